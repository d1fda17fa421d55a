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

/// The trap must be fair, so that whoever does not move in it has finished. `run` is its stem and one round.
pub fn find(program: &Program, object: ObjectId, trap: &Lasso, run: &Run, budget: &Budget) -> Vec<Leaver> {
    let moves = trap.points.iter().flatten().flat_map(|stretch| &stretch.moves);
    let movers: BTreeSet<ProcessId> = moves.map(|next| next.process).collect();
    let finished = program.processes().filter(|process| !movers.contains(process));
    let holders: Vec<Leaver> = finished.filter_map(|process| holder(program, object, run, process)).collect();
    if !holders.is_empty() {
        return holders;
    }
    let changes = last_changes(program, trap, run, budget).into_iter();
    let leavers = changes.map(|step| Leaver { process: run.steps[step].process, step, left: Left::Changed });
    leavers.filter(|leaver| !movers.contains(&leaver.process)).collect()
}

fn holder(program: &Program, object: ObjectId, run: &Run, process: ProcessId) -> Option<Leaver> {
    let (protocol, mut phase, mut last) = (&program.object(object).protocol, 0, 0);
    for (number, step) in run.steps.iter().enumerate().filter(|(_, step)| step.process == process) {
        if let Some(invoked) = step.invoked.as_ref().filter(|it| it.call.object == object && protocol.names(it.call.op))
        {
            (phase, last) = (protocol.after(phase, invoked.call.op)?, number);
        }
    }
    (phase != 0).then_some(Leaver { process, step: last, left: Left::Holding })
}

/// For each base object that the starved call accesses in the round, the last step that changed it.
fn last_changes(program: &Program, trap: &Lasso, run: &Run, budget: &Budget) -> BTreeSet<usize> {
    let Ok(mut world) = World::new(program, budget) else { return BTreeSet::new() };
    let (mut changes, mut watched) = (FxHashMap::default(), Vec::new());
    for (number, &next) in run.schedule.iter().enumerate() {
        let (before, step) = (world.heap().clone(), world.step(next));
        if let Action::Access { place, .. } | Action::Blocked { place, .. } = step.action {
            let is_change = before.records.get(place.record.index()) != world.heap().records.get(place.record.index());
            changes.extend(is_change.then_some((place, number)));
            watched.extend((number >= trap.stem.len() && next.process == trap.starved).then_some(place));
        }
    }
    watched.iter().filter_map(|place| changes.get(place).copied()).collect()
}
