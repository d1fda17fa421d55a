//! The Markov chain of subsets, built likeliest first.
//!
//! A subset that is not empty holds a state from which some numbers beat its best score. So the chain ends with
//! probability 1, unless that score is a count that rises for ever.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::UBig;

use super::subsets::{Arrival, BestScores, Interval, Subset, SubsetBuilder};
use crate::analyze::mdp::{Branch, Mdp, Optimum};
use crate::base::budget::{Budget, Limit};
use crate::base::number::Number;
use crate::base::numbering::Numbering;
use crate::ir::Direction;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{Edges, StateId};

pub struct SubsetChain {
    /// The states of the chain, of which the first is the start.
    pub subsets: Numbering<Subset>,
    /// For each subset, where the next number leads. The list is empty if the subset is empty or was not split.
    pub pieces: Vec<Vec<Piece>>,
    /// The counted steps that every run has behind it in the first subset.
    pub first_cost: u64,
}

#[derive(Clone, Copy)]
pub struct Piece {
    pub share: Interval,
    pub next: u32,
    pub cost: u64,
}

impl SubsetChain {
    /// Builds as much of the chain as `effort` allows. The order of splitting does not depend on the effort, so more of
    /// it only extends the chain.
    pub fn new(best_scores: &BestScores, effort: u64, budget: &Budget) -> Result<SubsetChain, Limit> {
        let mut builder = SubsetBuilder::new(best_scores, budget);
        let Arrival { subset, cost: first_cost } = builder.close(&[(StateId(0), 0)], None)?;
        let mut chain = SubsetChain { subsets: Numbering::default(), pieces: vec![Vec::new()], first_cost };
        chain.subsets.number(subset);
        // The probability seen to flow into each subset, until its turn comes. The bits of such floats sort as they do.
        let mut inflows = vec![Some(1.0f64)];
        let mut queue = BinaryHeap::from([(0, Reverse(0))]);
        while builder.work <= effort
            && let Some((_, Reverse(number))) = queue.pop()
        {
            let subset = &chain.subsets[number];
            let Some(inflow) = inflows[number as usize].take().filter(|_| !subset.states.is_empty()) else { continue };
            for (share, Arrival { subset, cost }) in builder.split(subset, effort)?.unwrap_or_default() {
                let next = chain.subsets.number(subset);
                inflows.resize(chain.subsets.len(), Some(0.0));
                chain.pieces.resize(chain.subsets.len(), Vec::new());
                chain.pieces[number as usize].push(Piece { share, next, cost });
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

    /// The expected cost of the way, plus the `worth` of the subset at which the chain ends.
    pub fn expectation(&self, worth: impl Fn(&Subset) -> Number, budget: &Budget) -> Result<Number, Limit> {
        let (mut edges, mut branches) = (Edges::default(), Numbering::default());
        for pieces in &self.pieces {
            for &Piece { share: Interval { start, end, total }, next, cost } in pieces {
                let branch = Branch { weight: end - start, total, starts_move: start == 0, cost };
                edges.push(StateId(next), branches.number(branch));
            }
            edges.finish_state();
        }
        let branches: Vec<Branch> = branches.iter().copied().collect();
        let (mdp, components) = (Mdp { edges: &edges, branches: &branches }, Components::new(&edges, budget)?);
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
