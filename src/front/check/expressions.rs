//! Expressions. A hint is the type that the context would like; only `expect` insists on one.

use std::sync::Arc;

use super::checker::Checker;
use super::dependencies::{EffectContext, StaticEffect};
use super::hir::*;
use super::symbols::Symbol;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::base::source::Span;
use crate::front::habits;
use crate::front::syntax::ast;

impl Checker<'_> {
    /// Checks a value that must convert to `expected`. `because` is the place that asks for that type.
    pub fn expect(&mut self, syntax: &ast::Expr, expected: &Type, because: Option<Span>) -> Expr {
        let expr = self.value(syntax, Some(expected));
        self.demand(&expr, expected, because);
        expr
    }

    /// Checks an expression that must be a value, which is anything that a variable can hold.
    pub fn value(&mut self, syntax: &ast::Expr, hint: Option<&Type>) -> Expr {
        let expr = self.infer(syntax, hint);
        let error = |title| Diagnostic::new(expr.span, title).label("expected a value");
        if let Some(object) = self.program.object_in(&expr.ty) {
            let ops = self.program[object.template].ops.iter().map(|&op| &self.program[op].name.text);
            let example = ops.min_by_key(|op| &***op != "read").map_or("read", |op| op);
            return self.fail(
                error("an object is not a value").help(format!("call one of its operations, such as `.{example}(…)`")),
            );
        }
        match expr.ty {
            Type::Function(_) => self.fail(error("a function is not a value").help("call it")),
            Type::Factory(_) => {
                self.fail(error("an implementation is not a value").help("make an object of it with `shared`"))
            }
            _ => expr,
        }
    }

    /// Checks an expression that may be a value, an object or an array of objects.
    pub fn infer(&mut self, syntax: &ast::Expr, hint: Option<&Type>) -> Expr {
        self.depth += 1;
        let expr = self.infer_unbounded(syntax, hint);
        self.depth -= 1;
        let mut parts = 0;
        let too_large = self.program.any_part(&expr.ty, &mut |_| {
            parts += 1;
            parts > limits::TYPE_PARTS
        });
        if too_large {
            let label = format!("it has more than {} parts", limits::TYPE_PARTS);
            return self.fail(Diagnostic::new(expr.span, "this value's type is too large").label(label));
        }
        expr
    }

    /// Checks an expression of which only the length is wanted, so that naming a member does not read it.
    pub fn infer_shape(&mut self, syntax: &ast::Expr) -> Expr {
        if let ast::ExprKind::Name(name) = &syntax.kind
            && let Some(Symbol::Var(var)) = { self.meanings(&name.text).next() }
            && let ty @ Type::Array(..) = self.var_type(var, name.span)
            && matches!(self.program[var].role, Role::Shared | Role::Inner | Role::Local | Role::State)
        {
            self.mention(name.span, Symbol::Var(var));
            return Expr::new(ExprKind::Var(var), ty, syntax.span);
        }
        self.infer(syntax, None)
    }

    pub fn variable(&mut self, var: VarId, span: Span) -> Expr {
        let ty = self.var_type(var, span);
        self.depend(Symbol::Var(var), span, false);
        match self.program[var].role {
            Role::Shared if self.program.declared_subject(var).is_some() => return self.use_of_subject(var, span),
            Role::Shared => self.effect(StaticEffect::Global, span),
            Role::Local => self.effect(StaticEffect::ReadLocal, span),
            Role::State => self.effect(StaticEffect::ReadState, span),
            _ if !self.program[var].is_static => self.body.dynamic.push((span, Some(var))),
            _ => {}
        }
        self.program[var].captured |=
            self.body.site.function.is_some() || self.context() == EffectContext::LocalInitializer;
        Expr::new(ExprKind::Var(var), ty, span)
    }

    fn infer_unbounded(&mut self, syntax: &ast::Expr, hint: Option<&Type>) -> Expr {
        let span = syntax.span;
        let typed = |kind, ty| Expr::new(kind, ty, span);
        let misplaced = |title| Diagnostic::new(span, title).label("not allowed here");
        // A literal may be promoted, so its parts look inside an option.
        let shape = hint.map(|hint| match self.head(hint) {
            Type::Option(value) => self.head(&value),
            other => other,
        });
        let element =
            shape.as_ref().filter(|ty| matches!(ty, Type::Array(..) | Type::List(_))).map(|ty| &ty.children()[0]);
        match &syntax.kind {
            ast::ExprKind::Integer(magnitude) => self.integer(i64::try_from(*magnitude).ok(), span),
            ast::ExprKind::Negate(operand) if let ast::ExprKind::Integer(magnitude) = operand.kind => {
                self.integer(0i64.checked_sub_unsigned(magnitude), span)
            }
            ast::ExprKind::Bool(truth) => typed(ExprKind::Word((*truth).into()), Type::Bool),
            ast::ExprKind::None => typed(ExprKind::None, self.unknown().option()),
            ast::ExprKind::Name(name) => self.name(name),
            ast::ExprKind::Tuple(parts) => {
                let hints = shape.as_ref().filter(|ty| matches!(ty, Type::Tuple(_))).map_or(&[][..], Type::children);
                let parts: Vec<Expr> =
                    parts.iter().enumerate().map(|(at, part)| self.value(part, hints.get(at))).collect();
                let ty = Type::Tuple(parts.iter().map(|part| part.ty.clone()).collect());
                typed(ExprKind::Aggregate(parts), ty)
            }
            ast::ExprKind::Array(elements) => self.array(elements, span, element, matches!(shape, Some(Type::List(_)))),
            ast::ExprKind::Repeat(value, len) => {
                let value = self.value(value, element);
                let ty = Type::Array(Arc::new(value.ty.clone()), self.length(len));
                typed(ExprKind::Repeat(Arc::new(value)), ty)
            }
            ast::ExprKind::Comprehension(value, pattern, source) => self.scoped(|this| {
                let (pattern, sequence, len) = this.comprehension_head(pattern, source);
                let value = this.value(value, element);
                let ty = Type::Array(Arc::new(value.ty.clone()), len);
                typed(ExprKind::Comprehension(Arc::new(value), pattern, sequence), ty)
            }),
            ast::ExprKind::Negate(operand) => {
                typed(ExprKind::Negate(Arc::new(self.expect(operand, &Type::Int, None))), Type::Int)
            }
            ast::ExprKind::Not(operand) => self.not(operand, span, shape.as_ref()),
            ast::ExprKind::Binary(op, left, right) => self.binary(*op, left, right, span),
            ast::ExprKind::Unwrap(option) => self.unwrap(option, span),
            ast::ExprKind::Field(receiver, name) => self.field(receiver, name, span),
            ast::ExprKind::Index(sequence, index) => self.index(sequence, index, span),
            ast::ExprKind::Call(callee, args) => self.call(callee, args, span, hint),
            ast::ExprKind::New(construction) => {
                self.effect(StaticEffect::New, span);
                let Some(node) = self.construction(construction, "a node", |kind| kind == TemplateKind::Node, hint)
                else {
                    return Expr::error(span);
                };
                typed(ExprKind::New(node.clone()), Type::Data(node.template, node.types[..].into()))
            }
            ast::ExprKind::If(condition, then, otherwise) => {
                self.if_value(condition, then, otherwise.as_ref(), span, hint)
            }
            ast::ExprKind::String(_) => {
                self.fail(misplaced("a string is not a value").help("only `print` and `assert` take one"))
            }
            ast::ExprKind::Range { .. } => {
                self.fail(misplaced("a range is not a value").help("to make an array of it, write `[i for i in …]`"))
            }
            ast::ExprKind::Make(_) => {
                let advice = habits::for_generic_call(self.sources.text(span));
                let error = misplaced("only an object or a node takes generic arguments here");
                self.fail(error.help(advice.unwrap_or("those of a call are inferred, never written")))
            }
            ast::ExprKind::At(..) => self.fail(misplaced("only an object has a home")),
            ast::ExprKind::Weighted(..) => self.fail(misplaced("only the outcomes of `flip` have weights")),
        }
    }

    fn integer(&mut self, value: Option<i64>, span: Span) -> Expr {
        match value {
            Some(value) => Expr::new(ExprKind::Word(value), Type::Int, span),
            None => self.fail(Diagnostic::new(span, "this number is too large").label("an `int` has 64 bits")),
        }
    }

    fn name(&mut self, name: &Name) -> Expr {
        let span = name.span;
        let in_query = self.context() == EffectContext::Query;
        let is_value = |_: &Program, symbol| match symbol {
            Symbol::Builtin(builtin) if builtin.is_for_queries() => in_query,
            Symbol::Var(_) | Symbol::Family(_) | Symbol::Builtin(Builtin::Me | Builtin::Procs) => true,
            _ => false,
        };
        if !in_query
            && matches!(self.meanings(&name.text).next(), Some(Symbol::Builtin(builtin)) if builtin.is_for_queries())
        {
            return self
                .fail(Diagnostic::new(span, format!("only a query can read `{name}`")).label("not allowed here"));
        }
        let kind = match self.resolve(name, "a value", is_value) {
            Some(Symbol::Var(var)) => return self.variable(var, span),
            Some(Symbol::Family(id)) if self.program[id].indexed => {
                let error = Diagnostic::new(span, format!("`{name}` is a family of processes"));
                return self.fail(error.label(format!("pick one, as in `{name}[0]`")));
            }
            Some(Symbol::Family(id)) => ExprKind::Process(id, None),
            Some(Symbol::Builtin(Builtin::Procs)) => ExprKind::Procs,
            Some(Symbol::Builtin(Builtin::Me)) => {
                self.effect(StaticEffect::Me, span);
                ExprKind::Me
            }
            Some(Symbol::Builtin(Builtin::Contention)) => {
                self.body.dynamic.push((span, None));
                ExprKind::Contention
            }
            Some(_) => return self.fail(super::queries::count_stands_alone(name, span)),
            None => return Expr::error(span),
        };
        Expr::new(kind, Type::Int, span)
    }

    fn array(&mut self, syntax: &[ast::Expr], span: Span, hint: Option<&Type>, is_list: bool) -> Expr {
        let mut ty = self.unknown();
        let mut elements = Vec::new();
        for element in syntax {
            let element = match hint {
                Some(wanted) if is_list => self.expect(element, wanted, None),
                _ => self.value(element, hint.or(elements.first().map(|first: &Expr| &first.ty))),
            };
            ty = match hint {
                Some(wanted) if is_list => wanted.clone(),
                _ => self.join_with(&ty, syntax[0].span, &element, "the elements"),
            };
            elements.push(element);
        }
        let ty = if is_list { Type::List(Arc::new(ty)) } else { Type::Array(Arc::new(ty), Len::Known(elements.len())) };
        Expr::new(ExprKind::Aggregate(elements), ty, span)
    }

    /// On an integer, Rust's `!` flips the bits and C's tests for zero.
    fn not(&mut self, operand: &ast::Expr, span: Span, hint: Option<&Type>) -> Expr {
        let operand = self.value(operand, Some(&Type::Bool));
        let advice = match self.head(&operand.ty) {
            Type::Int if matches!(hint, Some(Type::Bool)) => "in place of `!x`, write `(x == 0)`",
            Type::Int => "in place of `!x`, write `(x ^ -1)` to flip the bits, or `(x == 0)` to test for zero",
            Type::Option(value) if !matches!(self.head(&value), Type::Bool) => "in place of `!x`, write `(x == none)`",
            _ => {
                self.demand(&operand, &Type::Bool, None);
                return Expr::new(ExprKind::Not(Arc::new(operand)), Type::Bool, span);
            }
        };
        let label = format!("found `{}`", self.show(&operand.ty));
        self.fail(Diagnostic::new(span, "`!` takes a `bool`").label(label).help(advice))
    }

    fn binary(&mut self, op: BinaryOp, left: &ast::Expr, right: &ast::Expr, span: Span) -> Expr {
        let (operands, left, right) = if op.is_comparison() {
            // A literal takes its cue from the other side.
            let (left, right) =
                if matches!(left.kind, ast::ExprKind::Array(_) | ast::ExprKind::Call(..)) && is_path(right) {
                    let right = self.value(right, None);
                    (self.value(left, Some(&right.ty)), right)
                } else {
                    let left = self.value(left, None);
                    let right = self.value(right, Some(&left.ty));
                    (left, right)
                };
            let ty = self.join_with(&left.ty, left.span, &right, "the two sides");
            if op.is_ordering() {
                self.demand_ordered(&ty, span);
            }
            (ty, left, right)
        } else {
            let ty = if matches!(op, BinaryOp::And | BinaryOp::Or) { Type::Bool } else { Type::Int };
            (ty.clone(), self.expect(left, &ty, None), self.expect(right, &ty, None))
        };
        let ty = if op.is_comparison() { Type::Bool } else { operands.clone() };
        Expr::new(ExprKind::Binary(op, operands, Arc::new(left), Arc::new(right)), ty, span)
    }

    fn if_value(
        &mut self,
        condition: &ast::Expr,
        then: &ast::Block,
        otherwise: Option<&ast::Block>,
        span: Span,
        hint: Option<&Type>,
    ) -> Expr {
        let condition = self.expect(condition, &Type::Bool, None);
        let Some(otherwise) = otherwise else {
            return self.fail(Diagnostic::new(span, "this `if` needs an `else`").label("it is used as a value"));
        };
        let then = self.value_block(then, hint);
        let otherwise = self.value_block(otherwise, hint.or(then.value.as_ref().map(|value| &value.ty)));
        let ty = match (&then.value, &otherwise.value) {
            (Some(first), Some(second)) => self.join_with(&first.ty, first.span, second, "the branches"),
            (Some(only), None) | (None, Some(only)) => only.ty.clone(),
            (None, None) => self.unknown(),
        };
        Expr::new(ExprKind::If(Arc::new(condition), then, otherwise), ty, span)
    }
}

fn is_path(expr: &ast::Expr) -> bool {
    matches!(expr.kind, ast::ExprKind::Name(_) | ast::ExprKind::Field(..) | ast::ExprKind::Index(..))
}
