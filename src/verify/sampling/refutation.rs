//! Hands one sampled run to the ordinary checkers.
//!
//! The run becomes a graph with a single path. If its calls wait in vain, they are stepped in turn until the state
//! repeats, and the path ends in that cycle. Every process with a call under way moves in the cycle and the others have
//! stopped, so the checkers of progress see all that they need to tell whether it is fair.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::execution::possible;
use crate::base::budget::{Budget, Limit};
use crate::base::property::Property;
use crate::ir::interpreter::{Action, Event};
use crate::ir::{Picker, ProcessId, Program};
use crate::search::explore::Graph;
use crate::search::machine::{Move, Options, Schedule, Shape, World};
use crate::verify::check::request::Check;
use crate::verify::counterexample::Explainer;
use crate::verify::decision::Finding;
use crate::verify::goal::Goal;
use crate::verify::stage::check_locally;

/// Calls that have not come back to a state after this many rounds are not taken to be stuck.
const MOST_ROUNDS: usize = 48;

/// The steps with which a run comes to repeat itself.
pub struct Cycle {
    /// The moves that lead to the cycle, and then one round of it.
    pub schedule: Schedule,
    /// How many of those moves come before the cycle.
    pub start: usize,
    pub has_flips: bool,
}

/// The counterexamples to those of the goals that a run refutes. The program is the one that they are replayed on.
pub fn refute(
    program: &Program,
    schedule: &[Move],
    goals: &BTreeSet<Goal>,
    budget: &Budget,
) -> Result<BTreeMap<Goal, Finding>, Limit> {
    let cycle = if goals.iter().any(Goal::is_about_progress) { close(program, schedule, budget) } else { None };
    refute_run(program, schedule, cycle, goals, budget)
}

/// As `refute`, for the run that ends in a cycle if one is given, and otherwise for the schedule as it is.
pub fn refute_run(
    program: &Program,
    schedule: &[Move],
    cycle: Option<Cycle>,
    goals: &BTreeSet<Goal>,
    budget: &Budget,
) -> Result<BTreeMap<Goal, Finding>, Limit> {
    let mut goals = goals.clone();
    let run = cycle.as_ref().map_or(schedule, |cycle| &cycle.schedule);
    let mut graph = Graph::of_runs(program, &[run.to_vec()], budget)?;
    if let Some(cycle) = &cycle
        && graph.edges.edge_count() == run.len()
    {
        graph.edges.targets[run.len() - 1] = cycle.start as u32;
        // The path has just one outcome of each flip, so it says nothing of what is likely.
        goals.retain(|goal| !(cycle.has_flips && matches!(goal.property, Property::AlmostSurely(_))));
    }

    let check = Check {
        program,
        goals: &goals,
        states: graph.state_count(),
        is_complete: false,
        may_give_up: true,
        most_effort: None,
        counts_calls: false,
        takes_shortcuts: false,
        near_positions: 0,
        budget,
    };
    let result = check_locally(&check, &graph);
    result.limit.map_or(Ok(()), Err)?;
    let explainer = Explainer { program, atomic_inside: None, budget };
    let mut findings = BTreeMap::new();
    for (goal, witness) in result.witnesses {
        if let Some(witness) = witness
            && let Some(counterexample) = explainer.explain(&goal, &witness, program)?
        {
            findings.insert(goal, Finding::Fails(Box::new(counterexample)));
        }
    }
    Ok(findings)
}

/// Steps the calls that are under way after a schedule in turn, until the state repeats. Gives `None` if one returns.
fn close(program: &Program, schedule: &[Move], budget: &Budget) -> Option<Cycle> {
    let mut world = World::new(program, budget).ok()?;
    for &next in schedule {
        if world.step(next).stop.is_some() {
            return None;
        }
    }
    let callers: Vec<ProcessId> = program.processes().filter(|&process| world.thread(process).call.is_some()).collect();
    if callers.is_empty() {
        return None;
    }
    let shape = Shape::new(program, Options::default());
    let mut cycle = Cycle { schedule: schedule.to_vec(), start: 0, has_flips: false };
    let mut seen = FxHashMap::default();
    for _ in 0..MOST_ROUNDS {
        if let Some(start) = seen.insert(world.key(&shape), cycle.schedule.len()) {
            return Some(Cycle { start, ..cycle });
        }
        for &process in &callers {
            let step = world.step_with(process, possible(0));
            if step.stop.is_some() || step.events.iter().any(|event| matches!(event, Event::Return { .. })) {
                return None;
            }
            cycle.has_flips |= matches!(step.action, Action::Pick { by: Picker::Flip, .. });
            cycle.schedule.push(Move { process, outcome: step.outcome() });
        }
    }
    None
}
