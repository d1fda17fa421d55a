//! Binds the variables of a pattern to the parts of a value.

use std::rc::Rc;

use super::lowerer::Lowerer;
use super::scope::Binding;
use super::value::FlatValue;
use crate::front::check::hir::{Pattern, Role};

impl Lowerer<'_> {
    pub fn binding(&self, value: FlatValue) -> Binding {
        Binding::Value(Rc::new(value), self.code.id)
    }

    pub fn bind(&mut self, pattern: &Pattern, value: FlatValue) {
        match pattern {
            Pattern::Var(var) => {
                let binding = if self.hir[*var].role == Role::Var {
                    let regs = self.code.copy(&value.words, &value.ty.kinds());
                    self.code.name(regs, &self.hir[*var].name);
                    Binding::Variable(value.ty, regs, self.code.id)
                } else {
                    self.binding(value)
                };
                self.frame.scope.vars.insert(*var, binding);
            }
            Pattern::Tuple(patterns) => {
                for (pattern, part) in patterns.iter().zip(super::types::split(&value)) {
                    self.bind(pattern, part);
                }
            }
        }
    }
}
