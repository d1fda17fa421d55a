//! What the inference of marks reports.

use crate::base::budget::Limit;
use crate::base::source::Span;
use crate::front::compile::Compiled;
use crate::front::sites::{Edit, Repertoire};
use crate::verify::inference::Helping;

/// What came of one `impl`.
pub struct Inference<'a> {
    /// This is the place of the `impl`'s name.
    pub implementation: Span,
    /// The result has the marks that were found, or says why there are none.
    pub result: Inferred,
    /// These runs show why `@lin;` alone cannot do. They come with the program that they are runs of.
    pub helping: Option<(Helping, Compiled<'a>)>,
    /// This counts the counterexamples that were learnt from.
    pub counterexamples: usize,
}

/// The marks that were found for an `impl`, or the reason that none were.
pub enum Inferred {
    /// The marks that the `impl` has are right.
    AlreadyRight,
    /// These `edits` give the `impl` marks that are right, and it then has `count` of them.
    Marks { edits: Vec<Edit>, count: usize },
    /// No marks can be right, since the object is not strongly linearizable.
    NotStronglyLinearizable,
    /// No set of these candidates is right. Marks that are no candidates may be.
    Exhausted(Repertoire),
    /// The `impl` needs marks too, but only one file is written.
    InAnotherFile,
    /// The verdicts or a trial met an error, or the search among the candidates was too long.
    Unsettled,
    /// A limit was reached first.
    Limit(Limit),
}
