//! Whether a fair scheduler can keep a run from ending. No value counts such a scheduler, so readers must be told.
//!
//! It can exactly if some end component has a move of every process that is unfinished there.

use rustc_hash::FxHashSet;
use union_find::{QuickUnionUf, UnionByRank, UnionFind};

use super::game::Game;
use super::mdp::{EndComponent, Mdp};
use crate::base::budget::{Budget, Limit};
use crate::ir::ProcessId;
use crate::search::explore::Graph;

/// This answer says whether a fair scheduler can keep a game from ending.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Livelock {
    /// Some end component is fair.
    Possible,
    /// No end component is fair.
    Impossible,
    /// There is an end component, and only a game that `knows_order` can tell whether it is fair.
    NeedsOrder,
}

/// Looks for an end component of `game` that is fair to all its `procs` processes.
pub fn find(game: &Game, procs: usize, budget: &Budget) -> Result<Livelock, Limit> {
    let mdp = Mdp { edges: &game.graph.edges, branches: &game.counting(None) };
    let groups = Vec::from_iter(game.groups());
    let may_be_fair = |component: &EndComponent| !game.knows_order || is_fair(&game.graph, component, procs, &groups);
    if !mdp.any_end_component(&game.components, budget, may_be_fair)? {
        return Ok(Livelock::Impossible);
    }
    Ok(if game.knows_order { Livelock::Possible } else { Livelock::NeedsOrder })
}

/// Tells whether every process that is unfinished in `component` has a move there. Symmetry moves processes from one
/// position to another, so this follows each along the component's edges. The pairs of a state and a position that one
/// process can pass through make up an orbit.
fn is_fair(graph: &Graph, component: &EndComponent, procs: usize, groups: &[&[ProcessId]]) -> bool {
    let pair = |state, position: ProcessId| {
        let index = component.states.partition_point(|&other| other < state);
        index * procs + position.index()
    };
    let mut orbits = QuickUnionUf::<UnionByRank>::new(component.states.len() * procs);
    let mut moving = Vec::new();
    for &edge in &component.edges {
        let label = graph.label(edge);
        let source = graph.edges.source(edge);
        let target = graph.edges.target(edge);
        for to in (0..procs).map(ProcessId::new) {
            let from = label.order.as_ref().map_or(to, |order| order[to.index()]);
            orbits.union(pair(source, from), pair(target, to));
        }
        moving.push(pair(source, label.process));
        if label.is_forced {
            continue;
        }
        // Of the members of a group that are in the same state, only the first has edges, and it stands for them all.
        let mover_in = |group: &&[ProcessId]| group.iter().position(|&member| member == label.process);
        let later_members = groups.iter().filter_map(|group| Some(&group[mover_in(group)? + 1..])).flatten();
        for &member in later_members {
            let has_edges = graph.edges.range(source).any(|edge| graph.label(edge).process == member);
            if has_edges {
                break;
            }
            moving.push(pair(source, member));
        }
    }
    let moving_orbits: FxHashSet<usize> = moving.into_iter().map(|mover| orbits.find(mover)).collect();
    for &state in &component.states {
        for edge in graph.edges.range(state) {
            let orbit = orbits.find(pair(state, graph.label(edge).process));
            if !moving_orbits.contains(&orbit) {
                return false;
            }
        }
    }
    true
}
