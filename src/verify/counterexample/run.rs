//! A run that a counterexample shows.

use crate::base::budget::{Budget, Limit};
use crate::ir::{ProcessId, Program, Value};
use crate::search::explore::edges::EdgeId;
use crate::search::explore::replay;
use crate::search::machine::{Operation, Schedule, TraceStep};
use crate::verify::check::subject::Subject;

/// From the program's start.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub schedule: Schedule,
    pub steps: Vec<TraceStep>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct CallBy {
    pub process: ProcessId,
    pub operation: Operation,
}

impl Run {
    pub(in crate::verify) fn along(subject: Subject, path: &[EdgeId]) -> Result<Run, Limit> {
        Run::of(subject.program, subject.graph.schedule(path), subject.budget)
    }

    pub(in crate::verify) fn of(program: &Program, schedule: Schedule, budget: &Budget) -> Result<Run, Limit> {
        Ok(Run { steps: replay(program, &schedule, budget)?.steps, schedule })
    }

    /// The last call that a process began in the steps up to and including `step`.
    pub(in crate::verify) fn call_at(&self, step: usize, process: ProcessId) -> CallBy {
        let own = self.steps[..=step].iter().rev().filter(|step| step.process == process);
        let invoked = own.filter_map(|step| step.invoked.as_ref()).next().expect("the process has a call under way");
        CallBy { process, operation: invoked.operation.clone() }
    }

    /// The call that returns in the last step, and its response.
    pub(in crate::verify) fn last_return(&self) -> (CallBy, Value) {
        let last = &self.steps[self.steps.len() - 1];
        let response = last.returned.as_ref().expect("the run ends in a return");
        (self.call_at(self.steps.len() - 1, last.process), response.value.clone())
    }
}
