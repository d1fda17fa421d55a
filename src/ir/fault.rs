//! Run-time errors, which are the same in both back ends.

use std::fmt;
use std::sync::Arc;

use super::token_origin::TokenOrigin;
use crate::base::source::Span;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fault {
    Assertion(Option<Arc<str>>),
    /// The operation's name, and the text of its clause.
    Requires(Arc<(Arc<str>, String)>),
    /// A false `assume`. It cuts the run under `verify`, and is an error anywhere else.
    Assumption(Option<Arc<str>>),
    /// Code depends on the value behind a token. With no origin, an integer could be taken for a token.
    Inspected(Option<TokenOrigin>),
    Overflow,
    DivisionByZero,
    ShiftCount,
    Index {
        index: i64,
        len: i64,
    },
    UnwrappedNone,
    NothingToPick,
    NegativeWeight,
    EndlessLoop,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Failure {
    pub fault: Fault,
    pub span: Span,
    /// For a fault inside an atomic object, the access or `new` that ran it.
    pub caller: Option<Span>,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Fault::Assertion(None) => write!(out, "assertion failed"),
            Fault::Assertion(Some(why)) => write!(out, "assertion failed: {why}"),
            Fault::Requires(clause) => write!(out, "`{}` requires `{}`, which is false", clause.0, clause.1),
            Fault::Assumption(None) => write!(out, "assumption failed"),
            Fault::Assumption(Some(why)) => write!(out, "assumption failed: {why}"),
            Fault::Inspected(_) => write!(out, "the value of an opaque argument is needed"),
            Fault::Overflow => write!(out, "integer overflow"),
            Fault::DivisionByZero => write!(out, "division by zero"),
            Fault::ShiftCount => write!(out, "shift by a count outside 0..64"),
            Fault::Index { index, len } => {
                write!(out, "index out of range: the index is {index} and the length is {len}")
            }
            Fault::UnwrappedNone => write!(out, "`!` applied to `none`"),
            Fault::NothingToPick => write!(out, "nothing to pick from"),
            Fault::NegativeWeight => write!(out, "a flip's weight is negative"),
            Fault::EndlessLoop => write!(out, "this loop never reaches a step"),
        }
    }
}
