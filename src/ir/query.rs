//! The questions that a program asks about its runs.

use std::sync::Arc;

use super::code::Function;
use super::cost::Count;
use crate::base::source::Span;

#[derive(Clone, Debug)]
pub struct Query {
    pub name: Arc<str>,
    pub span: Span,
    pub goal: Direction,
    pub measure: Measure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Min,
    Max,
}

#[derive(Clone, Debug)]
pub enum Measure {
    Count(Count),
    Payoff(Payoff),
}

/// A number computed once every process has finished. A probability is a payoff of 0 or 1.
#[derive(Clone, Debug)]
pub struct Payoff {
    /// Its `params` are the contention, and then each process's result in order.
    pub code: Function,
    pub is_probability: bool,
    pub reads_contention: bool,
    /// For each process.
    pub reads: Vec<Reading>,
}

/// How a query depends on a process's result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reading {
    Never,
    /// Only through `all`, `any`, `sum`, `min` or `max` over its whole family, where order does not matter.
    Pooled,
    Named,
}

impl Query {
    pub fn count(&self) -> Option<&Count> {
        if let Measure::Count(count) = &self.measure { Some(count) } else { None }
    }
}
