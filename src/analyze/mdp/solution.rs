//! The value of every state, and the moves that attain it.

use std::collections::VecDeque;

use dashu_ratio::RBig;

use super::values::{Estimate, ValueId, Values};
use super::{Mdp, Move};
use crate::base::budget::{Budget, Limit};
use crate::base::meter::Meter;
use crate::search::explore::edges::{EdgeId, StateId};

/// The optimal values of a decision process. Methods that take an `Mdp` must be given the one that was solved.
#[derive(Clone, Debug)]
pub struct Solution {
    values: Values,
}

impl Solution {
    pub(super) fn new(values: Values) -> Solution {
        Solution { values }
    }

    pub fn value(&self, state: StateId) -> &RBig {
        self.values.exact(self.id(state))
    }

    /// The nearest `f64` to the value.
    pub fn rounded(&self, state: StateId) -> f64 {
        self.values.rounded(self.id(state))
    }

    pub fn id(&self, state: StateId) -> ValueId {
        self.values.id(state)
    }

    /// Whether `edges`, a move of `state`, loses exactly nothing. A policy of such moves may still never end the run.
    pub fn is_optimal(&self, mdp: Mdp, state: StateId, edges: Move) -> bool {
        let is_free = edges.clone().all(|edge| mdp.branch(edge).cost == 0);
        if edges.clone().all(|edge| self.id(mdp.edges.target(edge)) == self.id(state)) {
            return is_free;
        }
        let held = Estimate::new(self.rounded(state), self.rounded(state).abs(), 1);
        let estimate = self.values.estimate(mdp, state, edges.clone());
        !held.surely_exceeds(estimate)
            && !estimate.surely_exceeds(held)
            && self.values.worth(mdp, state, edges) == *self.value(state)
    }

    /// A proper policy that attains the value of every state: the first edge of the move to make (see
    /// `Mdp::move_of`), or `None` at a terminal. Each move is optimal, and may lead nearer to a terminal.
    pub fn policy(&self, mdp: Mdp, budget: &Budget) -> Result<Vec<Option<u32>>, Limit> {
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
                    policy[source.index()] = Some(mdp.move_of(EdgeId(backwards.label(back))).start.0);
                    queue.push_back(source);
                }
            }
        }
        Ok(policy)
    }
}
