//! What the runs came to.

use crate::base::budget::Limit;
use crate::base::source::Span;
use crate::ir::{Failure, ProcessId, Value};

/// The results of the runs. Every field but `ending` speaks only of the runs that were completed.
#[derive(Clone, Debug)]
pub struct RunSummary {
    pub runs: u64,
    /// Each process's result in the last run. Empty if there was none.
    pub results: Vec<Value>,
    /// The outcomes that came up, the most frequent first.
    pub outcomes: Vec<ResultCount>,
    /// The number of runs whose outcomes first came up when there was no room to list more.
    pub unlisted: u64,
    /// The mean of each query, or `None` if it reads `contention`, counts remote references, or there was no run.
    pub means: Vec<Option<f64>>,
    /// The total time from the start of each run to the end of its last process.
    pub seconds: f64,
    pub ending: RunEnding,
}

/// One combination of results, and how many runs ended with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResultCount {
    /// The result of each process.
    pub results: Vec<Value>,
    pub runs: u64,
}

/// Why the runs came to an end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RunEnding {
    Done,
    /// The inspector turned down the run after those completed.
    Refused,
    /// A process failed, or a query did if there is no process. Runs are numbered from 1.
    Failed {
        failure: Failure,
        process: Option<ProcessId>,
        run: u64,
    },
    /// Every process that had not finished was blocked for good, each at this access.
    Deadlocked {
        blocked: Vec<(ProcessId, Span)>,
        run: u64,
    },
    /// A limit was reached. `standing` has the processes that had not finished, each with the loop or access at which
    /// it stood.
    Stopped {
        limit: Limit,
        standing: Vec<(ProcessId, Span)>,
    },
}
