//! The exact score of going round the processes for ever: a Markov chain on a state and the process to move.

use dashu_ratio::RBig;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::beliefs::{Belief, BeliefSpace};
use super::turn::{continues_turn, edges_of};
use crate::analyze::mdp::{Branch, Mdp, Optimum};
use crate::base::budget::Limit;
use crate::ir::{Direction, ProcessId};
use crate::search::explore::Graph;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{Edges, StateId};

/// Scores round-robin schedules. It keeps the values that it has worked out, since most plans end alike.
#[derive(Default)]
pub struct RoundRobin {
    values: FxHashMap<ChainState, RBig>,
}

impl RoundRobin {
    /// The final score if round-robin takes over at `position`. It is `None` if some runs never end, or if it would
    /// take more work than `allowance` to tell.
    pub fn score(
        &mut self,
        beliefs: &mut BeliefSpace,
        position: &Belief,
        allowance: u64,
    ) -> Result<Option<RBig>, Limit> {
        let (game, budget) = (beliefs.game, beliefs.work.budget);
        if position.has_ended() {
            return Ok(Some(position.score.clone()));
        }
        let deadline = beliefs.work.done() + allowance;
        let Some((places, edges)) = self.chain(beliefs, position, deadline)? else { return Ok(None) };
        let mut branches = beliefs.branches.clone();
        branches.push(Branch { weight: 1, total: 1, starts_move: true, cost: 0 });
        let (chain, components) = (Mdp { edges: &edges, branches: &branches }, Components::new(&edges, budget)?);
        let solving: u64 = components.large().map(|states| (states.len() as u64).pow(2) / 16).sum();
        if beliefs.work.done() + solving > deadline || components.stuck(chain.edges).is_some() {
            return Ok(None);
        }
        beliefs.work.spend(solving)?;
        let payoff = |end: StateId| {
            let place = places[end.index() - 1];
            self.values.get(&place).cloned().unwrap_or_else(|| game.payoff(beliefs.query, place.state))
        };
        let Optimum::Finite(solution) = chain.solve(&components, Direction::Min, payoff, budget)? else {
            return Ok(None);
        };
        for (place, number) in places.into_iter().zip(1..) {
            let value = solution.value(StateId(number));
            beliefs.work.spend_on(value)?;
            self.values.insert(place, value.clone());
        }
        beliefs.total(position, |state| &self.values[&ChainState::first_from(&game.graph, state, 0)]).map(Some)
    }

    /// Builds the Markov chain. Its state 0 has a move to each state of `position`, and the states whose values are
    /// already known are terminal.
    fn chain(
        &self,
        beliefs: &mut BeliefSpace,
        position: &Belief,
        deadline: u64,
    ) -> Result<Option<(ChainStates, Edges)>, Limit> {
        let graph = &beliefs.game.graph;
        let (mut places, mut edges) = (ChainStates::default(), Edges::default());
        let number = |places: &mut ChainStates, place| StateId::new(places.insert_full(place).0 + 1);
        for &(state, _) in position.running.iter() {
            edges.push(number(&mut places, ChainState::first_from(graph, state, 0)), beliefs.branches.len() as u32);
        }
        edges.finish_state();
        while let Some(&place) = places.get_index(edges.state_count() - 1) {
            if !self.values.contains_key(&place) {
                for edge in edges_of(graph, place.state, place.process) {
                    beliefs.work.spend(1)?;
                    let from = place.process.index() + usize::from(!continues_turn(graph, edge));
                    let next = ChainState::first_from(graph, graph.edges.target(edge), from);
                    edges.push(number(&mut places, next), graph.edges.label(edge));
                }
            }
            edges.finish_state();
            if beliefs.work.done() > deadline {
                return Ok(None);
            }
        }
        Ok(Some((places, edges)))
    }
}

type ChainStates = IndexSet<ChainState, FxBuildHasher>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ChainState {
    state: StateId,
    process: ProcessId,
}

impl ChainState {
    /// Pairs `state` with the first process that can move there, going round from the one numbered `from`.
    fn first_from(graph: &Graph, state: StateId, from: usize) -> ChainState {
        let mut movers = graph.edges.range(state).map(|edge| graph.label(edge).process);
        let process = movers.clone().find(|process| process.index() >= from).or_else(|| movers.next());
        ChainState { state, process: process.unwrap_or_default() }
    }
}
