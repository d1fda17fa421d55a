//! Finds a stuck state in a program whose runs may be cut, or whose processes are meant to go on for ever.
//!
//! A run that enters a component which no edge leaves, and in which no run is cut, stays there. That is being stuck if
//! a process there has an end to its code. A process in a `loop` with no way out never means to finish. Among such
//! processes, it is being stuck if one is blocked for good, or if no step changes any object.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashSet;

use super::components::Components;
use super::edges::{EdgeId, StateId};
use super::graph::Graph;
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::Stop;
use crate::ir::{ProcessId, Program};
use crate::search::machine::{Move, Schedule, StepKind, World};

const POLL_INTERVAL: usize = 1 << 14;

/// Finds a shortest schedule to a stuck state. Each edge of `graph` must be one step, and the search may have sorted
/// only processes that can finish.
pub fn schedule_to_stuck(graph: &Graph, program: &Program, budget: &Budget) -> Result<Option<Schedule>, Limit> {
    let edges = &graph.edges;
    let components = Components::new(edges, budget)?;
    let mut has_way_out = FxHashSet::default();
    // The edge by which each state after the first was found.
    let mut arrivals: Vec<EdgeId> = Vec::new();
    for state in edges.states() {
        if state.index() % POLL_INTERVAL == 0 {
            budget.check()?;
        }
        let leaves = |edge| graph.label(edge).is_cut || !components.together(state, edges.target(edge));
        if edges.is_terminal(state) || edges.range(state).any(leaves) {
            has_way_out.insert(components.of(state));
        }
        for edge in edges.range(state) {
            if edges.target(edge).index() == arrivals.len() + 1 {
                arrivals.push(edge);
            }
        }
    }
    let mut closed = indexmap::IndexMap::<usize, Vec<StateId>>::new();
    for state in edges.states().filter(|&state| !has_way_out.contains(&components.of(state))) {
        closed.entry(components.of(state)).or_default().push(state);
    }
    for states in closed.values() {
        budget.check()?;
        let first = states[0];
        let arrival = |state: StateId| state.index().checked_sub(1).map(|index| arrivals[index]);
        let backwards = std::iter::successors(arrival(first), |&edge| arrival(edges.source(edge)));
        let mut path: Vec<EdgeId> = backwards.collect();
        path.reverse();
        let schedule = graph.schedule(&path);
        if holds_up_a_process(graph, program, states) || changes_nothing(graph, program, first, &schedule, budget)? {
            return Ok(Some(schedule));
        }
    }
    Ok(None)
}

/// Whether some process that could finish has not, or some process is blocked in all of these states.
fn holds_up_a_process(graph: &Graph, program: &Program, states: &[StateId]) -> bool {
    let mut is_blocked = BTreeMap::<ProcessId, bool>::new();
    for edge in states.iter().flat_map(|&state| graph.edges.range(state)) {
        let label = graph.label(edge);
        *is_blocked.entry(label.process).or_insert(true) &= label.kind == StepKind::Blocked;
    }
    is_blocked.into_iter().any(|(process, is_blocked)| is_blocked || program.family(process).code.can_finish())
}

/// Whether every step that can follow `schedule`, which leads to `state`, leaves the objects as they are.
fn changes_nothing(
    graph: &Graph,
    program: &Program,
    state: StateId,
    schedule: &Schedule,
    budget: &Budget,
) -> Result<bool, Limit> {
    let limit = |stop| match stop {
        Stop::Limit(limit) => limit,
        Stop::Failure(failure) => unreachable!("a search that was complete missed {failure:?}"),
    };
    let take = |world: &mut World, next: Move| match world.step(next).stop {
        Some(stop) => Err(limit(stop)),
        None => Ok(()),
    };
    let mut world = World::new(program, budget).map_err(|error| limit(error.stop))?;
    for &next in schedule {
        take(&mut world, next)?;
    }
    let mut seen = FxHashSet::from_iter([state]);
    let mut waiting = VecDeque::from([(state, world)]);
    while let Some((state, world)) = waiting.pop_front() {
        budget.check()?;
        for edge in graph.edges.range(state) {
            let mut after = world.clone();
            take(&mut after, graph.label(edge).as_move())?;
            if !after.heap().records.starts_with(&world.heap().records) {
                return Ok(false);
            }
            if seen.insert(graph.edges.target(edge)) {
                waiting.push_back((graph.edges.target(edge), after));
            }
        }
    }
    Ok(true)
}
