//! What the two ways of holding a state have in common: `Flat` for plain programs, and `Linked` for any.

use super::label::LabelId;
use super::shape::Control;
use super::symmetry::{OrderId, Symmetry};
use super::world::Schedule;
use crate::base::budget::Limit;
use crate::ir::Failure;

/// Why the moves of a state could not be given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The last of these steps from the state fails. With none, it is a query that fails.
    Failure(Schedule, Failure),
    Limit(Limit),
}

/// One state at a time, which steps change in place.
pub(super) trait Representation {
    fn load(&mut self, row: &[u32]);

    /// `None` if the process has finished.
    fn control(&mut self, process: usize) -> Option<Control>;

    /// For each outcome of the process's next step: takes it, calls `visit`, and takes it back. A step with more than
    /// `most_outcomes` is not taken at all, and the result tells whether it was.
    fn for_each_outcome(
        &mut self,
        process: usize,
        most_outcomes: usize,
        visit: impl FnMut(&mut Self, Taken) -> Result<(), Halt>,
    ) -> Result<bool, Halt>;

    /// The row of the state as it is now.
    fn canonical(&mut self, symmetry: &mut Symmetry, counters: Counters) -> Canonical<'_>;
}

/// A step that has just been taken.
#[derive(Clone, Copy)]
pub(super) struct Taken {
    pub label: LabelId,
    /// The object that it accessed, unless that was made after the state was loaded.
    pub object: Option<u32>,
    /// How many outcomes the step has.
    pub outcomes: usize,
    /// The fragment of the process after the step.
    pub local: u32,
}

/// The columns of a row that belong to no fragment.
#[derive(Clone, Copy, Default)]
pub(super) struct Counters {
    pub contention: Option<u32>,
    pub credits: Option<u32>,
}

pub(super) struct Canonical<'a> {
    pub row: &'a [u32],
    pub order: OrderId,
    /// `None` if the steps mention no node, and every node keeps its name.
    pub names: Option<Names<'a>>,
    /// How many nodes can be reached, other than pinned ones. It is counted only where there is a bound on it.
    pub nodes: usize,
}

/// In the names of the state that was loaded.
#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    /// The nodes in the events of the steps taken, step by step.
    pub mentioned: &'a [u32],
    pub renaming: &'a [u32],
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit)
    }
}
