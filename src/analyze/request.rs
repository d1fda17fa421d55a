//! What an analysis is asked.

use super::value::Strategies;
use crate::base::model::{Objects, ValueKey};

/// An oblivious or offline value gets this much work when it is asked for by name.
pub const FULL_EFFORT: u64 = 10_000_000;
/// An oblivious or offline value gets this much work when it only comes with the other values.
pub const QUICK_EFFORT: u64 = 500_000;

/// A request says which values to compute, and with how much work and explanation.
pub struct Request {
    /// These are the values to compute. Each must name a query, and a version that the program has.
    pub values: Vec<ValueKey>,
    /// These versions are searched for failures even if no value of theirs is wanted.
    pub versions: Vec<Objects>,
    /// An optional value is one of `values` that only stands beside a script's. It is left out if it takes a large
    /// search.
    pub optional: Vec<ValueKey>,
    /// The effort is the number of units of work that each oblivious and offline value gets.
    pub effort: u64,
    /// If this flag is set, each value must come with its strategy.
    pub explain: bool,
    /// If this flag is set, the strategies that take only a small search are added. They change nothing else in the
    /// analysis.
    pub illustrate: bool,
}

impl Request {
    /// Asks for `values` with full effort and no strategies.
    pub fn new(values: Vec<ValueKey>) -> Request {
        Request {
            values,
            versions: Vec::new(),
            optional: Vec::new(),
            effort: FULL_EFFORT,
            explain: false,
            illustrate: false,
        }
    }

    /// Says which strategies the request wants beside the values.
    pub(super) fn strategies(&self) -> Strategies {
        if self.explain {
            Strategies::Required
        } else if self.illustrate {
            Strategies::IfSmall
        } else {
            Strategies::None
        }
    }
}
