//! Statements, and whether control can run past them.

use std::sync::Arc;

use super::checker::{Checker, Returns};
use super::dependencies::StaticEffect;
use super::hir::*;
use super::symbols::Symbol;
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::source::Span;
use crate::front::syntax::{ast, parse_as_use_of_name};

/// Whether control can reach the end of a piece of code.
type Continues = bool;

impl Checker<'_> {
    /// The body of a function or process, and its result's type.
    pub fn function_body(&mut self, name: &Name, syntax: &ast::Block) -> (Block, Type) {
        let (block, continues) = self.block(syntax);
        let (result, because) = match &self.body.returns {
            Returns::Declared(ty, span) => (ty.clone(), *span),
            Returns::Inferred(Some((ty, first))) => (ty.clone(), Some(*first)),
            Returns::Inferred(None) | Returns::Never => (Type::unit(), None),
        };
        if continues && syntax.tail.is_none() && !self.unify(&result, &Type::unit()) {
            let end = Span { start: syntax.span.end.saturating_sub(1), ..syntax.span };
            let error =
                Diagnostic::new(because.unwrap_or(name.span), format!("`{name}` can end without returning a value"));
            self.report(
                error.label(format!("it must return `{}`", self.show(&result))).related(end, "but it can get here"),
            );
        }
        (block, result)
    }

    /// Checks a branch of an `if` that is used as a value. The branch may lack a value only if it never ends.
    pub fn value_block(&mut self, syntax: &ast::Block, hint: Option<&Type>) -> Block {
        let (statements, tail) = match (syntax.statements.split_last(), &syntax.tail) {
            (Some((ast::Statement { kind: ast::StatementKind::Expr(last), .. }, rest)), None) if gives_value(last) => {
                (rest, Some(last))
            }
            (_, tail) => (&syntax.statements[..], tail.as_deref()),
        };
        if !statements.is_empty() {
            self.body.dynamic.push((syntax.span, None));
        }
        self.scoped(|this| {
            let (statements, continues) = this.statements(statements);
            let value = tail.map(|tail| this.value(tail, hint)).or_else(|| {
                let error = Diagnostic::new(syntax.span, "this branch gives no value")
                    .label("end it with an expression, and no `;`");
                continues.then(|| this.fail(error))
            });
            Block { statements, value: value.map(Arc::new) }
        })
    }

    /// A variable's initial value, and the variable's type.
    pub fn initializer(&mut self, written: Option<&ast::Type>, syntax: &ast::Expr) -> (Type, Expr) {
        match written {
            Some(written) => {
                let ty = self.value_type(written);
                (ty.clone(), self.expect(syntax, &ty, Some(written.span)))
            }
            None => {
                let value = self.value(syntax, None);
                (value.ty.clone(), value)
            }
        }
    }

    pub fn bind_pattern(&mut self, syntax: &ast::Pattern, ty: &Type, role: Role) -> Pattern {
        self.forbid_duplicates(syntax.names());
        self.pattern(syntax, ty, role)
    }

    /// Reports unless `target` is a variable that may change, or a part of one.
    pub fn demand_assignable(&mut self, target: &Expr) {
        let error = match &target.kind {
            ExprKind::Part(whole, _) | ExprKind::Index(whole, _) | ExprKind::Unwrap(whole) => {
                return self.demand_assignable(whole);
            }
            ExprKind::Var(id) => {
                let Var { name, role, .. } = &self.program[*id];
                let (what, help) = match role {
                    Role::Var => return,
                    Role::Local | Role::State => return self.effect(StaticEffect::Change, target.span),
                    Role::Let => ("declared with `let`", format!("declare it with `var {name}`")),
                    Role::Shared | Role::Inner => {
                        ("an object", format!("call one of its operations, such as `{name}.write(…)`"))
                    }
                    Role::Const => ("a constant", "copy it into a `var`".into()),
                    Role::Derived => (
                        "fixed when the object is made",
                        "state that changes is a `var`, a `local` or an object".into(),
                    ),
                    Role::Param | Role::Argument => ("a parameter", format!("copy it first: `var {name} = {name};`")),
                    Role::Element => ("bound by `in`", format!("copy it first: `var {name} = {name};`")),
                };
                let error =
                    Diagnostic::new(target.span, format!("cannot assign to `{name}`")).label(format!("it is {what}"));
                error.related(name.span, "declared here").help(help)
            }
            ExprKind::Member(_, field) => Diagnostic::new(target.span, "a node's fields never change")
                .label("cannot assign to this")
                .related(self.program[*field].name.span, "declared here")
                .help("what changes is a `shared` member, through its operations"),
            ExprKind::Error => return,
            _ => Diagnostic::new(target.span, "cannot assign to this").label("expected a variable, or a part of one"),
        };
        self.report(error);
    }

    fn pattern(&mut self, syntax: &ast::Pattern, ty: &Type, role: Role) -> Pattern {
        let (parts, span) = match syntax {
            ast::Pattern::Tuple(parts, span) => (parts, *span),
            ast::Pattern::Name(name) => {
                let var = self.new_var(name, role, ty.clone());
                if let Some(Symbol::Var(hidden)) = { self.meanings(&name.text).next() } {
                    self.index.shadowed.insert(var, hidden);
                }
                self.bind(var);
                return Pattern::Var(var);
            }
        };
        let mut types: Vec<Type> = parts.iter().map(|_| self.unknown()).collect();
        if self.is_error(ty) || !self.unify(ty, &Type::Tuple(types[..].into())) {
            if !self.is_error(ty) {
                let label =
                    format!("this pattern has {}, but the value is `{}`", count(parts.len(), "part"), self.show(ty));
                self.report(Diagnostic::new(span, "mismatched types").label(label));
            }
            types.fill(Type::Error);
        }
        Pattern::Tuple(parts.iter().zip(&types).map(|(part, ty)| self.pattern(part, ty, role)).collect())
    }

    fn block(&mut self, syntax: &ast::Block) -> (Block, Continues) {
        self.scoped(|this| {
            let (statements, continues) = this.statements(&syntax.statements);
            if let Some(tail) = &syntax.tail {
                let error = Diagnostic::new(tail.span, "expected `;` after this expression").label("add `;`");
                let wants_result = matches!(this.body.returns, Returns::Declared(_, Some(_)));
                this.report(if wants_result {
                    error.help("to make it the result, write `return …;`")
                } else {
                    error
                });
                this.infer(tail, None);
            }
            (Block { statements, value: None }, continues && syntax.tail.is_none())
        })
    }

    fn statements(&mut self, syntax: &[ast::Statement]) -> (Vec<Statement>, Continues) {
        let mut continues = true;
        let check = |statement: &ast::Statement| {
            let (kind, goes_on) = self.statement(statement);
            continues &= goes_on;
            Statement { kind, span: statement.span }
        };
        (syntax.iter().map(check).collect(), continues)
    }

    fn statement(&mut self, syntax: &ast::Statement) -> (StatementKind, Continues) {
        let span = syntax.span;
        let kind = match &syntax.kind {
            ast::StatementKind::Let { mutable, pattern, ty, value } => {
                self.declaration(*mutable, pattern, ty.as_ref(), value)
            }
            ast::StatementKind::Assign { target, op, value } => self.assignment(target, *op, value),
            ast::StatementKind::Expr(expr) => match &expr.kind {
                ast::ExprKind::If(condition, then, otherwise) if !gives_value(expr) => {
                    let condition = self.expect(condition, &Type::Bool, None);
                    let (then, first) = self.block(then);
                    let (otherwise, second) =
                        otherwise.as_ref().map_or((Block::default(), true), |block| self.block(block));
                    return (StatementKind::If(condition, then, otherwise), first || second);
                }
                _ => StatementKind::Expr(self.value(expr, None)),
            },
            ast::StatementKind::While(condition, body) => {
                let condition = self.expect(condition, &Type::Bool, None);
                let (body, broken) = self.loop_body(body);
                let ends = broken || !matches!(condition.kind, ExprKind::Word(1));
                return (StatementKind::While(Some(condition), body), ends);
            }
            ast::StatementKind::Loop(body) => {
                let (body, broken) = self.loop_body(body);
                return (StatementKind::While(None, body), broken);
            }
            ast::StatementKind::For(pattern, source, body) => self.scoped(|this| {
                let (sequence, element) = this.sequence(source);
                StatementKind::For(
                    this.bind_pattern(pattern, &element, Role::Element),
                    sequence,
                    this.loop_body(body).0,
                )
            }),
            ast::StatementKind::Break => return (self.jump(StatementKind::Break, "break", span), false),
            ast::StatementKind::Continue => return (self.jump(StatementKind::Continue, "continue", span), false),
            ast::StatementKind::Return(value) => {
                return (StatementKind::Return(self.result(value.as_ref(), span)), false);
            }
            ast::StatementKind::Assert(condition, why) => {
                let (condition, can_hold) = self.demanded_condition(condition);
                return (StatementKind::Assert(condition, why.as_deref().map(Arc::from)), can_hold);
            }
            ast::StatementKind::Assume(..)
                if self.meanings("assume").next().is_some()
                    && let Some(use_of_name) = parse_as_use_of_name(span, self.sources.file(span.file)) =>
            {
                return self.statement(&use_of_name);
            }
            ast::StatementKind::Assume(condition, why) => {
                let (condition, can_hold) = self.demanded_condition(condition);
                return (StatementKind::Assume(condition, why.as_deref().map(Arc::from)), can_hold);
            }
            ast::StatementKind::Lin(process) => {
                self.mark_point(span);
                StatementKind::Lin(process.as_ref().map(|process| self.expect(process, &Type::Int, None)))
            }
        };
        (kind, true)
    }

    /// Checks the condition of an `assert` or an `assume`. Control never gets past one that is `false`.
    fn demanded_condition(&mut self, syntax: &ast::Expr) -> (Expr, Continues) {
        let condition = self.expect(syntax, &Type::Bool, None);
        let can_hold = !matches!(condition.kind, ExprKind::Word(0));
        (condition, can_hold)
    }

    fn declaration(
        &mut self,
        mutable: bool,
        pattern: &ast::Pattern,
        ty: Option<&ast::Type>,
        value: &ast::Expr,
    ) -> StatementKind {
        let mark = self.mark();
        let (ty, value) = self.initializer(ty, value);
        let value = Arc::new(value);
        let is_static = !mutable && self.first_dynamic(mark).is_none();
        let pattern = self.bind_pattern(pattern, &ty, if mutable { Role::Var } else { Role::Let });
        if let (Pattern::Var(var), true) = (&pattern, is_static) {
            self.program[*var].is_static = true;
            self.program[*var].definition = Definition::Value(value.clone());
        }
        StatementKind::Let(pattern, ty, value)
    }

    fn assignment(&mut self, target: &ast::Expr, op: Option<BinaryOp>, value: &ast::Expr) -> StatementKind {
        let mut target = self.infer(target, None);
        self.demand_assignable(&target);
        if self.program.object_in(&target.ty).is_some() {
            target = Expr::error(target.span);
        }
        let value = if op.is_some() {
            self.demand(&target, &Type::Int, None);
            self.expect(value, &Type::Int, None)
        } else {
            let declared = if let ExprKind::Var(var) = target.kind { self.program[var].name.span } else { target.span };
            self.expect(value, &target.ty, Some(declared))
        };
        StatementKind::Assign { target, op, value }
    }

    /// Checks the body of a loop, and tells whether a `break` leaves it.
    fn loop_body(&mut self, syntax: &ast::Block) -> (Block, bool) {
        self.body.loops.push(false);
        let (body, _) = self.block(syntax);
        (body, self.body.loops.pop() == Some(true))
    }

    fn jump(&mut self, kind: StatementKind, keyword: &str, span: Span) -> StatementKind {
        match self.body.loops.last_mut() {
            Some(broken) => *broken |= matches!(kind, StatementKind::Break),
            None => self
                .report(Diagnostic::new(span, format!("`{keyword}` outside a loop")).label("no loop is around this")),
        }
        kind
    }

    fn result(&mut self, syntax: Option<&ast::Expr>, span: Span) -> Expr {
        let hint = match &self.body.returns {
            Returns::Declared(ty, _) | Returns::Inferred(Some((ty, _))) => Some(ty.clone()),
            _ => None,
        };
        let nothing = || Expr::new(ExprKind::Aggregate(Vec::new()), Type::unit(), span);
        let value = syntax.map_or_else(nothing, |syntax| self.value(syntax, hint.as_ref()));
        match (&self.body.returns, hint) {
            (&Returns::Declared(_, None), _) if !value.ty.same_head(&Type::unit()) && !self.is_error(&value.ty) => {
                let error = Diagnostic::new(value.span, "no result is declared")
                    .label(format!("but this is `{}`", self.show(&value.ty)));
                self.report(error.help(format!("add `-> {}` after the parameters", self.show(&value.ty))));
            }
            (&Returns::Declared(_, because), Some(ty)) => self.demand(&value, &ty, because),
            (&Returns::Inferred(Some((_, first))), Some(ty)) => {
                self.body.returns = Returns::Inferred(Some((self.join_with(&ty, first, &value, "the results"), first)));
            }
            (Returns::Inferred(_), _) => self.body.returns = Returns::Inferred(Some((value.ty.clone(), value.span))),
            _ => self
                .report(Diagnostic::new(span, "`return` outside a function").label("there is nothing to return from")),
        }
        value
    }

    fn mark_point(&mut self, span: Span) {
        match self.body.site.template.filter(|&template| self.program[template].kind == TemplateKind::Impl) {
            Some(template) => {
                self.program[template].marked = true;
                self.effect(StaticEffect::Mark, span);
            }
            None => self.report(
                Diagnostic::new(span, "`@lin` outside an implementation")
                    .label("not allowed here")
                    .help("it marks where a call takes effect, so it belongs in an `op` or `fn` of an `impl`"),
            ),
        }
    }
}

/// Whether an `if` with an `else` has a branch that ends in an expression.
fn gives_value(expr: &ast::Expr) -> bool {
    let ends_in_value = |block: &ast::Block| {
        let last = block.statements.last().map(|statement| &statement.kind);
        block.tail.is_some() || matches!(last, Some(ast::StatementKind::Expr(inner)) if gives_value(inner))
    };
    matches!(&expr.kind, ast::ExprKind::If(_, then, Some(otherwise)) if ends_in_value(then) || ends_in_value(otherwise))
}
