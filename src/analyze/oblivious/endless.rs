//! Finds a cost that an oblivious schedule can collect as often as it likes.
//!
//! Some schedule reaches any given state with positive probability. So it is enough that one sequence of turns, from
//! one state, is sure to go on collecting.

use super::turn::edges_of;
use crate::analyze::mdp::Branch;
use crate::base::budget::{Budget, Limit};
use crate::ir::ProcessId;
use crate::search::explore::Graph;
use crate::search::explore::components::Components;
use crate::search::explore::edges::StateId;

/// Looks for an oblivious schedule that collects a cost without bound. The test is sufficient but not necessary, so
/// `false` proves nothing.
pub fn can_repeat_a_cost(graph: &Graph, branches: &[Branch], processes: usize, budget: &Budget) -> Result<bool, Limit> {
    let branch = |edge| branches[graph.edges.label(edge) as usize];
    let is_certain = |edge| branch(edge).weight == branch(edge).total;
    let certain = Components::filtered(&graph.edges, is_certain, budget)?;
    let is_on_certain_cycle = |state, edge| is_certain(edge) && certain.together(state, graph.edges.target(edge));
    let repeats =
        |state| graph.edges.range(state).any(|edge| branch(edge).cost > 0 && is_on_certain_cycle(state, edge));
    if graph.edges.states().any(repeats) {
        return Ok(true);
    }
    // A process that runs alone may stay in one end component whatever its flips give.
    for process in (0..processes).map(ProcessId::new) {
        budget.check()?;
        let alone = Components::filtered(&graph.edges, |edge| graph.label(edge).process == process, budget)?;
        let is_costly_end_component = |states: &[StateId]| {
            let mut edges = states.iter().flat_map(|&state| edges_of(graph, state, process));
            let is_closed = edges.clone().all(|edge| alone.together(states[0], graph.edges.target(edge)));
            is_closed && edges.any(|edge| branch(edge).cost > 0)
        };
        if alone.large().any(is_costly_end_component) {
            return Ok(true);
        }
    }
    Ok(false)
}
