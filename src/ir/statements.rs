//! The statements of the source that calls on implemented objects can run, and where each begins in the code.
//!
//! A statement leaves no instruction behind, so knowing of it changes no step, no state and no cost.

use super::ids::id;
use crate::base::source::Span;

id!(
    /// A place in `Program::statements`. It differs from one lowering of a source to the next.
    StatementId
);

/// A statement, or the value of one arm of an `if`, however many times it was inlined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statement {
    /// The `shared` declaration whose calls have the statement.
    pub declaration: usize,
    /// The text of the statement, up to its block if it has one.
    pub span: Span,
    /// The name of the function or operation that the statement is in.
    pub function: Span,
    /// Whether no client is meant to reach it, since constants and the parameters of the `impl` rule it out, or since it
    /// is an `assert false`.
    pub is_ruled_out: bool,
}

/// A run comes to the statement when it has run this many instructions of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StatementStart {
    pub index: u32,
    pub statement: StatementId,
}
