//! The exact optimum of a Markov decision process.
//!
//! A state's value is the best expected sum of the costs on the way and the payoff at the end, over the *proper*
//! policies: those that reach a terminal state with probability 1. Strongly connected components are solved sinks
//! first. A lone state takes the best of its moves (`backup`), and a larger component needs policy iteration
//! (`iteration`). Floating point only ever guesses, or decides what lies beyond its error bound.

mod backup;
mod component;
mod elimination;
mod end_components;
mod guess;
mod induced_chain;
mod iteration;
mod lifting;
mod modular;
mod solution;
mod solver;
#[cfg(test)]
mod tests;
mod values;

use dashu_ratio::RBig;

pub use self::end_components::EndComponent;
pub use self::solution::Solution;
use crate::base::budget::{Budget, Limit};
use crate::ir::Direction;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, EdgeRange, Edges, StateId};

/// A Markov decision process. A state's edges are grouped into moves, among which a policy chooses. A state with no
/// edges is terminal.
#[derive(Clone, Copy, Debug)]
pub struct Mdp<'a> {
    pub edges: &'a Edges,
    /// The probability and the cost of each edge, indexed by its label.
    pub branches: &'a [Branch],
}

/// One outcome of a move. It has probability `weight / total`, and the probabilities of a move add up to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    /// The numerator of the probability, which is at least 1.
    pub weight: u64,
    /// The denominator of the probability, which is under 2^63.
    pub total: u64,
    /// Whether this is the first edge of a move, as the first edge of a state must be.
    pub starts_move: bool,
    pub cost: u64,
}

/// The numbers of the edges of one move.
pub type Move = EdgeRange;

#[derive(Clone, Debug)]
pub enum Optimum {
    Finite(Solution),
    /// A policy can take `edge`, which leaves `state` and has a cost, as often as it likes and still end the run.
    Infinite {
        state: StateId,
        edge: EdgeId,
    },
}

impl<'a> Mdp<'a> {
    /// Computes the optimal value of every state. Every state must be reachable from state 0 and able to reach a
    /// terminal: see `Components::stuck`. `components` are those of all the edges, and `payoff` is asked once about
    /// each terminal.
    pub fn solve(
        self,
        components: &Components,
        goal: Direction,
        payoff: impl FnMut(StateId) -> RBig,
        budget: &Budget,
    ) -> Result<Optimum, Limit> {
        if goal == Direction::Max
            && let Some(edge) = end_components::repeatable_cost(self, components, budget)?
        {
            return Ok(Optimum::Infinite { state: self.edges.source(edge), edge });
        }
        solver::solve(self, components, goal, payoff, budget).map(Optimum::Finite)
    }

    #[inline]
    pub fn branch(self, edge: EdgeId) -> &'a Branch {
        &self.branches[self.edges.label(edge) as usize]
    }

    #[inline]
    pub fn moves(self, state: StateId) -> impl Iterator<Item = Move> + 'a {
        let EdgeRange { mut start, end } = self.edges.range(state);
        std::iter::from_fn(move || {
            let first = start;
            (first < end).then(|| {
                start.0 += 1;
                while start < end && !self.branch(start).starts_move {
                    start.0 += 1;
                }
                first.up_to(start)
            })
        })
    }

    /// The move that `edge` belongs to.
    pub fn move_of(self, edge: EdgeId) -> Move {
        let end = self.edges.all().end;
        let starts_move = |&edge: &EdgeId| self.branch(edge).starts_move;
        let first = EdgeId(0).up_to(edge + 1).rfind(starts_move).unwrap_or_default();
        first.up_to((edge + 1).up_to(end).find(starts_move).unwrap_or(end))
    }

    /// Whether `edges`, a move of `state`, is sure to lead straight back to it.
    #[inline]
    fn is_idle(self, state: StateId, edges: &Move) -> bool {
        edges.clone().all(|edge| self.edges.target(edge) == state)
    }
}
