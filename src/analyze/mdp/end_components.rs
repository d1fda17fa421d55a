//! The end components of a decision process, where a policy can keep a run for ever.

use std::collections::BTreeMap;

use super::{Mdp, Move};
use crate::base::budget::{Budget, Limit};
use crate::base::meter::Meter;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::explore::end_components::Candidates;

/// An edge that has a cost and lies in an end component.
pub fn repeatable_cost(mdp: Mdp, components: &Components, budget: &Budget) -> Result<Option<EdgeId>, Limit> {
    if mdp.branches.iter().all(|branch| branch.cost == 0) {
        return Ok(None);
    }
    let has_cost = |&edge: &EdgeId| mdp.branch(edge).cost > 0;
    for state in mdp.edges.states().filter(|&state| mdp.edges.successors(state).any(|target| target == state)) {
        if let Some(edge) = mdp.moves(state).filter(|edges| mdp.is_idle(state, edges)).flatten().find(has_cost) {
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

/// A maximal end component.
#[derive(Default)]
pub struct EndComponent {
    /// The component's states, in increasing order.
    pub states: Vec<StateId>,
    /// The edges of the moves that stay inside the component.
    pub edges: Vec<EdgeId>,
}

impl Mdp<'_> {
    /// Whether some maximal end component passes the test.
    pub fn any_end_component(
        self,
        components: &Components,
        budget: &Budget,
        test: impl Fn(&EndComponent) -> bool,
    ) -> Result<bool, Limit> {
        let idle_edges = |state| self.moves(state).filter(move |edges| self.is_idle(state, edges)).flatten();
        let mut meter = Meter::new(budget);
        for states in components.large() {
            let mut candidates = candidates(self, states, components);
            while candidates.remaining().next().is_some() && candidates.narrow(budget)? {
                meter.spend(states.len() * 16)?;
            }
            for mut found in end_components(&candidates, states, budget)? {
                found.edges.extend(found.states.iter().flat_map(|&state| idle_edges(state)));
                if test(&found) {
                    return Ok(true);
                }
            }
        }
        // A state by itself need not be maximal, but is an end component all the same.
        let loops = self.edges.states().filter(|&state| self.edges.successors(state).any(|target| target == state));
        let mut lone = loops.map(|state| EndComponent { states: vec![state], edges: idle_edges(state).collect() });
        Ok(lone.any(|found| !found.edges.is_empty() && test(&found)))
    }
}

/// The moves of one component that stay in it, idle ones aside. Their states are positions in the component.
fn candidates(mdp: Mdp, states: &[StateId], components: &Components) -> Candidates<Move> {
    let mut candidates = Candidates::new(states.len());
    for &state in states {
        for edges in mdp.moves(state).filter(|edges| !mdp.is_idle(state, edges)) {
            let targets = edges.clone().map(|edge| mdp.edges.target(edge));
            if targets.clone().all(|target| components.together(state, target)) {
                candidates.push(edges, targets.map(|target| StateId::new(states.partition_point(|&it| it < target))));
            }
        }
        candidates.finish_state();
    }
    candidates
}

/// The end components that the remaining moves make up, once `narrow` drops no more.
fn end_components(
    candidates: &Candidates<Move>,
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
