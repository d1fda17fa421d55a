//! The Markov chain of subsets, built likeliest first.
//!
//! It ends with probability 1: a subset that is not empty holds a state from which some numbers beat its best score.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_ratio::RBig;

use super::subsets::{BestScores, Interval, Subset, SubsetBuilder};
use crate::analyze::mdp::{Branch, Mdp, Optimum};
use crate::base::budget::{Budget, Limit};
use crate::base::numbering::Numbering;
use crate::ir::Goal;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{Edges, StateId};

pub struct SubsetChain {
    /// The states of the chain, of which the first is the start.
    pub subsets: Numbering<Subset>,
    /// For each subset, where the next number leads. The list is empty if the subset is empty or was not split.
    pub pieces: Vec<Vec<(Interval, u32)>>,
}

impl SubsetChain {
    /// Builds as much of the chain as `effort` allows. The order of splitting does not depend on the effort, so more of
    /// it only extends the chain.
    pub fn new(best_scores: &BestScores, effort: u64, budget: &Budget) -> Result<SubsetChain, Limit> {
        let mut builder = SubsetBuilder::new(best_scores, budget);
        let mut chain = SubsetChain { subsets: Numbering::default(), pieces: vec![Vec::new()] };
        chain.subsets.number(builder.close(&[StateId(0)], None)?);
        // The probability seen to flow into each subset, until its turn comes. The bits of such floats sort as they do.
        let mut inflows = vec![Some(1.0f64)];
        let mut queue = BinaryHeap::from([(0, Reverse(0))]);
        while builder.work <= effort
            && let Some((_, Reverse(number))) = queue.pop()
        {
            let subset = &chain.subsets[number];
            let Some(inflow) = inflows[number as usize].take().filter(|_| !subset.states.is_empty()) else { continue };
            for (share, next) in builder.split(subset, effort)?.unwrap_or_default() {
                let next = chain.subsets.number(next);
                inflows.resize(chain.subsets.len(), Some(0.0));
                chain.pieces.resize(chain.subsets.len(), Vec::new());
                chain.pieces[number as usize].push((share, next));
                if let Some(sum) = &mut inflows[next as usize] {
                    *sum += inflow * share.width();
                    queue.push((sum.to_bits(), Reverse(next)));
                }
            }
        }
        Ok(chain)
    }

    pub fn is_complete(&self) -> bool {
        self.subsets.iter().zip(&self.pieces).all(|(subset, pieces)| subset.states.is_empty() || !pieces.is_empty())
    }

    /// The expected `worth` of the subset at which the chain ends.
    pub fn expectation(&self, worth: impl Fn(&Subset) -> RBig, budget: &Budget) -> Result<RBig, Limit> {
        let (mut edges, mut branches) = (Edges::default(), Numbering::default());
        for pieces in &self.pieces {
            for &(Interval { start, end, total }, next) in pieces {
                let branch = Branch { weight: end - start, total, starts_move: start == 0, cost: 0 };
                edges.push(StateId(next), branches.number(branch));
            }
            edges.finish_state();
        }
        let branches: Vec<Branch> = branches.iter().copied().collect();
        let (mdp, components) = (Mdp { edges: &edges, branches: &branches }, Components::new(&edges, budget)?);
        match mdp.solve(&components, Goal::Max, |end| worth(&self.subsets[end.0]), budget)? {
            Optimum::Finite(solution) => Ok(solution.value(StateId(0)).clone()),
            Optimum::Infinite { .. } => unreachable!("no branch has a cost"),
        }
    }
}
