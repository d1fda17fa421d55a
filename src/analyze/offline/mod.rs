//! The offline adversary, who knows the number that each flip will read.
//!
//! Given the numbers it only has to pick the best run that they allow. So follow all runs at once, a flip at a time,
//! as the subset construction follows a nondeterministic automaton (`subsets`). What is left to chance is a Markov
//! chain over sets of states, whose expected payoff is the value (`subset_chain`). Where the effort runs out, a set is
//! worth at least what the strong adversary gets from it, and at most the best payoff that it can reach.

mod cases;
mod subset_chain;
mod subsets;
#[cfg(test)]
mod tests;

use dashu_ratio::RBig;

use self::subset_chain::SubsetChain;
use self::subsets::{BestScores, Subset};
use super::game::Game;
use super::mdp::Optimum;
use crate::base::budget::{Budget, Limit};
use crate::base::number::{Bounds, Number};
use crate::ir::Goal;
use crate::search::machine::Schedule;

pub struct Offline {
    pub bounds: Bounds,
    /// The adversary's strategy, as disjoint cases in the order of their numbers. If there are many, only the likeliest
    /// are listed.
    pub cases: Vec<Case>,
}

/// What the adversary does when the random numbers of the first flips lie in given intervals.
#[derive(Clone, Debug)]
pub struct Case {
    /// The half-open interval in which the number of each of the first flips lies.
    pub numbers: Vec<(RBig, RBig)>,
    pub probability: RBig,
    /// A whole run that the numbers allow, and none has a better payoff. It makes no more flips than there are numbers.
    pub schedule: Schedule,
    pub payoff: i64,
}

/// Bounds the offline value of a query. `game` is the strong adversary's, and `query` is the position in it of a
/// payoff, not of a count of steps. `effort` counts the states and edges visited, and more of it never gives a wider
/// interval.
pub fn search(game: &Game, query: usize, effort: u64, with_cases: bool, budget: &Budget) -> Result<Offline, Limit> {
    let goal = game.queries[query].goal;
    let best_scores = BestScores::new(game, query, budget)?;
    let chain = SubsetChain::new(&best_scores, effort, budget)?;
    let hoped = chain.expectation(|subset| best_scores.payoff(best_scores.upper_bound(subset)).into(), budget)?;
    let assured = if chain.is_complete() {
        hoped.clone()
    } else {
        let Optimum::Finite(strong) = game.solve(query, goal, budget)? else { unreachable!("a payoff is finite") };
        let assured = |subset: &Subset| {
            let finished = subset.best.map(|score| RBig::from(best_scores.payoff(score)));
            let values = subset.states.iter().map(|&state| strong.value(state)).chain(&finished);
            let best = if goal == Goal::Max { values.max() } else { values.min() };
            best.expect("some run has finished or goes on").clone()
        };
        chain.expectation(assured, budget)?
    };
    let cases = if with_cases { cases::likeliest(&best_scores, &chain, budget)? } else { Vec::new() };
    Ok(Offline { bounds: Bounds::between(Number::Finite(assured), Number::Finite(hoped)), cases })
}
