//! What the two ways of holding a state have in common: `Flat` for plain programs, and `Linked` for any.

use super::edge::Halt;
use super::naming::NodeNames;
use crate::search::machine::label::LabelId;
use crate::search::machine::reduction::{OrderId, ProcessSymmetry};
use crate::search::machine::space::Space;
use crate::search::machine::state::Control;

/// A representation holds one state at a time, which steps change in place.
pub trait Representation {
    /// Makes the state of this row the one that is held.
    fn load(&mut self, row: &[u32]);

    /// Returns the control of a process, or `None` if the process has finished.
    fn control(&mut self, process: usize) -> Option<Control>;

    /// Takes each outcome of the process's next step, calls `visit`, and takes the step back. A step with more than
    /// `most_outcomes` is not taken at all, and the result is then false.
    fn for_each_outcome(
        &mut self,
        process: usize,
        most_outcomes: usize,
        visit: impl FnMut(&mut Self, TakenStep) -> Result<(), Halt>,
    ) -> Result<bool, Halt>;

    /// Puts the state as it is now in canonical form.
    fn canonical(&mut self, symmetry: &mut ProcessSymmetry, counters: Counters) -> Canonical<'_>;
}

/// This describes a step that has just been taken, in one of its outcomes.
#[derive(Clone, Copy)]
pub struct TakenStep {
    /// The step has this label on its own.
    pub label: LabelId,
    /// The step accessed the object at this position, unless the object was made after the state was loaded.
    pub object: Option<u32>,
    /// The step has this many outcomes.
    pub outcomes: usize,
    /// This is the fragment of the process after the step.
    pub local: u32,
}

/// The counters are the columns of a row that belong to no fragment.
#[derive(Clone, Copy, Default)]
pub struct Counters {
    /// This is the most processes that have been active at once, if the search counts contention.
    pub contention: Option<u32>,
    /// This packs the calls that each process has left, if the search has a `CallBudget`.
    pub calls_left: Option<u32>,
}

/// This is a state in canonical form, with how it was put in that form.
pub struct Canonical<'a> {
    /// The state is stored as this row.
    pub row: &'a [u32],
    /// The processes were sorted in this order.
    pub order: OrderId,
    /// The names are `None` if the steps mention no node and every node keeps its name.
    pub names: Option<NodeNames<'a>>,
    /// This many nodes can be reached, other than pinned ones. They are counted only where there is a bound on them.
    pub nodes: usize,
}

impl Counters {
    /// Returns the counters of the initial state.
    pub fn initial(space: &Space) -> Counters {
        Counters {
            contention: space.shape.options.contention.then_some(0),
            calls_left: space.pruning.call_budget.map(|budget| budget.initial),
        }
    }

    /// Reads the counters of a row.
    #[inline]
    pub fn of_row(space: &Space, row: &[u32]) -> Counters {
        Counters {
            contention: space.shape.options.contention.then(|| row[space.shape.columns.len()]),
            calls_left: space.pruning.call_budget.map(|_| row[space.shape.calls_left_column()]),
        }
    }
}
