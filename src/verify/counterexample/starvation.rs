//! Counterexamples to progress, as plain data.

use super::run::{CallBy, Run};
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::ProcessId;
use crate::search::machine::{Schedule, TraceStep};

#[derive(Clone, Debug)]
pub struct Starvation {
    /// The steps from `start` on lead back to where they began.
    pub run: Run,
    pub start: usize,
    /// It keeps stepping, and does not return.
    pub starved: CallBy,
    /// If the scheduler cannot just repeat those steps, what it does from `start` on.
    pub strategy: Option<FlipStrategy>,
    /// Empty unless the verdict is about fair runs.
    pub leavers: Vec<Leaver>,
}

/// What follows each outcome of each flip. The flips are numbered breadth first, and the run comes to flip 0.
#[derive(Clone, Debug)]
pub struct FlipStrategy {
    /// Only the first ones, if there are very many.
    pub flips: Vec<Vec<FlipOutcome>>,
    pub flip_count: usize,
}

/// The steps from one flip up to the next.
#[derive(Clone, Debug)]
pub struct FlipOutcome {
    pub moves: Schedule,
    pub steps: Vec<TraceStep>,
    pub next: usize,
}

/// A process that has finished, and has left behind something that a call waits for.
#[derive(Clone, Debug)]
pub struct Leaver {
    pub process: ProcessId,
    /// The step of the run that did it.
    pub step: usize,
    pub left: Left,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Left {
    /// The step begins a call, after which the process is outside the first state of the object's protocol.
    Holding,
    /// The step is the last change to a base object that the starved call keeps accessing.
    Changed,
}

impl Starvation {
    pub fn runs(&self) -> Vec<&Run> {
        vec![&self.run]
    }

    /// Whether this fair run, which refutes `own`, happens to refute a verdict that asks for no fairness.
    pub fn also_refutes(&self, own: &Property, other: &Property) -> bool {
        let is_fair = Property::Plain(Verdict::Terminating).implies(own);
        let is_as_likely = matches!(own, Property::AlmostSurely(_)) || matches!(other, Property::Plain(_));
        let steps = self.recurring();
        let is_of_kind = match other.progress() {
            Some(Verdict::ObstructionFree) => steps.iter().all(|step| step.process == self.starved.process),
            Some(Verdict::LockFree) => steps.iter().all(|step| step.returned.is_none()),
            _ => false,
        };
        is_fair && is_as_likely && is_of_kind
    }

    /// The steps that repeat.
    pub fn recurring(&self) -> Vec<&TraceStep> {
        let outcomes = self.strategy.iter().flat_map(|strategy| strategy.flips.iter().flatten());
        self.run.steps[self.start..].iter().chain(outcomes.flat_map(|outcome| &outcome.steps)).collect()
    }
}
