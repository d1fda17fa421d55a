//! Checks whether the runs of a counterexample still refute its goal once their calls have other arguments.

use std::collections::BTreeSet;
use std::mem::discriminant;

use super::check::witness::Witness;
use super::counterexample::{Counterexample, Explainer};
use super::goal::Goal;
use super::sampling::{self, Cycle};
use crate::base::budget::{Budget, Limit};
use crate::ir::Program;
use crate::search::machine::{Schedule, TraceAction};

/// Gives the counterexample that some runs of a program make, if it is of the same kind as the original and no longer.
/// There is a run for each of the original's, and the program has the same inner objects atomic.
pub fn recheck(
    program: &Program,
    goal: &Goal,
    original: &Counterexample,
    mut runs: Vec<Schedule>,
    budget: &Budget,
) -> Result<Option<Counterexample>, Limit> {
    let Counterexample::Starvation(starvation) = original else {
        let explainer = Explainer { program, atomic_inside: original.atomic_inside(), budget };
        let found = explainer.explain(goal, &Witness::Runs(runs), program)?;
        return Ok(found.filter(|found| discriminant(found) == discriminant(original)));
    };
    let has_flips = starvation.recurring().iter().any(|step| matches!(step.action, TraceAction::Flip { .. }));
    let cycle = Cycle { schedule: runs.swap_remove(0), start: starvation.start, has_flips };
    let findings = sampling::refute_run(program, &[], Some(cycle), &BTreeSet::from([goal.clone()]), budget)?;
    // The checkers take the cycle on trust. If it does not close, their counterexample goes round it more than once.
    let closes = |found: &&Counterexample| {
        matches!(found, Counterexample::Starvation(found)
            if found.start == starvation.start && found.run.steps.len() == starvation.run.steps.len())
    };
    Ok(findings.get(goal).and_then(|finding| finding.counterexample()).filter(closes).cloned())
}
