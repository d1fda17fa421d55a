//! The end components of a decision process, where a policy can keep a run for ever.

use std::collections::BTreeMap;

use super::model::{Mdp, MoveEdges};
use crate::base::budget::{Budget, Limit};
use crate::base::meter::Meter;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::explore::end_components::Candidates;

/// Looks for an edge that has a cost and lies in an end component.
pub fn repeatable_cost(mdp: Mdp, components: &Components, budget: &Budget) -> Result<Option<EdgeId>, Limit> {
    if mdp.branches.iter().all(|branch| branch.cost == 0) {
        return Ok(None);
    }
    let has_cost = |&edge: &EdgeId| mdp.branch(edge).cost > 0;
    for state in looping_states(mdp) {
        if let Some(edge) = idle_edges(mdp, state).find(has_cost) {
            return Ok(Some(edge));
        }
    }
    let mut meter = Meter::new(budget);
    for states in components.large() {
        let mut candidates = candidates(mdp, states, components);
        loop {
            meter.spend(states.len() * 16)?;
            let Some(edge) = candidates.remaining().flat_map(|(_, edges)| edges.clone()).find(has_cost) else { break };
            if !candidates.narrow(budget)? {
                return Ok(Some(edge));
            }
        }
    }
    Ok(None)
}

/// An end component is a strongly connected set of states, with moves that are sure to stay inside it.
#[derive(Default)]
pub struct EndComponent {
    /// These are the component's states, in increasing order.
    pub states: Vec<StateId>,
    /// These are the edges of the moves that stay inside the component.
    pub edges: Vec<EdgeId>,
}

impl Mdp<'_> {
    /// Tells whether some maximal end component, or some state that can idle, passes the test.
    pub fn any_end_component(
        self,
        components: &Components,
        budget: &Budget,
        test: impl Fn(&EndComponent) -> bool,
    ) -> Result<bool, Limit> {
        let mut meter = Meter::new(budget);
        for states in components.large() {
            let mut candidates = candidates(self, states, components);
            while candidates.remaining().next().is_some() && candidates.narrow(budget)? {
                meter.spend(states.len() * 16)?;
            }
            for mut found in end_components(&candidates, states, budget)? {
                found.edges.extend(found.states.iter().flat_map(|&state| idle_edges(self, state)));
                if test(&found) {
                    return Ok(true);
                }
            }
        }
        // A state by itself need not be maximal, but is an end component all the same.
        for state in looping_states(self) {
            let found = EndComponent { states: vec![state], edges: idle_edges(self, state).collect() };
            if !found.edges.is_empty() && test(&found) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Collects the moves of one component that stay in it, idle ones aside. Their states are positions in the component.
fn candidates(mdp: Mdp, states: &[StateId], components: &Components) -> Candidates<MoveEdges> {
    let mut candidates = Candidates::new(states.len());
    for &state in states {
        for edges in mdp.moves(state).filter(|edges| !mdp.is_idle(state, edges)) {
            let targets = edges.clone().map(|edge| mdp.edges.target(edge));
            if targets.clone().all(|target| components.together(state, target)) {
                let position = |target| StateId::new(states.partition_point(|&other| other < target));
                candidates.push(edges, targets.map(position));
            }
        }
        candidates.finish_state();
    }
    candidates
}

/// Lists the end components that the remaining moves make up, once `narrow` drops no more.
fn end_components(
    candidates: &Candidates<MoveEdges>,
    states: &[StateId],
    budget: &Budget,
) -> Result<Vec<EndComponent>, Limit> {
    if candidates.remaining().next().is_none() {
        return Ok(Vec::new());
    }
    let components = candidates.components(budget)?;
    let mut found = BTreeMap::<usize, EndComponent>::new();
    for (position, edges) in candidates.remaining() {
        let component = found.entry(components.of(*position)).or_default();
        component.edges.extend(edges.clone());
        if component.states.last() != Some(&states[position.index()]) {
            component.states.push(states[position.index()]);
        }
    }
    Ok(found.into_values().collect())
}

/// Lists the states that have an edge to themselves.
fn looping_states(mdp: Mdp) -> impl Iterator<Item = StateId> {
    mdp.edges.states().filter(move |&state| mdp.edges.successors(state).any(|target| target == state))
}

/// Lists the edges of the moves of `state` that are sure to lead straight back to it.
fn idle_edges(mdp: Mdp, state: StateId) -> impl Iterator<Item = EdgeId> {
    mdp.moves(state).filter(move |edges| mdp.is_idle(state, edges)).flatten()
}
