//! Finds the finished processes that a starved call waits for in vain.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::run::Run;
use super::starvation::{Leaver, Left};
use crate::base::budget::Budget;
use crate::ir::interpreter::Action;
use crate::ir::{ObjectId, ProcessId, Program};
use crate::search::machine::World;
use crate::verify::check::lasso::Lasso;

/// Finds the leavers of a lasso, whose stem and one round are `run`. The lasso must be fair, so that whoever does not
/// move in it has finished.
pub fn find(program: &Program, object: ObjectId, lasso: &Lasso, run: &Run, budget: &Budget) -> Vec<Leaver> {
    let moves = lasso.segments().flat_map(|segment| &segment.moves);
    let movers: BTreeSet<ProcessId> = moves.map(|next| next.process).collect();
    let finished = program.processes().filter(|process| !movers.contains(process));
    let holders: Vec<Leaver> = finished.filter_map(|process| holder(program, object, run, process)).collect();
    if !holders.is_empty() {
        return holders;
    }
    let mut leavers = Vec::new();
    for step in last_changes(program, lasso, run, budget) {
        let process = run.steps[step].process;
        if !movers.contains(&process) {
            leavers.push(Leaver { process, step, left: Left::Changed });
        }
    }
    leavers
}

/// Gives a finished process as a leaver if its calls leave it outside the first phase of the object's protocol.
fn holder(program: &Program, object: ObjectId, run: &Run, process: ProcessId) -> Option<Leaver> {
    let protocol = &program.object(object).protocol;
    let mut phase = 0;
    let mut last_call = 0;
    for (number, step) in run.steps.iter().enumerate() {
        if step.process == process
            && let Some(invoked) = &step.invoked
            && invoked.call.object == object
            && protocol.names(invoked.call.op)
        {
            phase = protocol.after(phase, invoked.call.op)?;
            last_call = number;
        }
    }
    (phase != 0).then_some(Leaver { process, step: last_call, left: Left::Holding })
}

/// Finds, for each base object that the starved call accesses in the round, the last step that changed it.
fn last_changes(program: &Program, lasso: &Lasso, run: &Run, budget: &Budget) -> BTreeSet<usize> {
    let Ok(mut world) = World::new(program, budget) else { return BTreeSet::new() };
    let mut changes = FxHashMap::default();
    let mut watched = Vec::new();
    for (number, &next) in run.schedule.iter().enumerate() {
        let before = world.heap().clone();
        let step = world.step(next);
        let (Action::Access { place, .. } | Action::Blocked { place, .. }) = step.action else { continue };
        let record = place.record.index();
        if before.records.get(record) != world.heap().records.get(record) {
            changes.insert(place, number);
        }
        let is_in_round = number >= lasso.stem.len();
        if is_in_round && next.process == lasso.starved {
            watched.push(place);
        }
    }
    watched.iter().filter_map(|place| changes.get(place).copied()).collect()
}
