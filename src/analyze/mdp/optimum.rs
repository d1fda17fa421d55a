//! Solves a decision process: rules out an infinite maximum, and then computes every value.

use dashu_ratio::RBig;

use super::model::Mdp;
use super::solution::Solution;
use super::{end_components, solver};
use crate::base::budget::{Budget, Limit};
use crate::base::number::Number;
use crate::ir::Direction;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, StateId};

/// An optimum is the result of solving a decision process.
#[derive(Clone, Debug)]
pub enum Optimum {
    /// Every state has a finite value.
    Finite(Solution),
    /// A policy can take `edge`, which leaves `state` and has a cost, as often as it likes and still end the run.
    Infinite { state: StateId, edge: EdgeId },
}

impl Optimum {
    /// Gives the optimal value of the initial state.
    pub fn at_start(&self) -> Number {
        match self {
            Optimum::Finite(solution) => Number::Finite(solution.value(StateId(0)).clone()),
            Optimum::Infinite { .. } => Number::Infinity,
        }
    }
}

impl Mdp<'_> {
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
}
