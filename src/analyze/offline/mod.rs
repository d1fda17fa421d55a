//! The offline adversary, who knows the number that each flip will read.
//!
//! Given the numbers it only has to pick the best run that they allow. So follow all runs at once, a flip at a time,
//! as the subset construction follows a nondeterministic automaton (`subsets`). What is left to chance is a Markov
//! chain over sets of states, whose expected payoff is the value (`subset_chain`). Where the effort runs out, a set is
//! worth at least what the strong adversary gets from it, and at most the best payoff that it can reach.
//!
//! For a count, each state of a set comes with the best count of the runs that lead to it, as in the determinization
//! of weighted automata (Mohri, 1997). What all of them have in common becomes a cost of the chain.

mod best_scores;
mod cases;
mod interval;
mod subset_chain;
mod subsets;
#[cfg(test)]
mod tests;

use dashu_ratio::RBig;

use self::best_scores::BestScores;
pub use self::cases::Case;
use self::subset_chain::SubsetChain;
use self::subsets::Subset;
use super::game::Game;
use super::mdp::{Optimum, Solution};
use crate::base::budget::{Budget, Limit};
use crate::base::number::{Bounds, Number};
use crate::ir::Direction;
use crate::search::explore::edges::{EdgeId, StateId};

/// This is what a search found out about one offline value.
pub struct Offline {
    /// The value lies within these bounds.
    pub bounds: Bounds,
    /// The cases are the adversary's strategy. They are disjoint, and in the order of their numbers. If there are many,
    /// only the likeliest are listed.
    pub cases: Vec<Case>,
    /// If even the strong adversary can repeat a counted edge at will, there are no cases, and this field has the
    /// source of that edge and the edge.
    pub endless: Option<(StateId, EdgeId)>,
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
    let hoped = chain.expectation(|subset| subset.luckiest(&best_scores), budget)?;
    let assured = if chain.is_complete() {
        hoped.clone()
    } else {
        let strong = match strong {
            Some(known) => known,
            None => match game.solve(query, goal, budget)? {
                Optimum::Finite(solution) => solution,
                Optimum::Infinite { .. } => unreachable!("only a maximum of a count can be infinite"),
            },
        };
        chain.expectation(|subset| assured_value(subset, &strong, &best_scores, goal), budget)?
    };
    let cases = if with_cases { cases::likeliest(&best_scores, &chain, budget)? } else { Vec::new() };
    Ok(Offline { bounds: Bounds::between(assured, hoped), cases, endless: None })
}

/// Gives the value that the adversary is sure of in `subset`: that of a finished run, or what the `strong` adversary
/// gets from one of its states.
fn assured_value(subset: &Subset, strong: &Solution, best_scores: &BestScores, goal: Direction) -> Number {
    let finished = subset.best.map(|score| RBig::from(best_scores.payoff(score)));
    let running = subset.states.iter().map(|&(state, gain)| strong.value(state) + RBig::from(gain.abs()));
    let values = running.chain(finished);
    let best = if goal == Direction::Max { values.max() } else { values.min() };
    Number::Finite(best.expect("some run has finished or goes on"))
}
