//! What keeps a piece of work from its answer.

use super::error::SearchError;
use crate::base::budget::{Budget, Limit, Progress};
use crate::ir::{Failure, Program};
use crate::search::divergence::Divergence;
use crate::search::machine::{Move, ReplayError, Schedule, Trace};

/// The reason that a search or an analysis has no answer.
#[derive(Clone, Debug)]
pub enum Problem {
    /// Some run of the program goes wrong.
    Run(Box<FailedRun>),
    /// The work reached a limit first.
    Limit(Limit, Box<Unfinished>),
}

/// What is known of some work that a limit has ended.
#[derive(Clone, Debug)]
pub struct Unfinished {
    /// The progress says how far the work got.
    pub progress: Progress,
    /// The divergence says why the work could not have ended, if a probe has been made and found a reason.
    pub divergence: Option<Divergence>,
}

/// A run that goes wrong, ready to be shown.
#[derive(Clone, Debug)]
pub struct FailedRun {
    /// The cause says what is wrong at the end of the run.
    pub cause: Cause,
    /// The schedule replays the run.
    pub schedule: Schedule,
    /// The trace has the steps of the run, as a report shows them.
    pub trace: Trace,
    /// This is true if no shorter run goes wrong.
    pub is_shortest: bool,
}

/// What is wrong at the end of a failed run.
#[derive(Clone, Debug)]
pub enum Cause {
    /// A process or a query meets a run-time error.
    Error(Failure),
    /// No schedule can reach the end from here.
    Stuck,
    /// The strategy at hand never reaches the end from here, though another might.
    Endless,
}

impl Problem {
    /// Makes the problem of a limit, with the progress that `budget` has recorded.
    pub fn limit(limit: Limit, budget: &Budget) -> Problem {
        Problem::Limit(limit, Box::new(Unfinished { progress: budget.progress(), divergence: None }))
    }

    /// Makes the problem of a shortest failed run by replaying its schedule. The replay may reach a limit instead.
    pub fn run(program: &Program, cause: Cause, schedule: Schedule, budget: &Budget) -> Problem {
        match replay(program, &schedule, budget) {
            Ok(trace) => Problem::Run(Box::new(FailedRun { cause, schedule, trace, is_shortest: true })),
            Err(limit) => Problem::limit(limit, budget),
        }
    }

    /// Withdraws the claim that the run is a shortest one, since it turned up under one adversary and not in a search
    /// of all schedules.
    pub fn of_one_run(mut self) -> Problem {
        if let Problem::Run(run) = &mut self {
            run.is_shortest = false;
        }
        self
    }

    /// Makes the problem that reports an error of a search of `program`.
    pub fn from_search(error: SearchError, program: &Program, budget: &Budget) -> Problem {
        match error {
            SearchError::Failure { failure, schedule } => {
                Problem::run(program, Cause::Error(failure), schedule, budget)
            }
            SearchError::Limit(limit) => Problem::limit(limit, budget),
        }
    }
}

/// Replays a schedule that slc itself found.
pub fn replay(program: &Program, schedule: &[Move], budget: &Budget) -> Result<Trace, Limit> {
    Trace::replay(program, schedule, &budget.renewed()).map_err(|error| match error {
        ReplayError::Limit(limit) => limit,
        ReplayError::Impossible(at) => unreachable!("step {at} of a schedule from the search cannot be replayed"),
    })
}
