//! Tells a run-time error that is likely to mean that an object is full from one that is a fault of its algorithm.
//!
//! An object runs out of room whether or not its calls overlap, and not at once. Nothing here changes a verdict. It only
//! decides whether the search goes on for other faults, and whether a client that nobody asked for may fail the object.

use crate::base::budget::Budget;
use crate::ir::{Failure, Fault, Program};
use crate::search::explore::FailedRun;
use crate::verify::sampling::{Execution, RunEnd, RunScript};

/// An error within this many calls is too early for a lack of room.
const FEW_CALLS: usize = 2;
/// An assertion that fails only after more calls than this, made one at a time, is taken to state a capacity.
const MANY_CALLS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Capacity {
    /// The error is a fault of the algorithm.
    Unlikely,
    /// The error may hide a graver fault, so the search goes on.
    Possible,
    /// The error is only worth a warning, unless a client that is searched in full has it.
    Likely,
}

/// How much an error of a generated client looks like a lack of room.
pub fn likelihood(program: &Program, failure: &Failure, run: &FailedRun, budget: &Budget) -> Capacity {
    let picks = run.schedule.iter().zip(&run.trace.steps).filter(|(_, step)| step.inside.is_none());
    let calls = Vec::from_iter(picks.map(|(pick, _)| (pick.process, program.menu[pick.outcome as usize].clone())));
    let count = calls.len();
    let alone = Execution::of_script(program, &RunScript::sequential(calls), budget);
    let needs_no_overlap = matches!(alone.end, Some(RunEnd::Error(other)) if other.span == failure.span);
    match failure.fault {
        Fault::Index { .. } if needs_no_overlap => Capacity::Likely,
        Fault::Index { .. } => Capacity::Possible,
        Fault::Assertion(_) if needs_no_overlap && count > MANY_CALLS => Capacity::Likely,
        Fault::Assertion(_) if needs_no_overlap && count > FEW_CALLS => Capacity::Possible,
        _ => Capacity::Unlikely,
    }
}
