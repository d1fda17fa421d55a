//! Warnings: code that is legal, and almost surely not what was meant. There is no warning for what correct programs
//! often do.

mod flow;
mod linter;
mod no_effect;
mod purity;
mod slips;
#[cfg(test)]
mod tests;
mod unread;

use super::hir::{Definition, ExprKind, Measure, Program, Role, StatementKind};
use super::result::TypeCheckResult;
use super::walk::Node;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::base::source::{Origin, Sources, Span};
use linter::Linter;
use purity::Purity;

/// The first warnings about the user's own files, in the order of their places. The program must have no errors.
pub fn warnings(checked: &TypeCheckResult, sources: &Sources) -> Vec<Diagnostic> {
    let program = &checked.program;
    let mut linter = Linter { program, sources, purity: Purity::new(program), warnings: Vec::new() };
    let is_users = |span: Span| matches!(sources.file(span.file).origin, Origin::Disk(_));
    let code: Vec<Node> = code(program).into_iter().filter(|&(span, _)| is_users(span)).map(|(_, node)| node).collect();
    for node in code.iter().flat_map(|node| node.descendants()) {
        linter.inspect(node);
    }
    linter.unread_variables(&code);
    linter.unread_shadows(&code, &checked.index);

    let mut warnings = linter.warnings;
    warnings.sort_by_key(|warning| warning.span);
    warnings.truncate(limits::ERRORS);
    warnings
}

impl Linter<'_> {
    fn inspect(&mut self, node: Node) {
        match node {
            Node::Block(block) => self.unreachable_code(block),
            Node::Range(range) => self.empty_range(range),
            Node::Statement(statement) => match &statement.kind {
                StatementKind::Assert(..) => self.keyword_as_macro("assert", statement.span),
                StatementKind::Assume(..) => self.keyword_as_macro("assume", statement.span),
                StatementKind::Assign { target, op: None, value } => {
                    self.reversed_operator(target, value);
                    self.self_assignment(statement.span, target, value);
                }
                StatementKind::Expr(expr) => self.dropped_value(expr),
                StatementKind::If(..) | StatementKind::For(..) => self.empty_statement(statement),
                StatementKind::While(Some(condition), body) => self.unchanging_condition(condition, body),
                _ => {}
            },
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Binary(op, _, left, right) => self.same_operands(expr.span, *op, left, right),
                ExprKind::PickInRange(_, range, _) => self.single_outcome(range),
                _ => {}
            },
        }
    }
}

/// Every piece of code, with the place of the declaration that holds it.
fn code(program: &Program) -> Vec<(Span, Node<'_>)> {
    let mut code = Vec::new();
    for function in &program.functions {
        let clauses = function.requires.iter().chain(&function.when).map(Node::Expr);
        code.extend(clauses.chain([Node::Block(&function.body)]).map(|node| (function.name.span, node)));
    }
    for family in &program.families {
        let range = family.index.iter().map(|(_, range)| Node::Range(range));
        code.extend(range.chain([Node::Block(&family.body)]).map(|node| (family.name.span, node)));
    }
    code.extend(program.scripts.iter().map(|script| (script.name.span, Node::Block(&script.body))));
    for query in &program.queries {
        if let Measure::Payoff(payoff) = &query.measure {
            code.push((query.span, Node::Expr(payoff)));
        }
    }
    // The value of a `let` statement is in its block already.
    for var in program.vars.iter().filter(|var| var.role != Role::Let) {
        if let Definition::Value(value) = &var.definition {
            code.push((var.name.span, Node::Expr(value)));
        }
    }
    code
}
