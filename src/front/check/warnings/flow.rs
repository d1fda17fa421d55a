//! Code that control never reaches, and loops whose condition never changes.

use rustc_hash::FxHashSet;

use super::linter::Linter;
use crate::base::diagnostic::Diagnostic;
use crate::front::check::hir::{Block, Expr, ExprKind, Role, Statement, StatementKind, VarId};
use crate::front::check::walk::Node;

impl Linter<'_> {
    pub(super) fn unreachable_code(&mut self, block: &Block) {
        let following = block.statements.iter().map(|next| next.span).chain(block.value.iter().map(|last| last.span));
        let mut pairs = block.statements.iter().zip(following.skip(1));
        if let Some((last, next)) = pairs.find(|(statement, _)| diverges(statement)) {
            let why = match last.kind {
                StatementKind::While(..) => "no `break` ends this loop",
                StatementKind::If(..) => "neither branch goes on",
                _ => "control leaves here",
            };
            let warning = Diagnostic::new(next, "this code is unreachable").label("it never runs");
            self.warn(warning.related(last.span, why));
        }
    }

    pub(super) fn unchanging_condition(&mut self, condition: &Expr, body: &Block) {
        let test = Node::Expr(condition);
        if !self.purity.is_pure(test) || self.purity.has_hidden_inputs(test) {
            return;
        }
        let tested: FxHashSet<VarId> = test.descendants().filter_map(Node::variable).collect();
        let tests = |roles: &[Role]| {
            tested.iter().any(|&var| roles.contains(&self.program[var].role) && !self.program[var].is_static)
        };
        let tests_member = tests(&[Role::Local, Role::State]);
        let may_change = |node: Node| {
            node.target().and_then(Expr::root).is_some_and(|var| tested.contains(&var))
                || (tests_member && self.purity.is_impure_call(node))
        };
        // With another way out, a fixed condition is an `if` around a `loop`. A constant one is a switch.
        let is_suspect = tests(&[Role::Var])
            || ((tests_member || tests(&[Role::Let, Role::Argument])) && !breaks(Node::Block(body)) && !returns(body));
        if is_suspect && !Node::Block(body).descendants().any(may_change) {
            let warning = Diagnostic::new(condition.span, "nothing in the loop changes its condition")
                .label("if this is true once, it stays true");
            self.warn(warning.help("assign to one of its variables in the loop, or read the object in the condition"));
        }
    }
}

/// Whether control never gets past a statement. `assert false;` does not count, since a `return` often follows it.
fn diverges(statement: &Statement) -> bool {
    match &statement.kind {
        StatementKind::Break | StatementKind::Continue | StatementKind::Return(_) => true,
        StatementKind::If(_, then, otherwise) => {
            [otherwise, then].iter().all(|branch| branch.statements.iter().any(diverges))
        }
        StatementKind::While(None | Some(Expr { kind: ExprKind::Word(1), .. }), body) => !breaks(Node::Block(body)),
        _ => false,
    }
}

/// Whether the code holds a `break` of the loop around it.
fn breaks(code: Node) -> bool {
    match code {
        Node::Statement(Statement { kind: StatementKind::Break, .. }) => true,
        Node::Statement(Statement { kind: StatementKind::While(..) | StatementKind::For(..), .. }) => {
            code.children().into_iter().any(|part| !matches!(part, Node::Block(_)) && breaks(part))
        }
        _ => code.children().into_iter().any(breaks),
    }
}

fn returns(body: &Block) -> bool {
    let is_return = |node| matches!(node, Node::Statement(Statement { kind: StatementKind::Return(_), .. }));
    Node::Block(body).descendants().any(is_return)
}
