//! How a search fails.

use crate::base::budget::Limit;
use crate::ir::Failure;
use crate::ir::interpreter::Stop;
use crate::search::machine::{Schedule, StartError};

/// The reason that a search ended before it had found every state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SearchError {
    /// A run meets a run-time error.
    Failure {
        /// The failure says what went wrong, and where.
        failure: Failure,
        /// The schedule is a shortest one. Its last move fails; or, for a failure in a query, ends the run; or it is
        /// empty and a process fails ahead of its first step.
        schedule: Schedule,
    },
    /// The search reached a limit of its budget.
    Limit(Limit),
}

impl From<Limit> for SearchError {
    fn from(limit: Limit) -> SearchError {
        SearchError::Limit(limit)
    }
}

impl From<StartError> for SearchError {
    fn from(error: StartError) -> SearchError {
        match error.stop {
            Stop::Failure(failure) => SearchError::Failure { failure, schedule: Schedule::new() },
            Stop::Limit(limit) => SearchError::Limit(limit),
        }
    }
}
