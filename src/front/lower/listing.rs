//! Lists the statements that calls on the program's objects can run, so that `verify` can tell which no run reached.
//!
//! Folding drops a branch that the arguments of some client never take, just as it drops one that a parameter of the
//! `impl` turns off. Only the second kind is *ruled out*, since another client may well reach the first.

use rustc_hash::FxHashSet;

use super::builder::Listing;
use super::error::Result;
use super::lowerer::Lowerer;
use crate::base::source::{Sources, Span};
use crate::front::check::hir::{Expr, ExprKind, FunctionId, Role, Statement, StatementKind};
use crate::front::check::walk::Node;
use crate::ir::{self, StatementId};

impl Lowerer<'_> {
    /// Lowers some code under another listing, and then goes back to the one at hand.
    pub fn listed_as<T>(&mut self, listing: Listing, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.code.listing, listing);
        let result = lower(self);
        self.code.listing = outer;
        result
    }

    /// Lowers one arm of an `if`, and tells whether going on from its end is ruled out.
    pub fn arm(&mut self, is_ruled_out: bool, lower: impl FnOnce(&mut Self) -> Result<()>) -> Result<bool> {
        let mut listing = self.code.listing;
        listing.is_ruled_out |= is_ruled_out;
        self.listed_as(listing, |this| lower(this).map(|()| this.code.listing.is_ruled_out))
    }

    /// Notes that a statement begins with what is written next.
    pub fn begin_statement(&mut self, statement: &Statement) {
        let mut listing = self.code.listing;
        listing.is_ruled_out |= always_fails(statement);
        if let Some(id) = self.list_statement(head(statement), listing) {
            self.code.begin_statement(id);
        }
    }

    /// Notes that the value of an arm of an `if` begins with what is written next.
    pub fn begin_arm_value(&mut self, value: &Expr) {
        if let Some(id) = self.list_statement(value.span, self.code.listing) {
            self.code.begin_statement(id);
        }
    }

    /// Whether only constants and parameters go into a value.
    pub fn is_same_for_all_clients(&self, expr: &Expr) -> bool {
        Node::Expr(expr).descendants().all(|node| match node {
            Node::Expr(Expr { kind: ExprKind::Var(var), .. }) => {
                matches!(self.hir[*var].role, Role::Const | Role::Param)
            }
            Node::Expr(Expr { kind: ExprKind::Procs | ExprKind::Call(..) | ExprKind::Operation(_), .. }) => false,
            _ => true,
        })
    }

    /// Lists the operations that no code calls, and the functions that only they use.
    pub fn list_uncalled(&mut self) {
        let hir = self.hir;
        let inlined: FxHashSet<_> = self.ir.statements.iter().map(|it| (it.declaration, it.function)).collect();
        for (object, template) in std::mem::take(&mut self.tables.declared_impls) {
            let declaration = self.ir.implemented[object].declaration;
            let mut pending: Vec<FunctionId> = hir[template].ops.clone();
            let mut seen = FxHashSet::default();
            while let Some(id) = pending.pop() {
                let function = hir[id].name.span;
                if inlined.contains(&(declaration, function)) || !seen.insert(id) {
                    continue;
                }
                let listing = Listing { object: Some(object), function, is_ruled_out: false };
                for node in Node::Block(&hir[id].body).descendants() {
                    match node {
                        Node::Statement(statement) => _ = self.list_statement(head(statement), listing),
                        Node::Expr(Expr { kind: ExprKind::Function(callee, _), .. }) => pending.push(*callee),
                        _ => {}
                    }
                }
            }
        }
    }

    /// A statement of the library is listed only for an `impl` of its own module.
    fn list_statement(&mut self, span: Span, listing: Listing) -> Option<StatementId> {
        let Listing { object, function, is_ruled_out } = listing;
        let &ir::Implemented { declaration, implementation, .. } = self.ir.implemented.get(object?)?;
        if self.sources.is_library(span) && ![Sources::MAIN, implementation.file].contains(&span.file) {
            return None;
        }
        let statements = &mut self.ir.statements;
        let id = *self.tables.statements.entry((declaration, span)).or_insert_with(|| {
            statements.push(ir::Statement { declaration, span, function, is_ruled_out });
            StatementId::new(statements.len() - 1)
        });
        statements[id.index()].is_ruled_out &= is_ruled_out;
        Some(id)
    }
}

/// The text of a statement without its blocks. Of a loop that has no condition, only the place is kept.
fn head(statement: &Statement) -> Span {
    match &statement.kind {
        StatementKind::If(condition, ..) | StatementKind::While(Some(condition), _) => {
            statement.span.to(condition.span)
        }
        StatementKind::While(None, _) | StatementKind::For(..) => Span { end: statement.span.start, ..statement.span },
        _ => statement.span,
    }
}

fn always_fails(statement: &Statement) -> bool {
    matches!(statement.kind, StatementKind::Assert(Expr { kind: ExprKind::Word(0), .. }, _))
}
