//! What the checker gives back.

use rustc_hash::FxHashMap;

use super::hir::{self, Type, VarId};
use super::symbols::Symbol;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

/// The typed tree of a program, with its errors. The tree is fit to lower only if there are none.
pub struct TypeCheckResult {
    pub program: hir::Program,
    pub errors: Vec<Diagnostic>,
    pub index: Index,
}

/// What editors and warnings want to know about names.
#[derive(Default)]
pub struct Index {
    /// Every name, where it is declared and where it is used.
    pub mentions: Vec<(Span, Symbol)>,
    /// For each name after a dot, the type of what is before it.
    pub receivers: Vec<(Span, Type)>,
    /// For each name that means nothing, what is in scope there.
    pub unresolved: Vec<(Span, Vec<Symbol>)>,
    /// For each local that hides a variable, that variable.
    pub shadowed: FxHashMap<VarId, VarId>,
}
