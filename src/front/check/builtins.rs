//! The built-in functions.

use super::checker::Checker;
use super::dependencies::StaticEffect;
use super::hir::*;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::front::syntax::ast;
use crate::ir::Picker;

impl Checker<'_> {
    pub fn builtin(&mut self, builtin: Builtin, args: &[ast::Expr], span: Span, hint: Option<&Type>) -> Expr {
        let (args, ty) = match (builtin, args) {
            (Builtin::Flip, _) => return self.pick(Picker::Flip, args, span, hint),
            (Builtin::Choose, _) => return self.pick(Picker::Choose, args, span, hint),
            (Builtin::Print, _) => return self.print(args, span),
            (Builtin::Allowed, [call]) => return self.allowed(call, span),
            (Builtin::Len, [sequence]) => (vec![self.measured(sequence)], Type::Int),
            (Builtin::Abs, [number]) => (vec![self.expect(number, &Type::Int, None)], Type::Int),
            (Builtin::Sum | Builtin::All | Builtin::Any, [array]) => {
                let ty = if builtin == Builtin::Sum { Type::Int } else { Type::Bool };
                let array = self.value(array, None);
                let element = self.element_type(&array);
                if !self.unify(&element, &ty) {
                    let label = format!("expected an array of `{}`, found `{}`", self.show(&ty), self.show(&array.ty));
                    self.report(Diagnostic::new(array.span, "mismatched types").label(label));
                }
                (vec![array], ty)
            }
            (Builtin::Min | Builtin::Max, [array]) => {
                let array = self.value(array, None);
                let element = self.element_type(&array);
                self.demand_ordered(&element, array.span);
                (vec![array], element)
            }
            (Builtin::Min | Builtin::Max, [left, right]) => {
                let (left, right) = (self.value(left, None), self.value(right, None));
                let ty = self.join_with(&left.ty, left.span, &right, "the two arguments");
                self.demand_ordered(&ty, span);
                (vec![left, right], ty)
            }
            (Builtin::Rev, [array]) => {
                let array = self.value(array, hint);
                let ty = self.head(&array.ty);
                if !matches!(ty, Type::Array(..) | Type::Error) {
                    let label = format!("expected an array or a range, found `{}`", self.show(&ty));
                    return self.fail(Diagnostic::new(array.span, "mismatched types").label(label));
                }
                (vec![array], ty)
            }
            _ => {
                let takes = if matches!(builtin, Builtin::Min | Builtin::Max) {
                    "two values, or one array"
                } else {
                    "1 argument"
                };
                return self.fail(
                    Diagnostic::new(span, format!("`{builtin}` takes {takes}")).label(format!("found {}", args.len())),
                );
            }
        };
        Expr::new(ExprKind::Builtin(builtin, args), ty, span)
    }

    /// Reports unless values of the type have an order.
    pub fn demand_ordered(&mut self, ty: &Type, span: Span) {
        if !self.is_ordered(ty) {
            let error = Diagnostic::new(span, format!("values of type `{}` have no order", self.show(ty)));
            let error = error.label("only integers, and tuples and arrays of them, have one");
            self.report(if let Type::Option(_) = self.head(ty) {
                error.help("unwrap the option with `!`")
            } else {
                error
            });
        }
    }

    fn is_ordered(&mut self, ty: &Type) -> bool {
        match self.head(ty) {
            Type::Tuple(parts) => parts.iter().all(|part| self.is_ordered(part)),
            Type::Array(element, _) => self.is_ordered(&element),
            _ => self.unify(ty, &Type::Int),
        }
    }

    /// The argument of `len`. An array's length is a constant even if the array is not.
    fn measured(&mut self, syntax: &ast::Expr) -> Expr {
        let mark = self.mark();
        let sequence = self.infer_shape(syntax);
        self.element_type(&sequence);
        if let Type::Array(..) = self.head(&sequence.ty) {
            self.forget_variables(mark);
        }
        sequence
    }

    fn allowed(&mut self, call: &ast::Expr, span: Span) -> Expr {
        match self.value(call, None).kind {
            ExprKind::Operation(operation) => Expr::new(ExprKind::Allowed(operation), Type::Bool, span),
            ExprKind::Error => Expr::error(span),
            _ => {
                self.fail(Diagnostic::new(call.span, "`allowed` takes a call on an object").label("as in `r.write(1)`"))
            }
        }
    }

    fn print(&mut self, args: &[ast::Expr], span: Span) -> Expr {
        self.effect(StaticEffect::Print, span);
        let piece = |arg: &ast::Expr| match &arg.kind {
            ast::ExprKind::String(text) => Piece::Text(text.clone()),
            _ => Piece::Value(self.value(arg, None)),
        };
        Expr::new(ExprKind::Print(args.iter().map(piece).collect()), Type::unit(), span)
    }

    fn pick(&mut self, picker: Picker, args: &[ast::Expr], span: Span, hint: Option<&Type>) -> Expr {
        self.effect(if picker == Picker::Flip { StaticEffect::Flip } else { StaticEffect::Choose }, span);
        if let [only] = args
            && let (range, reversed) = self.strip_reversals(only)
            && let ast::ExprKind::Range { .. } = range.kind
        {
            let kind =
                self.range(range).map_or(ExprKind::Error, |range| ExprKind::PickInRange(picker, range, reversed));
            return Expr::new(kind, Type::Int, span);
        }
        let mut outcomes: Vec<(Expr, Option<Expr>)> = Vec::new();
        let mut ty = self.unknown();
        for arg in args {
            let (outcome, weight) = match &arg.kind {
                ast::ExprKind::Weighted(outcome, weight) if picker == Picker::Flip => (&**outcome, Some(weight)),
                _ => (arg, None),
            };
            let outcome = self.value(outcome, hint);
            ty = self.join_with(&ty, args[0].span, &outcome, "the outcomes");
            if outcomes.first().is_some_and(|(_, first)| first.is_some() != weight.is_some()) {
                let error = Diagnostic::new(arg.span, "either every outcome has a weight, or none has");
                self.report(error.label("unlike the first").related(args[0].span, "the first"));
            }
            outcomes.push((outcome, weight.map(|weight| self.expect(weight, &Type::Int, None))));
        }
        if outcomes.is_empty() {
            return self
                .fail(Diagnostic::new(span, "there is nothing to pick from").label("give outcomes, or a range"));
        }
        Expr::new(ExprKind::PickAmong(picker, outcomes), ty, span)
    }
}
