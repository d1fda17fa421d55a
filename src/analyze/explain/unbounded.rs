//! Explains an infinite value by a lasso.

use super::explanation::Explanation;
use crate::analyze::game::Game;
use crate::base::budget::{Budget, Limit};
use crate::ir::{Program, Query};
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::explore::replay;
use crate::search::machine::{Permutation, StepKind, TraceAction, TraceStep};

/// Explains an infinite value by a lasso through `edge`, which leaves `state`, has a counted step and can be taken
/// again and again.
pub fn unbounded(
    program: &Program,
    game: &Game,
    query: &Query,
    state: StateId,
    edge: EdgeId,
    budget: &Budget,
) -> Result<Explanation, Limit> {
    let graph = &game.graph;
    let cycle = sure_cycle(game, state, edge);
    let mut path = graph.path_to(state);
    let stem_steps = graph.schedule(&path).len();
    if let Some(cycle) = &cycle {
        // One round of the graph may leave the processes in each other's places.
        let mut permutation = Permutation::default();
        loop {
            for &edge in cycle {
                permutation.follow(graph.label(edge));
                path.push(edge);
            }
            if permutation.is_initial() {
                break;
            }
        }
    }
    let cycle_steps = graph.schedule(&path).len() - stem_steps;
    path.push(edge);
    let mut steps = replay(program, &graph.schedule(&path), budget)?.steps;
    let first_counted = steps[stem_steps..].iter().position(|step| is_counted(query, step));
    let start = stem_steps + first_counted.expect("the edge has a cost");
    steps.truncate(start + cycle_steps.max(1));
    Ok(Explanation::Unbounded { steps, start, is_cycle: cycle.is_some() })
}

/// Finds a shortest cycle with no flip that leaves `state` by the edge `first`, if there is one.
fn sure_cycle(game: &Game, state: StateId, first: EdgeId) -> Option<Vec<EdgeId>> {
    let edges = &game.graph.edges;
    let is_sure = |edge| {
        let is_flip = matches!(game.graph.label(edge).kind, StepKind::Flip { .. });
        !is_flip && game.components.together(state, edges.target(edge))
    };
    if !is_sure(first) {
        return None;
    }
    let mut cycle = vec![first];
    let target = edges.target(first);
    if target != state {
        cycle.extend(edges.shortest_path(target, is_sure, |edge| edges.target(edge) == state)?);
    }
    Some(cycle)
}

fn is_counted(query: &Query, step: &TraceStep) -> bool {
    let is_access = matches!(step.action, TraceAction::Access { .. });
    is_access && query.count().is_some_and(|count| count.cost.of_access(step.remote) > 0)
}
