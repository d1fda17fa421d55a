//! Whether running a piece of code matters apart from its value, and what that value depends on.

use crate::front::check::hir::{Expr, ExprKind, FunctionId, Program, Role, StatementKind, VarId};
use crate::front::check::walk::Node;
use crate::ir::Command;

pub struct Purity<'a> {
    program: &'a Program,
    /// For each function, whether a call of it has an effect.
    impure: Vec<bool>,
    /// For each function, whether it looks at an object's variables or at the run.
    observant: Vec<bool>,
}

impl<'a> Purity<'a> {
    pub fn new(program: &'a Program) -> Purity<'a> {
        let is_member = |var: VarId| matches!(program[var].role, Role::Local | Role::State);
        Purity {
            program,
            impure: functions_reaching(program, |node| shows_to_caller(program, node)),
            observant: functions_reaching(program, |node| looks_at_run(node) || node.variable().is_some_and(is_member)),
        }
    }

    /// Whether the code takes no step, changes nothing, asserts nothing and jumps nowhere.
    pub fn is_pure(&self, code: Node) -> bool {
        let jumps = |node| {
            matches!(node, Node::Statement(statement)
                if matches!(statement.kind, StatementKind::Break | StatementKind::Continue | StatementKind::Return(_)))
        };
        !code.descendants().any(|node| {
            shows_to_caller(self.program, node) || self.is_impure_call(node) || node.target().is_some() || jumps(node)
        })
    }

    pub fn is_impure_call(&self, node: Node) -> bool {
        callee(node).is_some_and(|function| self.impure[function.index()])
    }

    /// Whether the code's value can change though none of the variables named in it does.
    pub fn has_hidden_inputs(&self, code: Node) -> bool {
        let calls_observer = |node| callee(node).is_some_and(|function| self.observant[function.index()]);
        code.descendants().any(|node| looks_at_run(node) || calls_observer(node))
    }
}

/// The function that the node calls by name. One that was passed as an argument is always pure.
pub fn callee(node: Node) -> Option<FunctionId> {
    let Node::Expr(Expr { kind: ExprKind::Call(function, _), .. }) = node else { return None };
    if let ExprKind::Function(id, _) = function.kind { Some(id) } else { None }
}

/// For each function, whether it or anything that it calls holds a node that passes the test.
///
/// The answer spreads from callees to callers by a worklist, since a chain of calls may be of any length.
fn functions_reaching(program: &Program, test: impl Fn(Node) -> bool) -> Vec<bool> {
    let count = program.functions.len();
    let (mut reaches, mut callers, mut pending) = (vec![false; count], vec![Vec::new(); count], Vec::new());
    for (caller, function) in program.functions.iter().enumerate() {
        for node in Node::Block(&function.body).descendants() {
            pending.extend(test(node).then_some(caller));
            if let Some(callee) = callee(node) {
                callers[callee.index()].push(caller);
            }
        }
    }
    while let Some(function) = pending.pop() {
        reaches[function] = true;
        pending.append(&mut callers[function]);
    }
    reaches
}

/// Whether the node itself has an effect that outlasts the function that it is in.
fn shows_to_caller(program: &Program, node: Node) -> bool {
    if let Some(target) = node.target() {
        return target.root().is_none_or(|var| program[var].role != Role::Var);
    }
    match node {
        Node::Statement(statement) => match &statement.kind {
            StatementKind::Assert(..) | StatementKind::Assume(..) | StatementKind::Lin(_) => true,
            // `x!;` is a way to assert that `x` is not `none`.
            StatementKind::Expr(expr) => matches!(expr.kind, ExprKind::Unwrap(_)),
            _ => false,
        },
        Node::Expr(expr) => matches!(
            expr.kind,
            ExprKind::Operation(_)
                | ExprKind::PickInRange(..)
                | ExprKind::PickAmong(..)
                | ExprKind::Print(_)
                | ExprKind::Command(Command::Step | Command::Turn, ..)
        ),
        Node::Block(_) | Node::Range(_) => false,
    }
}

fn looks_at_run(node: Node) -> bool {
    matches!(node, Node::Expr(Expr { kind: ExprKind::Command(..) | ExprKind::Allowed(_), .. }))
}
