//! Decides which counterexamples are shown while the work goes on.
//!
//! It counts states and not time, so that the output is the same on every machine.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::front::compile::Compiled;
use crate::verify::{self, Counterexample, Goal};

/// A counterexample is shown ahead of the report if the work goes on for this many states after it was found.
const PATIENCE: usize = 1 << 17;

/// Shows a counterexample ahead of the report. The program is the one that it is a run of.
pub type ShowEarly<'a> = dyn Fn(&Compiled, &Goal, &Counterexample) + Sync + 'a;

/// A counterexample that has not been shown.
pub struct Unshown<'a> {
    pub compiled: Arc<Compiled<'a>>,
    pub goal: Goal,
    pub counterexample: Counterexample,
}

#[derive(Default)]
pub struct EarlyCounterexamples<'a> {
    waiting: Vec<Unshown<'a>>,
    /// How many states have been expanded since the first of those was found.
    waited: usize,
    /// The goals whose counterexamples have been given out.
    pub shown: BTreeSet<Goal>,
}

impl<'a> EarlyCounterexamples<'a> {
    pub fn add(&mut self, found: Unshown<'a>) {
        self.waiting.push(found);
    }

    /// The counterexamples to show now that some more states have been expanded. One that another sharpens is left out.
    pub fn due_after(&mut self, states: usize) -> Vec<Unshown<'a>> {
        self.waited = if self.waiting.is_empty() { 0 } else { self.waited + states };
        if self.waited < PATIENCE {
            return Vec::new();
        }
        let mut due = std::mem::take(&mut self.waiting);
        let sharpens = |one: &Unshown, other: &Goal| {
            one.goal.object == other.object
                && verify::is_sharper(&one.goal.property, &one.counterexample, &other.property)
        };
        let goals = due.iter().map(|found| &found.goal);
        let sharpest = BTreeSet::from_iter(goals.filter(|goal| !due.iter().any(|one| sharpens(one, goal))).cloned());
        due.retain(|found| sharpest.contains(&found.goal));
        self.shown.extend(sharpest);
        due
    }
}
