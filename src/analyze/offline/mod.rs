//! The offline adversary, who knows the number that each flip will read.
//!
//! Given the numbers it only has to pick the best run that they allow. So follow all runs at once, a flip at a time,
//! as the subset construction follows a nondeterministic automaton (`subsets`). What is left to chance is a Markov
//! chain over sets of states, whose expected payoff is the value (`subset_chain`). Where the effort runs out, a set is
//! worth at least what the strong adversary gets from it, and at most the best payoff that it can reach.
//!
//! For a count, each state of a set comes with the best count of the runs that lead to it, as in the determinization
//! of weighted automata (Mohri, 1997). What all of them have in common becomes a cost of the chain.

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
use crate::ir::Direction;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::Schedule;

pub struct Offline {
    pub bounds: Bounds,
    /// The adversary's strategy, as disjoint cases in the order of their numbers. If there are many, only the likeliest
    /// are listed.
    pub cases: Vec<Case>,
    /// In their place, if even the strong adversary can repeat a counted edge at will: its source, and the edge.
    pub endless: Option<(StateId, EdgeId)>,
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

/// Bounds the offline value of a query. `game` is the strong adversary's, and `query` is a position among its queries.
/// `effort` counts the states and edges visited, and more of it never gives a wider interval.
pub fn search(game: &Game, query: usize, effort: u64, with_cases: bool, budget: &Budget) -> Result<Offline, Limit> {
    let goal = game.queries[query].goal;
    let mut strong = None;
    if goal == Direction::Max && game.queries[query].count().is_some() {
        match game.solve(query, goal, budget)? {
            Optimum::Finite(solution) => strong = Some(solution),
            Optimum::Infinite { state, edge } => {
                let bounds = Bounds::exactly(Number::Infinity);
                return Ok(Offline { bounds, cases: Vec::new(), endless: Some((state, edge)) });
            }
        }
    }
    let best_scores = BestScores::new(game, query, budget)?;
    let chain = SubsetChain::new(&best_scores, effort, budget)?;
    let hoped = chain.expectation(|subset| best_scores.luckiest(subset), budget)?;
    let assured = if chain.is_complete() {
        hoped.clone()
    } else {
        let solved = strong.map_or_else(|| game.solve(query, goal, budget), |known| Ok(Optimum::Finite(known)))?;
        let Optimum::Finite(strong) = solved else { unreachable!("only a maximum of a count can be infinite") };
        let assured = |subset: &Subset| {
            let finished = subset.best.map(|score| RBig::from(best_scores.payoff(score)));
            let values = subset.states.iter().map(|&(state, gain)| strong.value(state) + RBig::from(gain.abs()));
            let best = if goal == Direction::Max { values.chain(finished).max() } else { values.chain(finished).min() };
            Number::Finite(best.expect("some run has finished or goes on"))
        };
        chain.expectation(assured, budget)?
    };
    let cases = if with_cases { cases::likeliest(&best_scores, &chain, budget)? } else { Vec::new() };
    Ok(Offline { bounds: Bounds::between(assured, hoped), cases, endless: None })
}
