//! Compile-time evaluation.

use std::rc::Rc;

use super::builder::Builder;
use super::error::{Error, Result};
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::scope::{Binding, Scope};
use super::value::FlatValue;
use crate::base::diagnostic::{Diagnostic, grouped};
use crate::base::limits;
use crate::base::source::{Sources, Span};
use crate::front::check::hir::{Definition, Expr, ExprKind, Instance, Range, Type, VarId};
use crate::ir::interpreter::{Stop, evaluate};
use crate::ir::{Exit, Function, Heap, Operand};

impl Lowerer<'_> {
    /// Evaluates every `const`, and tells whether `-D` changed any.
    pub fn define_constants(&mut self) -> Result<bool> {
        let mut overridden = Vec::new();
        for (name, number) in &self.options.defines {
            let var = self.constant_named(name)?;
            let value = FlatValue::word(self.ty(&self.hir[var].ty)?, Operand::Const(*number));
            match self.hir.head(&self.hir[var].ty) {
                Type::Int => {}
                Type::Bool if matches!(number, 0 | 1) => {}
                _ => {
                    let error =
                        Diagnostic::new(self.hir[var].name.span, format!("`-D` cannot set `{name}` to {number}"));
                    return Err(error.label(format!("it is `{}`", value.ty)).into());
                }
            }
            self.tables.constants.insert(var, Rc::new(value));
            overridden.push((var, *number));
        }
        for &var in &self.hir.consts {
            self.global_constant(var)?;
        }
        Ok(overridden.into_iter().any(|(var, number)| {
            self.defined_value(var).map_or(true, |written| written.words != [Operand::Const(number)])
        }))
    }

    pub fn global_constant(&mut self, var: VarId) -> Result<Rc<FlatValue>> {
        if let Some(value) = self.tables.constants.get(&var) {
            return Ok(value.clone());
        }
        let value = Rc::new(self.defined_value(var)?);
        self.tables.constants.insert(var, value.clone());
        Ok(value)
    }

    /// Lowers a variable's initializer, in the frame at hand.
    pub fn initial_value(&mut self, var: VarId) -> Result<FlatValue> {
        let Definition::Value(expr) = &self.hir[var].definition else { return Err(Error::NotConstant(self.code.span)) };
        let ty = self.nested(expr.span, |this| this.ty(&this.hir[var].ty))?;
        self.value_as(expr, &ty)
    }

    pub fn constant(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Result<FlatValue>) -> Result<FlatValue> {
        let mut code = Builder::default();
        code.is_constant = true;
        let (code, value) = self.function(code, |this| {
            let value = lower(this)?;
            this.code.leave(Exit::Finish(value.words.clone()));
            Ok(value)
        })?;
        if code.instrs().next().is_none() && matches!(&code.blocks[..], [only] if matches!(only.exit, Exit::Finish(_)))
        {
            return Ok(value);
        }
        let words = self.interpret(&code, &mut Heap::default(), span, "this constant")?;
        Ok(FlatValue { ty: value.ty, words: words.into_iter().map(Operand::Const).collect() })
    }

    /// Evaluates code at compile time, or gives `None` if its value is known only at run time.
    pub fn try_constant(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Self) -> Result<FlatValue>,
    ) -> Result<Option<FlatValue>> {
        match self.constant(span, lower) {
            Err(Error::NotConstant(_)) => Ok(None),
            other => other.map(Some),
        }
    }

    pub fn constant_word(&mut self, expr: &Expr) -> Result<i64> {
        match self.constant(expr.span, |this| this.value(expr))?.words[..] {
            [Operand::Const(word)] => Ok(word),
            _ => Err(Error::NotConstant(expr.span)),
        }
    }

    /// A range's first number and its length.
    pub fn constant_range(&mut self, range: &Range) -> Result<(i64, usize)> {
        let (low, high) = (self.constant_word(&range.low)?, self.constant_word(&range.high)?);
        let len = i128::from(high) - i128::from(low) + i128::from(range.inclusive);
        Ok((low, len.clamp(0, i64::MAX.into()) as usize))
    }

    /// Fails if a constant is being evaluated. Code that can work only at run time calls this first.
    pub fn at_run_time(&self) -> Result<()> {
        if self.code.is_constant { Err(Error::NotConstant(self.code.span)) } else { Ok(()) }
    }

    pub fn interpret(&mut self, code: &Function, heap: &mut Heap, span: Span, what: &str) -> Result<Vec<i64>> {
        evaluate(&self.ir, code, &[], heap, &mut self.fuel).map_err(|stop| self.stopped(stop, span, what))
    }

    pub fn stopped(&self, stop: Stop, span: Span, what: &str) -> Error {
        match stop {
            Stop::Failure(failure) => {
                let error =
                    Diagnostic::new(failure.span, failure.fault.to_string()).label(format!("while computing {what}"));
                let outer = failure.caller.unwrap_or(span);
                let is_inside =
                    outer.file == failure.span.file && outer.range().contains(&(failure.span.start as usize));
                if is_inside || outer == Span::default() { error } else { error.related(outer, "needed here") }
            }
            Stop::Limit(_) => Diagnostic::new(span, format!("computing {what} takes too long")).label(format!(
                "constants and initial values get {} instructions in all",
                grouped(limits::CONSTANT_WORK)
            )),
        }
        .into()
    }

    /// A scope for a template's code, with those of its arguments that are constants.
    pub fn static_scope(&mut self, instance: &Instance) -> Result<Scope> {
        let types = self.instance_tys(instance)?;
        let mut scope = self.generic_scope(instance.template, &types);
        let mut values = Vec::new();
        for (&param, arg) in self.hir[instance.template].params.iter().zip(&instance.args) {
            if let Some(binding) = self.non_value(arg)? {
                scope.vars.insert(param, binding);
            } else if let Some(value) = self.try_constant(arg.span, |this| this.value(arg))? {
                scope.vars.insert(param, self.binding(value.clone()));
                values.push((param, value, arg.span));
            }
        }
        // One parameter's type may depend on another's value.
        self.in_frame(Frame::new(scope), |this| {
            for (param, value, span) in values {
                let ty = this.ty(&this.hir[param].ty)?;
                let value = this.convert(value, &ty, span)?;
                this.frame.scope.vars.insert(param, this.binding(value));
            }
            Ok(std::mem::take(&mut this.frame.scope))
        })
    }

    /// What an argument stands for, if it is a function, an implementation or an object.
    pub fn non_value(&mut self, arg: &Expr) -> Result<Option<Binding>> {
        Ok(match (&arg.kind, &arg.ty) {
            (ExprKind::Function(id, types), _) => Some(Binding::Function(*id, self.tys(types)?)),
            (ExprKind::Factory(object), _) => Some(Binding::Factory(object.clone(), Rc::new(self.frame.scope.clone()))),
            (ExprKind::Var(var), Type::Function(_)) => self.frame.scope.var(*var).cloned(),
            (_, ty) if self.hir.object_in(ty).is_some() => Some(Binding::Object(self.object(arg)?)),
            _ => None,
        })
    }

    fn defined_value(&mut self, var: VarId) -> Result<FlatValue> {
        let span = self.hir[var].name.span;
        self.in_frame(Frame::default(), |this| this.constant(span, |this| this.initial_value(var)))
    }

    /// The constant that `-D` means: the main file's, or else one from a file that it imports.
    fn constant_named(&self, name: &str) -> Result<VarId> {
        let names = self.hir.consts.iter().map(|&var| (var, &self.hir[var].name));
        let named = names.clone().filter(|(_, declared)| &*declared.text == name);
        let found = named
            .min_by_key(|(_, declared)| (declared.span.file != Sources::MAIN, self.sources.is_library(declared.span)));
        found.map(|(var, _)| var).ok_or_else(|| {
            let error = Diagnostic::unplaced(format!(
                "`-D {name}=…` names no constant of `{}`",
                self.sources.file(Sources::MAIN).name
            ));
            error.offer(name, names.map(|(_, declared)| &*declared.text)).into()
        })
    }
}
