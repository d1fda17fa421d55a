//! Names, types and effects. A generic definition is checked once, with no client. Nothing is evaluated here.
//!
//! Declarations come in any order, so a variable's type is worked out when it is first needed. An error is reported
//! where it is found and becomes `Type::Error`, and checking goes on.

mod annotations;
mod builtins;
mod calls;
mod checker;
mod claims;
mod declare;
mod define;
mod dependencies;
mod effects;
mod expressions;
pub mod hir;
pub mod load;
mod names;
mod objects;
mod projections;
mod qualify;
mod queries;
mod result;
mod scripts;
pub mod search_path;
mod statements;
mod subjects;
mod symbols;
mod types;
mod unify;
pub mod walk;
mod warnings;

use rustc_hash::FxHashMap;

use checker::{Body, Checker};
use dependencies::DependencyGraph;
pub use result::{Index, TypeCheckResult};
use symbols::NameTables;
pub use symbols::Symbol;
pub use warnings::warnings;

/// Resolves the names of a program, and checks its types and effects.
pub fn check(modules: &load::Modules) -> TypeCheckResult {
    let mut checker = Checker {
        sources: &modules.sources,
        program: hir::Program::default(),
        errors: Vec::new(),
        index: Index::default(),
        names: NameTables::new(modules),
        pending: FxHashMap::default(),
        pending_specs: FxHashMap::default(),
        graph: DependencyGraph::default(),
        body: Body::default(),
        trail: Vec::new(),
        depth: 0,
    };
    let declared = checker.declare(modules);
    checker.define(&declared);
    checker.check_effects();
    checker.errors.sort_by_key(|error| error.span);
    checker.errors.dedup();
    TypeCheckResult { program: checker.program, errors: checker.errors, index: checker.index }
}
