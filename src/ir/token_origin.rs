//! Where a token comes from. `token` says what tokens are for.

use crate::base::source::Span;

/// The argument that a token stands for: a word among the parameters of one operation of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TokenOrigin {
    /// The name of the operation, where the type declares it.
    pub op: Span,
    pub word: usize,
}
