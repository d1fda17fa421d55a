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

/// This evaluator scores round-robin schedules. It keeps the values that it has worked out, since most plans end alike.
#[derive(Default)]
pub struct RoundRobin {
    values: FxHashMap<ChainState, RBig>,
}

impl RoundRobin {
    /// Computes the final score if round-robin takes over at `belief`. The result is `None` if some runs never end, or
    /// if it would take more work than `allowance` to tell.
    pub fn score(&mut self, beliefs: &mut BeliefSpace, belief: &Belief, allowance: u64) -> Result<Option<RBig>, Limit> {
        let game = beliefs.game;
        let budget = beliefs.work.budget;
        if belief.has_ended() {
            return Ok(Some(belief.score.clone()));
        }
        let deadline = beliefs.work.done() + allowance;
        let Some((chain_states, edges)) = self.chain(beliefs, belief, deadline)? else { return Ok(None) };
        let mut branches = beliefs.branches.clone();
        branches.push(Branch { weight: 1, total: 1, starts_move: true, cost: 0 });
        let chain = Mdp { edges: &edges, branches: &branches };
        let components = Components::new(&edges, budget)?;
        let solving: u64 = components.large().map(|states| (states.len() as u64).pow(2) / 16).sum();
        if beliefs.work.done() + solving > deadline || components.stuck(chain.edges).is_some() {
            return Ok(None);
        }
        beliefs.work.spend(solving)?;
        let payoff = |end: StateId| {
            let chain_state = chain_states[end.index() - 1];
            self.values.get(&chain_state).cloned().unwrap_or_else(|| game.payoff(beliefs.query, chain_state.state))
        };
        let Optimum::Finite(solution) = chain.solve(&components, Direction::Min, payoff, budget)? else {
            return Ok(None);
        };
        for (chain_state, number) in chain_states.into_iter().zip(1..) {
            let value = solution.value(StateId(number));
            beliefs.work.spend_on(value)?;
            self.values.insert(chain_state, value.clone());
        }
        let value_of = |state| &self.values[&ChainState::first_from(&game.graph, state, 0)];
        beliefs.total(belief, value_of).map(Some)
    }

    /// Builds the Markov chain, unless the work passes `deadline`. Its state 0 has a move to each state of `belief`,
    /// and the states whose values are already known are terminal.
    fn chain(
        &self,
        beliefs: &mut BeliefSpace,
        belief: &Belief,
        deadline: u64,
    ) -> Result<Option<(ChainStates, Edges)>, Limit> {
        let graph = &beliefs.game.graph;
        let mut chain_states = ChainStates::default();
        let mut edges = Edges::default();
        let number = |chain_states: &mut ChainStates, chain_state| {
            let (index, _) = chain_states.insert_full(chain_state);
            StateId::new(index + 1)
        };
        // The moves of state 0 have the label that `score` adds after those of the game.
        let entry_label = beliefs.branches.len() as u32;
        for &(state, _) in belief.running.iter() {
            let first = ChainState::first_from(graph, state, 0);
            edges.push(number(&mut chain_states, first), entry_label);
        }
        edges.finish_state();
        while let Some(&chain_state) = chain_states.get_index(edges.state_count() - 1) {
            if !self.values.contains_key(&chain_state) {
                for edge in edges_of(graph, chain_state.state, chain_state.process) {
                    beliefs.work.spend(1)?;
                    let from = chain_state.process.index() + usize::from(!continues_turn(graph, edge));
                    let next = ChainState::first_from(graph, graph.edges.target(edge), from);
                    edges.push(number(&mut chain_states, next), graph.edges.label(edge));
                }
            }
            edges.finish_state();
            if beliefs.work.done() > deadline {
                return Ok(None);
            }
        }
        Ok(Some((chain_states, edges)))
    }
}

type ChainStates = IndexSet<ChainState, FxBuildHasher>;

/// A state of the chain is a state of the game, with the process whose turn it is.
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
