//! Calls. A function or an implemented operation is inlined; an atomic operation is one `Access`.

use std::rc::Rc;
use std::sync::Arc;

use super::builder::Listing;
use super::error::{Error, Result};
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::scope::{Binding, Implemented, ObjectAddress, ObjectValue, Placement, Scope};
use super::value::FlatValue;
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::source::Span;
use crate::front::check::hir::{Expr, FunctionId, Operation, TemplateId, Type};
use crate::ir::{Fault, Instr, ObjectRef, Operand, Operator, Ty};

/// An evaluated argument, and where it was written.
pub type Argument = (Binding, Span);

impl Lowerer<'_> {
    pub fn call(&mut self, function: &Expr, args: &[Expr]) -> Result<FlatValue> {
        let Some(Binding::Function(id, types)) = self.non_value(function)? else {
            return Err(Error::NotConstant(function.span));
        };
        let args = self.arguments(args)?;
        let mut frame = match self.hir[id].template {
            // A helper sees the same object as its caller.
            Some(_) => {
                let members = self.frame.scope.parent.clone().unwrap_or_else(|| Rc::new(self.frame.scope.clone()));
                Frame { marks: self.frame.marks, ..Frame::of_object(&members, self.frame.this) }
            }
            None => Frame::default(),
        };
        frame.scope.types.extend(self.hir[id].generics.iter().copied().zip(types));
        self.in_frame(frame, |this| {
            this.bind_params(id, &args)?;
            this.body_of(id)
        })
    }

    pub fn operation(&mut self, operation: &Operation) -> Result<FlatValue> {
        self.at_run_time()?;
        let object = self.object(&operation.object)?.resolved();
        let args = self.arguments(&operation.args)?;
        match &*object.placement {
            Placement::Atomic(atomic) => {
                let op = self.op_index(atomic.template, operation)?;
                let signature = &self.ir.class(atomic.class).ops[op];
                let (params, result) = (signature.params.clone(), signature.result.clone());
                let mut words = Vec::new();
                for ((binding, span), ty) in args.iter().zip(&params) {
                    let Binding::Value(value, _) = binding else { continue };
                    words.extend(self.convert((**value).clone(), ty, *span)?.words);
                }
                let dst = self.code.allocate(&result.kinds());
                let object = ObjectRef { record: object.at.record, group: atomic.group, index: object.at.index };
                self.code.growth += words.len();
                self.code.emit(Instr::Access { dst, object, op: op as u32, args: words });
                Ok(FlatValue::held_in(result, dst))
            }
            Placement::Implemented(implemented) => self.implemented_operation(implemented, object.at, operation, &args),
            Placement::Array(..) | Placement::Replaced(..) => Ok(FlatValue::unit()),
        }
    }

    /// Whether every `requires` of an operation holds.
    pub fn allowed(&mut self, operation: &Operation) -> Result<Operand> {
        self.at_run_time()?;
        let ObjectValue { placement, at } = self.object(&operation.object)?.resolved();
        let args = self.arguments(&operation.args)?;
        let owners = match &*placement {
            Placement::Atomic(atomic) => vec![(atomic.template, &atomic.scope)],
            Placement::Implemented(implemented) => {
                vec![(implemented.spec.template, &implemented.spec.scope), (implemented.template, &implemented.scope)]
            }
            Placement::Array(..) | Placement::Replaced(..) => Vec::new(),
        };
        let result = self.code.copy(&[Operand::Const(0)], &Ty::Bool.kinds());
        let end = self.code.new_block();
        for (template, scope) in owners {
            let op = self.hir[template].ops[self.op_index(template, operation)?];
            self.in_frame(Frame::of_object(scope, at), |this| {
                this.bind_params(op, &args)?;
                this.hir[op].requires.iter().try_for_each(|clause| this.unless(clause, end))
            })?;
        }
        self.code.assign(result, &[Operand::Const(1)]);
        self.code.fall_into(end);
        Ok(FlatValue::held_in(Ty::Bool, result).words[0])
    }

    /// Checks an operation's `requires`. A failure points at the `call` if there is one, and else at the clause.
    pub fn check_requires(&mut self, op: FunctionId, call: Option<Span>) -> Result<()> {
        for clause in &self.hir[op].requires {
            let holds = self.word(clause)?;
            self.code.charge_text(self.sources.text(clause.span));
            let fault =
                Fault::Requires(Arc::new((self.hir[op].name.text.clone(), self.sources.text(clause.span).into())));
            self.nested(call.unwrap_or(clause.span), |this| {
                this.code.check(holds, fault);
                Ok(())
            })?;
        }
        Ok(())
    }

    pub fn arguments(&mut self, args: &[Expr]) -> Result<Vec<Argument>> {
        let evaluate = |arg: &Expr| match self.non_value(arg)? {
            Some(binding) => Ok((binding, arg.span)),
            None => self.value(arg).map(|value| (self.binding(value), arg.span)),
        };
        args.iter().map(evaluate).collect()
    }

    /// Binds a function's parameters in the frame at hand, and gives their words.
    fn bind_params(&mut self, function: FunctionId, args: &[Argument]) -> Result<Vec<Operand>> {
        let mut words = Vec::new();
        for (&param, (binding, span)) in self.hir[function].params.iter().zip(args) {
            let binding = match binding {
                Binding::Value(value, _) => {
                    let ty = self.ty(&self.hir[param].ty)?;
                    let value = self.convert((**value).clone(), &ty, *span)?;
                    words.extend(&value.words);
                    self.binding(value)
                }
                Binding::Object(object) => {
                    self.check_lengths(&self.hir[param].ty, &object.placement, *span)?;
                    binding.clone()
                }
                other => other.clone(),
            };
            self.frame.scope.vars.insert(param, binding);
        }
        Ok(words)
    }

    /// The checker compares only those lengths of arrays that are written as numbers.
    fn check_lengths(&mut self, wanted: &Type, placement: &Placement, span: Span) -> Result<()> {
        let (Type::Array(wanted, len), Placement::Array(element, found)) = (self.hir.head(wanted), placement) else {
            return Ok(());
        };
        let len = self.len(len)?;
        if len != *found {
            let label = format!("expected an array of {}, found one of {found}", count(len, "object"));
            return Err(Diagnostic::new(span, "mismatched types").label(label).into());
        }
        self.check_lengths(wanted, element, span)
    }

    fn body_of(&mut self, function: FunctionId) -> Result<FlatValue> {
        let function = &self.hir[function];
        let result = self.ty(&self.hir[function.result].ty)?;
        let listing = Listing { function: function.name.span, ..self.code.listing };
        self.listed_as(listing, |this| this.inlined(&function.body, result))
    }

    fn implemented_operation(
        &mut self,
        implemented: &Implemented,
        at: ObjectAddress,
        operation: &Operation,
        args: &[Argument],
    ) -> Result<FlatValue> {
        let op = self.hir[implemented.template].ops[self.op_index(implemented.template, operation)?];
        let specified = self.op_index(implemented.spec.template, operation)?;
        let (call, model) = (self.code.span, self.hir[implemented.spec.template].ops[specified]);
        let declared = implemented.number.and_then(|first| self.ir.implemented.get(first));
        let declaration = declared.map(|object| object.declaration);
        let args = &match declared.filter(|_| self.options.tokens_except.is_some()) {
            Some(object) => self.with_tokens(model, &self.ir.class(object.spec).ops[specified].params.clone(), args)?,
            None => args.to_vec(),
        };
        self.in_frame(
            Frame { marks: implemented.number.is_some(), ..Frame::of_object(&implemented.scope, at) },
            |this| {
                let words = this.bind_params(op, args)?;
                if let Some(first) = implemented.number {
                    let object = this.code.binary(Operator::WrappingAdd, Operand::Const(first as i64), at.index);
                    this.code.growth += words.len();
                    this.code.emit(Instr::Invoke { object, op: specified as u32, args: words });
                }
                let result = this.in_frame(Frame::new(Scope::inside(&implemented.spec.scope)), |this| {
                    this.frame.this = at;
                    this.bind_params(model, args)?;
                    this.check_requires(model, Some(call))?;
                    this.ty(&this.hir[this.hir[model].result].ty)
                })?;
                this.check_requires(op, Some(call))?;
                let flips = this.tables.flips;
                let listing = match declaration {
                    Some(_) => Listing { object: implemented.number, ..Listing::default() },
                    None => this.code.listing,
                };
                let response = this.listed_as(listing, |this| this.body_of(op))?;
                if this.tables.flips > flips {
                    let called = this.ir.implemented.iter_mut().filter(|it| Some(it.declaration) == declaration);
                    called.for_each(|object| object.flips = true);
                }
                let response = this.convert(response, &result, this.hir[this.hir[op].result].name.span)?;
                if implemented.number.is_some() {
                    this.code.emit(Instr::Return { response: response.words.clone() });
                }
                Ok(response)
            },
        )
    }

    /// The position of an operation in its template. The checker has found it already, unless the object came through
    /// an `impl` parameter.
    fn op_index(&self, template: TemplateId, operation: &Operation) -> Result<usize> {
        let (owner, name) = (&self.hir[template], &operation.name);
        owner.op_numbers.get(&name.text).copied().ok_or_else(|| {
            let error = Diagnostic::new(name.span, format!("`{}` does not implement `{name}`", owner.name));
            error.label("called here").related(owner.name.span, "this implementation leaves it out").into()
        })
    }
}
