//! A run that a counterexample shows.

use crate::base::budget::{Budget, Limit};
use crate::ir::{ProcessId, Program, Value};
use crate::search::explore::edges::EdgeId;
use crate::search::explore::replay;
use crate::search::machine::{Schedule, TraceOperation, TraceStep};
use crate::verify::check::subject::Subject;

/// A run is a schedule from the program's start, with the steps that it takes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    /// The schedule has one move for each step.
    pub schedule: Schedule,
    /// Replaying the schedule gave these steps.
    pub steps: Vec<TraceStep>,
}

/// A call is named for people by its process and its operation.
#[derive(Clone, Debug, PartialEq)]
pub struct CallBy {
    /// This process made the call.
    pub process: ProcessId,
    /// The process called this operation, with its object and arguments.
    pub operation: TraceOperation,
}

impl Run {
    /// Replays a path of the subject's graph.
    pub(in crate::verify) fn along(subject: Subject, path: &[EdgeId]) -> Result<Run, Limit> {
        Run::of(subject.program, subject.graph.schedule(path), subject.budget)
    }

    /// Replays a schedule on a program.
    pub(in crate::verify) fn of(program: &Program, schedule: Schedule, budget: &Budget) -> Result<Run, Limit> {
        let steps = replay(program, &schedule, budget)?.steps;
        Ok(Run { schedule, steps })
    }

    /// Gives the last call that a process began in the steps up to and including `step`.
    pub(in crate::verify) fn call_at(&self, step: usize, process: ProcessId) -> CallBy {
        let mut own = self.steps[..=step].iter().rev().filter(|step| step.process == process);
        let invoked = own.find_map(|step| step.invoked.as_ref()).expect("the process has a call under way");
        CallBy { process, operation: invoked.operation.clone() }
    }

    /// Gives the call that returns in the last step, and its response.
    pub(in crate::verify) fn last_return(&self) -> (CallBy, Value) {
        let last = self.steps.len() - 1;
        let step = &self.steps[last];
        let response = step.returned.as_ref().expect("the run ends in a return");
        (self.call_at(last, step.process), response.value.clone())
    }
}
