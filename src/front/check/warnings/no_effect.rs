//! Statements that do nothing, and values that are computed only to be dropped.

use super::linter::Linter;
use super::purity::callee;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::front::check::hir::{BinaryOp, Builtin, Expr, ExprKind, Role, Statement, Type, VarId};
use crate::front::check::walk::Node;

const NO_EFFECT: &str = "this statement has no effect";

impl Linter<'_> {
    /// Looks at an expression that stands as a statement.
    pub(super) fn dropped_value(&mut self, expr: &Expr) {
        let is_pure = |expr| self.purity.is_pure(Node::Expr(expr));
        let is_stub = callee(Node::Expr(expr)).is_some_and(|id| self.program[id].body.statements.is_empty());
        let title = match &expr.kind {
            // `x!;` asserts that `x` is not `none`, and a function is left empty on purpose.
            ExprKind::Unwrap(_) => return,
            _ if is_stub => return,
            _ if is_pure(expr) => NO_EFFECT,
            // The left side decides whether the right side runs.
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or, _, _, right) if !is_pure(right) => return,
            ExprKind::Binary(..) | ExprKind::Negate(_) | ExprKind::Not(_) => "this operator's result is not used",
            ExprKind::Builtin(Builtin::Min | Builtin::Max | Builtin::Abs, _) => "this function's result is not used",
            _ => return,
        };
        let (label, help) = self.explain_dropped(expr);
        self.warn(Diagnostic::new(expr.span, title).label(label).help(help));
    }

    /// Looks at an `if` or a `for`.
    pub(super) fn empty_statement(&mut self, statement: &Statement) {
        let parts = Node::Statement(statement).children();
        let has_code = |part: &Node| matches!(part, Node::Block(block) if !block.statements.is_empty());
        if !parts.iter().any(has_code) && parts.iter().all(|&part| self.purity.is_pure(part)) {
            self.warn(Diagnostic::new(statement.span, NO_EFFECT).label("its body is empty").help("remove it"));
        }
    }

    /// A label that says how the statement reads, and help that says what to write.
    fn explain_dropped(&self, expr: &Expr) -> (String, String) {
        const DROPPED: &str = "its value is dropped";
        let keep = || "use the value, or drop it on purpose with `let _ = …;`".to_string();
        match &expr.kind {
            ExprKind::Binary(op, _, left, right) => {
                let (operator, value) = (self.between(left, right), self.quote(right.span));
                let target = self.quote(left.span);
                let can_change = |var: VarId| matches!(self.program[var].role, Role::Var | Role::Local | Role::State);
                let is_target = left.root().is_some_and(can_change);
                match op {
                    BinaryOp::Less if operator.ends_with('<') && self.sources.text(right.span).starts_with('-') => {
                        let value = self.quote(Span { start: right.span.start + 1, ..right.span });
                        (
                            "`<-` reads as `<` and `-`, so this is a comparison".into(),
                            format!("to assign, write `{target} = {value};`"),
                        )
                    }
                    BinaryOp::Equal if is_target => (
                        "it compares, and drops the answer".into(),
                        format!("to assign, write `{target} = {value};`, and to check, `assert {target} == {value};`"),
                    ),
                    BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::Divide
                        if is_target && operator.trim().len() == 1 =>
                    {
                        (DROPPED.into(), format!("to change it, write `{target} {}= {value};`", operator.trim()))
                    }
                    _ if matches!(self.program.head(&expr.ty), Type::Bool) => {
                        (DROPPED.into(), format!("to check it, write `assert {};`", self.quote(expr.span)))
                    }
                    _ => (DROPPED.into(), keep()),
                }
            }
            ExprKind::Call(function, _) => {
                let help = if self.program.head(&expr.ty).same_head(&Type::unit()) {
                    "arguments are copies, so have the function return what it changes".into()
                } else {
                    keep()
                };
                (format!("`{}` takes no step and changes nothing", self.quote(function.span)), help)
            }
            _ => (DROPPED.into(), keep()),
        }
    }
}
