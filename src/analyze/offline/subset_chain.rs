//! The Markov chain of subsets, built likeliest first.
//!
//! A subset that is not empty holds a state from which some numbers beat its best score. So the chain ends with
//! probability 1, unless that score is a count that rises for ever.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::UBig;

use super::best_scores::BestScores;
use super::interval::NumberInterval;
use super::subsets::{Subset, SubsetArrival, SubsetBuilder};
use crate::analyze::mdp::{Branch, Mdp, Optimum};
use crate::base::budget::{Budget, Limit};
use crate::base::number::Number;
use crate::base::numbering::Numbering;
use crate::ir::{Direction, id};
use crate::search::explore::components::Components;
use crate::search::explore::edges::{Edges, StateId};

id!(
    /// A subset's id is its number in the chain. The chain starts at subset 0.
    SubsetId
);

/// A subset chain is the Markov chain whose states are subsets, and whose steps each read one random number.
pub struct SubsetChain {
    /// The subsets are the states of the chain, of which the first is the start.
    pub subsets: Numbering<Subset>,
    /// Each subset has a list that says where the next number leads. The list is empty if the subset is empty or was
    /// not split.
    pub transitions: Vec<Vec<SubsetTransition>>,
    /// Every run has this many counted steps behind it in the first subset.
    pub first_cost: u64,
}

/// A transition is where one interval of the next number leads from a subset.
#[derive(Clone, Copy)]
pub struct SubsetTransition {
    /// The transition is taken if the number lies in this interval.
    pub share: NumberInterval,
    /// The transition leads to this subset.
    pub next: SubsetId,
    /// The cost is the number of counted steps that were taken out of all the runs of the next subset.
    pub cost: u64,
}

impl SubsetChain {
    /// Builds as much of the chain as `effort` allows. The order of splitting does not depend on the effort, so more of
    /// it only extends the chain.
    pub fn new(best_scores: &BestScores, effort: u64, budget: &Budget) -> Result<SubsetChain, Limit> {
        let mut builder = SubsetBuilder::new(best_scores, budget);
        let SubsetArrival { subset, cost: first_cost } = builder.close(&[(StateId(0), 0)], None)?;
        let mut chain = SubsetChain { subsets: Numbering::default(), transitions: vec![Vec::new()], first_cost };
        chain.subsets.number(subset);
        // Each subset has here the probability seen to flow into it, until its turn comes. The queue holds the bits of
        // these floats, which sort as the floats do.
        let mut inflows = vec![Some(1.0f64)];
        let mut queue = BinaryHeap::from([(0, Reverse(SubsetId(0)))]);
        while builder.work <= effort
            && let Some((_, Reverse(id))) = queue.pop()
        {
            let Some(inflow) = inflows[id.index()].take() else { continue };
            let subset = &chain.subsets[id.0];
            if subset.states.is_empty() {
                continue;
            }
            let Some(pieces) = builder.split(subset, effort)? else { continue };
            for (share, SubsetArrival { subset, cost }) in pieces {
                let next = SubsetId(chain.subsets.number(subset));
                inflows.resize(chain.subsets.len(), Some(0.0));
                chain.transitions.resize(chain.subsets.len(), Vec::new());
                chain.transitions[id.index()].push(SubsetTransition { share, next, cost });
                if let Some(sum) = &mut inflows[next.index()] {
                    *sum += inflow * share.width();
                    queue.push((sum.to_bits(), Reverse(next)));
                }
            }
        }
        Ok(chain)
    }

    /// Tells whether every subset that is not empty was split, so that the chain gives the exact value.
    pub fn is_complete(&self) -> bool {
        let mut states = self.subsets.iter().zip(&self.transitions);
        states.all(|(subset, transitions)| subset.states.is_empty() || !transitions.is_empty())
    }

    /// Computes the expected cost of a path through the chain, plus the `worth` of the subset at which it ends.
    pub fn expectation(&self, worth: impl Fn(&Subset) -> Number, budget: &Budget) -> Result<Number, Limit> {
        let mut edges = Edges::default();
        let mut branches = Numbering::default();
        for transitions in &self.transitions {
            for &SubsetTransition { share, next, cost } in transitions {
                let NumberInterval { start, end, total } = share;
                let branch = Branch { weight: end - start, total, starts_move: start == 0, cost };
                edges.push(StateId(next.0), branches.number(branch));
            }
            edges.finish_state();
        }
        let branches: Vec<Branch> = branches.iter().copied().collect();
        let mdp = Mdp { edges: &edges, branches: &branches };
        let components = Components::new(&edges, budget)?;
        if components.stuck(&edges).is_some() {
            return Ok(Number::Infinity);
        }
        let mut is_infinite = false;
        let payoff = |end: StateId| match worth(&self.subsets[end.0]) {
            Number::Finite(worth) => worth,
            _ => {
                is_infinite = true;
                0.into()
            }
        };
        Ok(match mdp.solve(&components, Direction::Min, payoff, budget)? {
            Optimum::Finite(solution) if !is_infinite => {
                Number::Finite(solution.value(StateId(0)) + UBig::from(self.first_cost))
            }
            _ => Number::Infinity,
        })
    }
}
