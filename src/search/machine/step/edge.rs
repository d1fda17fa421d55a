//! What a search is told about the successors of a state.

use crate::base::budget::Limit;
use crate::ir::{Failure, ProcessId};
use crate::search::machine::concrete::Schedule;
use crate::search::machine::label::{LabelId, WordSets};

/// An edge leads from a state to one of its successors.
pub struct Edge<'a> {
    /// The process at this position of the state takes the steps.
    pub process: ProcessId,
    /// `Space::label` turns this id into the description of the steps, with their events.
    pub label: LabelId,
    /// The edge leads to this row.
    pub target: &'a [u32],
    /// The footprint says what the steps touch of the state. It is given only where accesses are deferred.
    pub footprint: &'a [Access],
}

/// An access is what one step of an edge does to one object.
#[derive(Clone, Copy)]
pub struct Access {
    /// This number tells the objects of one state apart, and means nothing in another state.
    pub object: u32,
    /// The step uses these words of the object.
    pub words: WordSets,
    /// This is the label of the step, if the step was deferred.
    pub deferred: Option<LabelId>,
}

/// A change gives one column of a row a new number.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    /// This is the column that changes.
    pub column: usize,
    /// The column holds this number afterwards.
    pub number: u32,
}

/// A halt says why the edges of a state could not be given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The last of these steps from the state fails. If there are no steps, it is a query that fails.
    Failure(Schedule, Failure),
    /// A limit was reached.
    Limit(Limit),
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit)
    }
}
