//! From the checked program to the IR: evaluates constants, instantiates generics, lays out objects, inlines calls.
//!
//! Lowering is a partial evaluator. An expression becomes a `FlatValue`, whose words are constants where they can be.
//! Where a constant is demanded and folding does not give one, the expression is lowered alone and interpreted.
//!
//! `value`, `scope`, `frame`, `tables`, `options` and `error` hold plain data, and `builder` writes the IR. `lowerer`
//! gathers them into one state, to which each of the other files adds the methods for one kind of construct.

mod blueprints;
mod builder;
mod builtins;
mod calls;
mod classes;
mod client;
mod constants;
mod construct;
mod error;
mod expressions;
mod frame;
mod listing;
mod lowerer;
mod nodes;
mod objects;
mod options;
mod order;
mod patterns;
mod places;
mod processes;
mod queries;
mod scope;
mod scripts;
mod statements;
mod subjects;
mod tables;
mod tokens;
mod types;
mod value;

use crate::base::diagnostic::Diagnostic;
#[cfg(test)]
pub use crate::base::model::Objects;
use crate::base::source::{Sources, Span};
use crate::front::check::hir;
use crate::front::claim::Claim;
use crate::ir;
use error::{Error, Result};
use lowerer::Lowerer;
pub use options::{Calls, Client, LoweringOptions, Manner};
pub use subjects::ClientSettings;

pub struct Lowered {
    pub program: ir::Program,
    pub claims: Vec<Claim>,
    /// The settings of each object that is declared `for clients`.
    pub settings: Vec<ClientSettings>,
    /// Whether the program uses any `impl`, and so has two versions.
    pub has_implementations: bool,
    /// Whether a constant was overridden with another value than the one written.
    pub constants_changed: bool,
    /// The warnings that depend on the values of constants.
    pub warnings: Vec<Diagnostic>,
}

pub fn lower(
    hir: &hir::Program,
    sources: &Sources,
    options: &LoweringOptions,
) -> std::result::Result<Lowered, Diagnostic> {
    Lowerer::new(hir, sources, options).program().map_err(|error| match error {
        Error::Refused(diagnostic) => *diagnostic,
        Error::NotConstant(span) => Diagnostic::new(span, "this must be a compile-time constant")
            .label("an array's length or an object's size depends on it")
            .help("the elements of an array of objects must all have the same sizes"),
    })
}

/// Compiles a program that is known to be right.
#[cfg(test)]
pub fn for_test(source: &str, objects: Objects) -> ir::Program {
    use crate::base::source::{File, Origin};
    let modules =
        crate::front::check::load::load(
            File::new("test.sl", Origin::Generated, source.into()),
            &|_| Err(String::new()),
        );
    let checked = crate::front::check::check(&modules);
    assert!(
        modules.errors.is_empty() && checked.errors.is_empty(),
        "{:?} {:?}\n{source}",
        modules.errors,
        checked.errors
    );
    lower(
        &checked.program,
        &modules.sources,
        &LoweringOptions {
            objects,
            atomic_inside: None,
            defines: Vec::new(),
            client: None,
            tokens_except: None,
            manner: Manner::MayStop,
        },
    )
    .unwrap_or_else(|error| panic!("{error:?}\n{source}"))
    .program
}

impl Lowerer<'_> {
    fn program(&mut self) -> Result<Lowered> {
        let constants_changed = self.define_constants()?;
        self.number_processes(Span::default())?;
        let needs_homes = |query: &hir::Query| matches!(query.measure, hir::Measure::Count(ir::Cost::DsmRmrs, _));
        self.tables.needs_homes = self.options.client.is_none() && self.hir.queries.iter().any(needs_homes);
        self.make_objects()?;
        let (mut claims, mut settings) = (Vec::new(), Vec::new());
        if let Some(client) = &self.options.client {
            self.client(client)?;
            self.complete_nodes()?;
        } else {
            self.processes()?;
            self.queries()?;
            self.scripts()?;
            self.complete_nodes()?;
            claims = self.claims()?;
            for subject in &self.hir.declared_subjects {
                settings.push(self.client_settings(subject)?);
            }
        }
        self.list_uncalled();
        for object in &mut self.ir.implemented {
            object.layered |= self.tables.nodes_have_implementations;
        }
        debug_assert_eq!(self.ir.verify(), Ok(()));
        let has_implementations = self.tables.has_implementations;
        let (program, warnings) = (std::mem::take(&mut self.ir), std::mem::take(&mut self.tables.warnings));
        Ok(Lowered { program, claims, settings, has_implementations, constants_changed, warnings })
    }
}
