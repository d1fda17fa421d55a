//! A run as people read it, made by replaying its schedule.

use super::schedule::Move;
use super::trace_step::{Invocation, Pending, TraceStep};
use super::world::{StartError, World};
use crate::base::budget::{Budget, Limit};
use crate::base::source::Span;
use crate::ir::interpreter::Stop;
use crate::ir::{Failure, ProcessId, Program};

/// A trace tells a run step by step, and says where each process that can still move is left standing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    /// The trace has one step for each move of its schedule.
    pub steps: Vec<TraceStep>,
    /// This failure ended the run, in its last step or, if it has no steps, ahead of the process's first.
    pub failure: Option<(ProcessId, Failure)>,
    /// Each process that has neither finished nor failed has a standing.
    pub standings: Vec<Standing>,
}

/// A replay error says why a schedule has no trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReplayError {
    /// The move at this position is by a process that does not exist or has finished, has an outcome that cannot
    /// happen, or comes after a failure.
    Impossible(usize),
    /// The replay reached a limit.
    Limit(Limit),
}

/// A standing says where an unfinished process is at the end of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Standing {
    /// This is the unfinished process.
    pub process: ProcessId,
    /// The process stands at this place in the source.
    pub span: Span,
    /// This invocation began the call that the process has under way, if it has one.
    pub inside: Option<Invocation>,
    /// The process would do this next.
    pub pending: Pending,
    /// A process is blocked if it stands at an access whose guard is false.
    pub blocked: bool,
}

impl Trace {
    /// Runs a schedule from the start of the program, and tells what happens.
    pub fn replay(program: &Program, schedule: &[Move], budget: &Budget) -> Result<Trace, ReplayError> {
        let mut trace = Trace::default();
        let mut world = match World::new(program, budget) {
            Ok(world) => world,
            Err(StartError { stop: Stop::Limit(limit), .. }) => return Err(ReplayError::Limit(limit)),
            Err(_) if !schedule.is_empty() => return Err(ReplayError::Impossible(0)),
            Err(StartError { process, stop: Stop::Failure(failure) }) => {
                return Ok(Trace { failure: Some((process, failure)), ..trace });
            }
        };
        let mut calls: Vec<Option<Invocation>> = vec![None; program.procs];
        for (position, &next) in schedule.iter().enumerate() {
            if trace.failure.is_some() || !world.allows(next) {
                return Err(ReplayError::Impossible(position));
            }
            let step = world.step(next);
            if let Some(Stop::Limit(limit)) = step.stop {
                return Err(ReplayError::Limit(limit));
            }
            let step = TraceStep::new(program, &step, world.thread(next.process), world.heap());
            let call = &mut calls[next.process.index()];
            if step.returned.is_some() {
                *call = None;
            } else if step.invoked.is_some() {
                call.clone_from(&step.invoked);
            }
            trace.failure = step.failure.clone().map(|failure| (next.process, failure));
            trace.steps.push(step);
        }
        for (process, inside) in program.processes().zip(calls) {
            let has_failed = trace.failure.as_ref().is_some_and(|(failed, _)| *failed == process);
            if !world.is_finished(process) && !has_failed {
                let thread = world.thread(process);
                let span = thread.span(program);
                let pending = Pending::new(program, thread, world.heap());
                let blocked = world.is_blocked(process);
                trace.standings.push(Standing { process, span, inside, pending, blocked });
            }
        }
        Ok(trace)
    }
}
