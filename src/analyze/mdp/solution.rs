//! The value of every state, and the moves that attain it.

use std::collections::VecDeque;

use dashu_ratio::RBig;

use super::model::{Mdp, MoveEdges};
use super::values::{Estimate, ValueId, ValueTable};
use crate::base::budget::{Budget, Limit};
use crate::base::meter::Meter;
use crate::search::explore::edges::{EdgeId, StateId};

/// A solution holds the optimal values of a decision process. Methods that take an `Mdp` must be given the one that was
/// solved.
#[derive(Clone, Debug)]
pub struct Solution {
    values: ValueTable,
}

impl Solution {
    /// Wraps the values once every state is solved.
    pub(super) fn new(values: ValueTable) -> Solution {
        Solution { values }
    }

    /// Gives the exact optimal value of `state`.
    pub fn value(&self, state: StateId) -> &RBig {
        self.values.exact(self.id(state))
    }

    /// Gives the `f64` that is nearest to the value of `state`.
    pub fn rounded(&self, state: StateId) -> f64 {
        self.values.rounded(self.id(state))
    }

    /// Gives the id of the value of `state`, which it shares with exactly the states of equal value.
    pub fn id(&self, state: StateId) -> ValueId {
        self.values.id(state)
    }

    /// Tells whether `edges`, a move of `state`, loses exactly nothing. A policy of such moves may still never end the
    /// run.
    pub fn is_optimal(&self, mdp: Mdp, state: StateId, edges: MoveEdges) -> bool {
        let is_free = edges.clone().all(|edge| mdp.branch(edge).cost == 0);
        if edges.clone().all(|edge| self.id(mdp.edges.target(edge)) == self.id(state)) {
            return is_free;
        }
        let held = Estimate::new(self.rounded(state), self.rounded(state).abs(), 1);
        let estimate = self.values.estimate(mdp, state, edges.clone());
        if held.surely_exceeds(estimate) || estimate.surely_exceeds(held) {
            return false;
        }
        self.values.worth(mdp, state, edges) == *self.value(state)
    }

    /// Finds a proper policy that attains the value of every state. Each state gets the first edge of the move to make
    /// (see `Mdp::move_of`), and a terminal gets `None`. Each move is optimal, and may lead nearer to a terminal.
    pub fn policy(&self, mdp: Mdp, budget: &Budget) -> Result<Vec<Option<EdgeId>>, Limit> {
        budget.reserve(mdp.edges.edge_count() * 9 + mdp.edges.state_count() * 16)?;
        let mut meter = Meter::new(budget);
        let mut optimal = vec![false; mdp.edges.edge_count()];
        for state in mdp.edges.states() {
            for edges in mdp.moves(state) {
                meter.spend(edges.len() * 16)?;
                optimal[edges.indices()].fill(self.is_optimal(mdp, state, edges));
            }
        }
        let backwards = mdp.edges.reversed(|edge| optimal[edge]);
        let mut policy = vec![None; mdp.edges.state_count()];
        let mut queue: VecDeque<_> = mdp.edges.states().filter(|&state| mdp.edges.is_terminal(state)).collect();
        while let Some(state) = queue.pop_front() {
            for back in backwards.range(state) {
                meter.spend(4)?;
                let source = backwards.target(back);
                if policy[source.index()].is_none() {
                    let edge = EdgeId(backwards.label(back));
                    policy[source.index()] = Some(mdp.move_of(edge).start);
                    queue.push_back(source);
                }
            }
        }
        Ok(policy)
    }
}
