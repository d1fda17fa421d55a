//! What keeps a piece of work from its answer.

use super::SearchError;
use crate::base::budget::{Budget, Limit, Progress};
use crate::ir::{Failure, Program};
use crate::search::divergence::Divergence;
use crate::search::machine::{ReplayError, Schedule, Trace};

#[derive(Clone, Debug)]
pub enum Problem {
    Run(Box<FailedRun>),
    Limit(Limit, Box<Extent>),
}

/// How far the work got, and why it could not have ended, if someone has looked into that.
#[derive(Clone, Debug)]
pub struct Extent {
    pub progress: Progress,
    pub divergence: Option<Divergence>,
}

#[derive(Clone, Debug)]
pub struct FailedRun {
    pub cause: Cause,
    pub schedule: Schedule,
    pub trace: Trace,
    pub is_shortest: bool,
}

#[derive(Clone, Debug)]
pub enum Cause {
    Error(Failure),
    /// No schedule can reach the end from here.
    Stuck,
    /// The strategy at hand never reaches the end from here, though another might.
    Endless,
}

impl Problem {
    pub fn limit(limit: Limit, budget: &Budget) -> Problem {
        Problem::Limit(limit, Box::new(Extent { progress: budget.progress(), divergence: None }))
    }

    pub fn run(program: &Program, cause: Cause, schedule: Schedule, budget: &Budget) -> Problem {
        match replay(program, &schedule, budget) {
            Ok(trace) => Problem::Run(Box::new(FailedRun { cause, schedule, trace, is_shortest: true })),
            Err(limit) => Problem::limit(limit, budget),
        }
    }

    /// For a failure that turned up under one adversary, and not in a search of all schedules.
    pub fn of_one_run(mut self) -> Problem {
        if let Problem::Run(run) = &mut self {
            run.is_shortest = false;
        }
        self
    }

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
pub fn replay(program: &Program, schedule: &[crate::search::machine::Move], budget: &Budget) -> Result<Trace, Limit> {
    Trace::replay(program, schedule, &budget.renewed()).map_err(|error| match error {
        ReplayError::Limit(limit) => limit,
        ReplayError::Impossible(at) => unreachable!("step {at} of a schedule from the search cannot be replayed"),
    })
}
