//! Instantiates a `type`: its state, the code that initializes it, and the code of each operation.

use std::rc::Rc;

use super::builder::Builder;
use super::error::Result;
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::scope::{Binding, STATE, Scope};
use super::tables::{ClassArgument, ClassKey};
use super::value::FlatValue;
use crate::front::check::hir::{FunctionId, Pattern, Role, TemplateId, VarId};
use crate::ir::{self, ClassId, Exit, Kind, Regs, Ty};

impl Lowerer<'_> {
    /// The class of a type with the arguments in `scope`. The parameters that are not constants there become those of
    /// the class's `init`.
    pub fn class(&mut self, template: TemplateId, scope: &Scope) -> Result<ClassId> {
        let declared = &self.hir[template];
        let types: Vec<Ty> = declared.generics.iter().filter_map(|&generic| scope.ty(generic).cloned()).collect();
        let mut scope = scope.clone();
        scope.vars.retain(|_, binding| !matches!(binding, Binding::Stored(_)));
        let argument = |&param: &VarId| match scope.var(param) {
            Some(Binding::Value(value, _)) => ClassArgument::Constant(value.words.clone()),
            Some(Binding::Function(id, types)) => ClassArgument::Function(*id, types.clone()),
            _ => ClassArgument::AtRunTime,
        };
        let key = ClassKey(template, types, declared.params.iter().map(argument).collect());
        if let Some(&class) = self.tables.classes.get(&key) {
            return Ok(class);
        }
        let name = match key.1[..] {
            [] => declared.name.to_string(),
            _ => format!("{}<{}>", declared.name, key.1.iter().map(Ty::to_string).collect::<Vec<_>>().join(", ")),
        };
        let late: Vec<VarId> = declared.params.iter().copied().filter(|&param| scope.var(param).is_none()).collect();
        let (state, scope) = self.in_frame(Frame::new(scope), |this| {
            let state = this.lay_out_state(late.iter().chain(&declared.members).copied())?;
            Ok((state, Rc::new(std::mem::take(&mut this.frame.scope))))
        })?;
        let init = self.class_function(&state, &scope, |this| this.initializer(template, &late))?.0;
        let ops = declared.ops.iter().map(|&op| self.class_op(op, &state, &scope)).collect::<Result<_>>()?;

        let holds_lists = state.iter().any(|kind| matches!(kind, Kind::List(_)));
        let variable = |&var: &VarId| match scope.var(var)? {
            Binding::Variable(ty, regs, _) if self.hir[var].role == Role::State => {
                Some((self.hir[var].name.text.clone(), ty.clone(), regs.start as usize))
            }
            _ => None,
        };
        let variables = declared.members.iter().filter_map(variable).collect();
        self.ir.classes.push(ir::Class { name, state, variables, holds_lists, init, ops });
        let class = ClassId::new(self.ir.classes.len() - 1);
        self.tables.classes.insert(key, class);
        Ok(class)
    }

    /// Lays out a class's state, which holds each `var` and whatever else an operation needs that is not a constant.
    fn lay_out_state(&mut self, vars: impl Iterator<Item = VarId>) -> Result<Vec<Kind>> {
        let mut state = Vec::new();
        for var in vars {
            let declared = &self.hir[var];
            if declared.role == Role::Derived
                && let Some(value) = self.try_constant(declared.name.span, |this| this.initial_value(var))?
            {
                self.frame.scope.vars.insert(var, self.binding(value));
            } else if declared.role == Role::State || declared.captured {
                let ty = self.ty(&declared.ty)?;
                let regs = Regs { start: state.len() as u32, len: ty.words() as u32 };
                self.code.charge_words(ty.words());
                self.grow(1, declared.name.span)?;
                state.extend(ty.kinds());
                self.frame.scope.vars.insert(var, Binding::Variable(ty, regs, STATE));
            }
        }
        Ok(state)
    }

    fn class_function<T>(
        &mut self,
        state: &[Kind],
        scope: &Rc<Scope>,
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(ir::Function, T)> {
        self.in_frame(Frame::new(Scope::inside(scope)), |this| this.function(Builder::new(state), write))
    }

    fn initializer(&mut self, template: TemplateId, late: &[VarId]) -> Result<()> {
        for (&param, value) in late.iter().zip(self.parameters(late)?) {
            self.initialize(param, value);
        }
        for &var in &self.hir[template].members {
            if !matches!(self.frame.scope.var(var), Some(Binding::Value(..))) {
                let value = self.initial_value(var)?;
                self.initialize(var, value);
            }
        }
        self.code.leave(Exit::Finish(Vec::new()));
        Ok(())
    }

    fn initialize(&mut self, var: VarId, value: FlatValue) {
        match self.frame.scope.var(var) {
            Some(&Binding::Variable(_, regs, _)) => self.code.assign(regs, &value.words),
            _ => self.bind(&Pattern::Var(var), value),
        }
    }

    fn class_op(&mut self, id: FunctionId, state: &[Kind], scope: &Rc<Scope>) -> Result<ir::Op> {
        let op = &self.hir[id];
        let (code, (params, result)) = self.class_function(state, scope, |this| {
            this.code.span = op.name.span;
            let params = this.parameters(&op.params)?;
            for (&param, value) in op.params.iter().zip(&params) {
                this.bind(&Pattern::Var(param), value.clone());
            }
            this.check_requires(id, None)?;
            let (blocked, body) = (this.code.new_block(), this.code.new_block());
            op.when.iter().try_for_each(|guard| this.unless(guard, blocked))?;
            this.code.end(Exit::Jump(body), blocked);
            this.code.end(Exit::Blocked, body);
            let result = this.ty(&this.hir[op.result].ty)?;
            this.outermost(&op.body, result.clone())?;
            Ok((Vec::from_iter(params.into_iter().map(|value| value.ty)), result))
        })?;
        let passes_lists = params.iter().chain([&result]).flat_map(Ty::kinds).any(|kind| matches!(kind, Kind::List(_)));
        Ok(ir::Op { name: op.name.text.clone(), params, result, code, only_reads: !op.changes_state, passes_lists })
    }

    /// Makes these variables the IR function's parameters.
    fn parameters(&mut self, vars: &[VarId]) -> Result<Vec<FlatValue>> {
        let ty = Ty::Tuple(vars.iter().map(|&var| self.ty(&self.hir[var].ty)).collect::<Result<_>>()?);
        self.code.charge_words(ty.words());
        self.grow(0, self.code.span)?;
        let regs = self.code.params(&ty.kinds());
        Ok(super::types::split(&FlatValue::held_in(ty, regs)))
    }
}
