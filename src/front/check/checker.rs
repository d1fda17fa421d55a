//! The checker's state. The other files of this folder each add the methods for one part of the language.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dependencies::{DependencyGraph, EffectContext, UnitId};
use super::hir::{self, FunctionId, TemplateId, Type, VarId};
use super::result::Index;
use super::symbols::NameTables;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::base::source::{FileId, Sources, Span};
use crate::front::syntax::ast;

/// The state of checking a whole program.
pub struct Checker<'a> {
    pub sources: &'a Sources,
    pub program: hir::Program,
    pub errors: Vec<Diagnostic>,
    pub index: Index,
    pub names: NameTables,
    /// Variables whose types are not worked out yet. `None` while one is under way.
    pub pending: FxHashMap<VarId, Option<PendingVar<'a>>>,
    /// The `of` clauses that are not checked yet.
    pub pending_specs: FxHashMap<TemplateId, &'a ast::Construction>,
    pub graph: DependencyGraph,
    pub body: Body,
    /// The unknown types inferred so far, in order, for `tentatively`.
    pub trail: Vec<usize>,
    /// How many declarations and expressions are waiting for the one at hand.
    pub depth: usize,
}

/// Where a piece of code stands, which decides the names that it sees.
#[derive(Clone, Copy, Default)]
pub struct NameContext {
    pub file: FileId,
    pub template: Option<TemplateId>,
    pub function: Option<FunctionId>,
    /// The member being defined, whose own name means whatever it shadows.
    pub defining: Option<VarId>,
}

/// The state of checking one piece of code.
#[derive(Default)]
pub struct Body {
    pub site: NameContext,
    pub unit: UnitId,
    /// For each name, the locals that have it, innermost last.
    pub locals: FxHashMap<Arc<str>, Vec<VarId>>,
    /// The names of the locals in scope, in order.
    pub bound: Vec<Arc<str>>,
    /// For each enclosing loop, whether a `break` leaves it.
    pub loops: Vec<bool>,
    pub returns: Returns,
    /// Each thing met so far that is known only at run time, with its variable if it is one.
    pub dynamic: Vec<(Span, Option<VarId>)>,
    /// Whether the object at hand is in a branch of an `if`, and so may never be made.
    pub is_conditional: bool,
}

/// What `return` must give.
#[derive(Default)]
pub enum Returns {
    /// There is nothing to return from.
    #[default]
    Never,
    Declared(Type, Option<Span>),
    /// The join of the results so far, and the first of them.
    Inferred(Option<(Type, Span)>),
}

/// What it takes to work out a variable's type.
pub struct PendingVar<'a> {
    pub site: NameContext,
    pub unit: UnitId,
    pub ty: Option<&'a ast::Type>,
    pub value: Initializer<'a>,
}

pub enum Initializer<'a> {
    None,
    Value(&'a ast::Expr),
    Object(&'a ast::Object),
}

impl Checker<'_> {
    pub(super) fn report(&mut self, error: Diagnostic) {
        if self.errors.len() < limits::ERRORS {
            self.errors.push(error);
        }
    }

    /// Reports an error, and gives the expression that stands for it.
    pub(super) fn fail(&mut self, error: Diagnostic) -> hir::Expr {
        let span = error.span.unwrap_or_default();
        self.report(error);
        hir::Expr::error(span)
    }

    /// Checks a separate piece of code, and then goes back to the one at hand.
    pub(super) fn within<T>(&mut self, site: NameContext, unit: UnitId, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.body, Body { site, unit, ..Body::default() });
        let result = check(self);
        self.body = outer;
        result
    }

    pub(super) fn context(&self) -> EffectContext {
        self.graph.context(self.body.unit)
    }
}
