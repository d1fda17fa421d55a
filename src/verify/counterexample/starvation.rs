//! Counterexamples to progress, as plain data.

use super::run::{CallBy, Run};
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::ProcessId;
use crate::search::machine::{Schedule, TraceStep};

/// A starvation is a run that goes on for ever while some call never returns.
#[derive(Clone, Debug)]
pub struct Starvation {
    /// The run is a stem and then one round of a loop.
    pub run: Run,
    /// The steps from this one on lead back to where they began.
    pub start: usize,
    /// This call keeps stepping, and does not return.
    pub starved: CallBy,
    /// If the scheduler cannot just repeat the loop, it follows this strategy from `start` on.
    pub strategy: Option<FlipStrategy>,
    /// The starved call waits in vain for these processes. There are none unless the verdict is about fair runs.
    pub leavers: Vec<Leaver>,
}

/// A strategy says what follows each outcome of each flip. The flips are numbered breadth first, and the run comes to
/// flip 0.
#[derive(Clone, Debug)]
pub struct FlipStrategy {
    /// Each flip is the list of its outcomes. If there are very many flips, only the first ones are here.
    pub flips: Vec<Vec<FlipOutcome>>,
    /// The whole strategy has this many flips.
    pub flip_count: usize,
}

/// An outcome of a flip has the steps from that flip up to the next.
#[derive(Clone, Debug)]
pub struct FlipOutcome {
    /// The scheduler makes these moves, of which the first is the flip.
    pub moves: Schedule,
    /// Replaying the moves gave these steps.
    pub steps: Vec<TraceStep>,
    /// The moves lead to the flip with this number.
    pub next: usize,
}

/// A leaver is a process that has finished, and has left behind something that a call waits for.
#[derive(Clone, Debug)]
pub struct Leaver {
    /// This process has finished.
    pub process: ProcessId,
    /// The process left something behind in this step of the run.
    pub step: usize,
    /// The step left this behind.
    pub left: Left,
}

/// The step of a leaver leaves one of these behind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Left {
    /// The step begins a call, after which the process is outside the first state of the object's protocol.
    Holding,
    /// The step is the last change to a base object that the starved call keeps accessing.
    Changed,
}

impl Starvation {
    /// Lists the runs that the counterexample shows, of which there is one.
    pub fn runs(&self) -> Vec<&Run> {
        vec![&self.run]
    }

    /// Tells whether this run, which refutes the fair verdict `own`, happens to refute one that asks for no fairness.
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

    /// Lists the steps that repeat: those of the loop, and those after each outcome of each flip.
    pub fn recurring(&self) -> Vec<&TraceStep> {
        let mut steps: Vec<&TraceStep> = self.run.steps[self.start..].iter().collect();
        if let Some(strategy) = &self.strategy {
            for outcome in strategy.flips.iter().flatten() {
                steps.extend(&outcome.steps);
            }
        }
        steps
    }
}
