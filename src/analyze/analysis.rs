//! What an analysis finds.

use super::explain::Explanation;
use crate::base::model::{Objects, ValueKey};
use crate::base::number::Bounds;
use crate::base::source::Span;
use crate::search::explore::Problem;
use crate::search::reduce::Symmetry;

/// An analysis holds all that was found for one request.
#[derive(Default)]
pub struct Analysis {
    /// The rows hold the values, in the order of the request. Some are missing if there is a problem.
    pub rows: Vec<Row>,
    /// These values were asked for but left out, each for the reason beside it.
    pub omitted: Vec<(ValueKey, Omission)>,
    /// These versions were searched only for failures, and each has its number of states beside it.
    pub searched: Vec<(Objects, usize)>,
    /// A livelock names a version in which a fair scheduler can keep the run from ending, and a query whose value
    /// leaves such schedulers out.
    pub livelock: Option<(Objects, Span)>,
    /// This flag is set if a strategy that was to illustrate a value is left out, because it takes a large search.
    pub lacks_illustrations: bool,
    /// The problem is what stopped the analysis, if anything did, with the version in which it arose.
    pub problem: Option<(Objects, Problem)>,
}

/// A row is the value of one query, for one version and one scheduler.
pub struct Row {
    /// The key names the query, the version and the scheduler.
    pub key: ValueKey,
    /// The value lies within these bounds, which meet if it is known exactly.
    pub value: Bounds,
    /// The graph that gave the value has this many states.
    pub states: usize,
    /// The explanation shows how the value is reached, if one was wanted and found.
    pub explanation: Option<Explanation>,
    /// The search used these symmetries to sort the processes.
    pub symmetries: Vec<Symmetry>,
}

/// An omission says why a value is not given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Omission {
    /// The program has a choice for the adversary, which an oblivious one cannot make.
    ObliviousChoice,
    /// The value is optional, and its search would be large.
    TooLarge,
}
