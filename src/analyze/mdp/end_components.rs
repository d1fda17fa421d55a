//! End components: where a policy can keep a run for ever.
//!
//! An end component is a set of moves that stay among their own states and connect them strongly. The maximal ones are
//! what is left when moves that may leave their strongly connected component are dropped, again and again (de Alfaro,
//! "Formal verification of probabilistic systems", 1997).

use std::collections::BTreeMap;

use super::meter::Meter;
use super::{Mdp, Move};
use crate::base::budget::{Budget, Limit};
use crate::search::explore::components::Components;
use crate::search::explore::edges::{Edges, StateId};

/// An edge that has a cost and lies in an end component.
pub fn repeatable_cost(mdp: Mdp, components: &Components, budget: &Budget) -> Result<Option<usize>, Limit> {
    if mdp.branches.iter().all(|branch| branch.cost == 0) {
        return Ok(None);
    }
    let has_cost = |&edge: &usize| mdp.branch(edge).cost > 0;
    for state in mdp.edges.states().filter(|&state| mdp.edges.successors(state).any(|target| target == state)) {
        if let Some(edge) = mdp.moves(state).filter(|edges| mdp.is_idle(state, edges)).flatten().find(has_cost) {
            return Ok(Some(edge));
        }
    }
    let mut meter = Meter::new(budget);
    for states in components.large() {
        let mut candidates = Candidates::new(mdp, states, components);
        loop {
            meter.spend(states.len() * 16)?;
            let Some(edge) = candidates.edges().find(has_cost) else { break };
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
    pub edges: Vec<usize>,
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
            let mut candidates = Candidates::new(self, states, components);
            while candidates.edges().next().is_some() && candidates.narrow(budget)? {
                meter.spend(states.len() * 16)?;
            }
            for mut found in candidates.end_components(states, budget)? {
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

/// The moves of one component that may yet lie in an end component, idle ones aside.
struct Candidates {
    /// The graph of those moves. Its states are positions in the component, and its labels index `moves`.
    graph: Edges,
    /// Each move with its state, until it is dropped.
    moves: Vec<Option<(StateId, Move)>>,
    moves_left: Vec<u32>,
}

impl Candidates {
    fn new(mdp: Mdp, states: &[StateId], components: &Components) -> Candidates {
        let (mut graph, mut moves, mut moves_left) = (Edges::default(), Vec::new(), vec![0; states.len()]);
        for (position, &state) in states.iter().enumerate() {
            for edges in mdp.moves(state).filter(|edges| !mdp.is_idle(state, edges)) {
                let targets = edges.clone().map(|edge| mdp.edges.target(edge));
                if targets.clone().all(|target| components.together(state, target)) {
                    for target in targets {
                        graph.push(StateId::new(states.partition_point(|&other| other < target)), moves.len() as u32);
                    }
                    moves.push(Some((StateId::new(position), edges)));
                    moves_left[position] += 1;
                }
            }
            graph.finish_state();
        }
        Candidates { graph, moves, moves_left }
    }

    fn edges(&self) -> impl Iterator<Item = usize> {
        self.moves.iter().flatten().flat_map(|(_, edges)| edges.clone())
    }

    /// The end components that the remaining moves make up, once `narrow` drops no more.
    fn end_components(&self, states: &[StateId], budget: &Budget) -> Result<Vec<EndComponent>, Limit> {
        if self.edges().next().is_none() {
            return Ok(Vec::new());
        }
        let is_kept = |edge| self.moves[self.graph.label(edge) as usize].is_some();
        let components = Components::filtered(&self.graph, is_kept, budget)?;
        let mut found = BTreeMap::<usize, EndComponent>::new();
        for (position, edges) in self.moves.iter().flatten() {
            let component = found.entry(components.of(*position)).or_default();
            component.edges.extend(edges.clone());
            if component.states.last() != Some(&states[position.index()]) {
                component.states.push(states[position.index()]);
            }
        }
        Ok(found.into_values().collect())
    }

    /// Drops the moves that may leave their component or meet a state with no move left. Says whether there were any.
    fn narrow(&mut self, budget: &Budget) -> Result<bool, Limit> {
        let graph = &self.graph;
        let is_kept = |edge| self.moves[graph.label(edge) as usize].is_some();
        let components = Components::filtered(graph, is_kept, budget)?;
        let mut doomed = Vec::new();
        for state in graph.states() {
            let leaves = |&edge: &usize| is_kept(edge) && !components.together(state, graph.target(edge));
            doomed.extend(graph.range(state).filter(leaves));
        }
        if doomed.is_empty() {
            return Ok(false);
        }
        let backwards = graph.reversed(is_kept);
        while let Some(edge) = doomed.pop() {
            if let Some((state, _)) = self.moves[graph.label(edge) as usize].take() {
                self.moves_left[state.index()] -= 1;
                if self.moves_left[state.index()] == 0 {
                    doomed.extend(backwards.range(state).map(|back| backwards.label(back) as usize));
                }
            }
        }
        Ok(true)
    }
}
