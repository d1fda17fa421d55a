//! The subset construction: all the runs that the first few random numbers allow, and what the next does to them.
//!
//! A subset leaves out each state from which no run beats the best one that has finished. The adversary would never
//! pick such a run, so the value is the same. The test `the_value_is_the_mean_of_the_best_runs` compares this with
//! enumeration.

use std::collections::VecDeque;

use super::best_scores::{BestScores, Gain, Score, UNBOUNDED};
use super::interval::NumberInterval;
use crate::base::budget::{Budget, Limit};
use crate::base::number::Number;
use crate::search::explore::edges::StateId;

/// A subset stands for all the runs that the numbers so far allow. Its gains and its score leave out the counted steps
/// that all those runs have behind them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subset {
    /// In these states a process can flip, and `best` may yet be beaten. They are in increasing order, and each has the
    /// best gain on the way there.
    pub states: Box<[(StateId, Gain)]>,
    /// This is the best score of the runs that have finished, if any has.
    pub best: Option<Score>,
}

/// An arrival is a subset, with the cost of getting there.
pub struct SubsetArrival {
    /// The runs have reached this subset.
    pub subset: Subset,
    /// This many counted steps were taken out of all the runs of the subset.
    pub cost: u64,
}

/// A subset builder makes subsets, and counts the work that they take.
pub struct SubsetBuilder<'a> {
    /// The builder has done this many units of work so far.
    pub work: u64,
    best_scores: &'a BestScores<'a>,
    budget: &'a Budget,
    next_check: u64,
    /// Each state has here the best gain with which the closure at hand has reached it, or `UNREACHED`.
    reached: Vec<Gain>,
}

/// Storing a subset and later solving for it takes this much work, beyond that of visiting its states.
const SUBSET_WORK: u64 = 50;
const UNREACHED: Gain = Gain::MIN;

/// One outcome of a flip leads to `target` with this gain, if the flip's number lies in `share`.
struct ScoredOutcome {
    target: StateId,
    gain: Gain,
    share: NumberInterval,
}

impl Subset {
    /// Gives the best value that the subset can still reach, with the luckiest numbers from here on.
    pub fn luckiest(&self, best_scores: &BestScores) -> Number {
        let scores = self.states.iter().map(|&(state, gain)| best_scores.of(state).plus(gain));
        match scores.chain(self.best).max().expect("some run has finished or goes on") {
            UNBOUNDED if best_scores.is_count => Number::Infinity,
            score => best_scores.payoff(score).into(),
        }
    }
}

impl<'a> SubsetBuilder<'a> {
    /// Starts with no work done.
    pub fn new(best_scores: &'a BestScores, budget: &'a Budget) -> SubsetBuilder<'a> {
        SubsetBuilder {
            work: 0,
            best_scores,
            budget,
            next_check: 0,
            reached: vec![UNREACHED; best_scores.graph.state_count()],
        }
    }

    /// Follows every run from `sources` as far as it goes with no flip. `best` is the best score of the runs that
    /// finished earlier. No cycle without a flip may have a gain above 0.
    pub fn close(&mut self, sources: &[(StateId, Gain)], mut best: Option<Score>) -> Result<SubsetArrival, Limit> {
        let best_scores = self.best_scores;
        let edges = &best_scores.graph.edges;
        let mut pending = VecDeque::from_iter(sources.iter().copied());
        let mut seen = Vec::new();
        let mut flipping = Vec::new();
        self.spend(SUBSET_WORK + sources.len() as u64)?;
        // Going deep finds a finished run soon, but with a count it can come back to a state exponentially often.
        let take_next = |pending: &mut VecDeque<(StateId, Gain)>| {
            if best_scores.is_count { pending.pop_front() } else { pending.pop_back() }
        };
        while let Some((state, gain)) = take_next(&mut pending) {
            let score = best_scores.of(state).plus(gain);
            if Some(score) <= best || gain <= self.reached[state.index()] {
                continue;
            }
            let is_new = self.reached[state.index()] == UNREACHED;
            self.reached[state.index()] = gain;
            self.spend(1 + edges.range(state).len() as u64)?;
            if edges.is_terminal(state) {
                best = Some(score);
            }
            let mut can_flip = false;
            for (edge, share) in best_scores.edges(state) {
                match share {
                    Some(_) => can_flip = true,
                    None => pending.push_back((edges.target(edge), gain + best_scores.gain(edge))),
                }
            }
            if is_new {
                seen.push(state);
                if can_flip {
                    flipping.push(state);
                }
            }
        }
        flipping.sort_unstable();
        let mut states: Vec<_> = flipping.into_iter().map(|state| (state, self.reached[state.index()])).collect();
        states.retain(|&(state, gain)| Some(best_scores.of(state).plus(gain)) > best);
        for state in seen {
            self.reached[state.index()] = UNREACHED;
        }
        Ok(without_common_cost(states, best, best_scores))
    }

    /// Cuts [0, 1) wherever a flip of the subset changes its outcome, and gives what follows each piece, in order. The
    /// result is `None` if the work passes `effort` first, or if the pieces have no common denominator that the solver
    /// can hold.
    pub fn split(
        &mut self,
        subset: &Subset,
        effort: u64,
    ) -> Result<Option<Vec<(NumberInterval, SubsetArrival)>>, Limit> {
        let best_scores = self.best_scores;
        let mut outcomes = Vec::new();
        for &(state, gain) in &subset.states {
            for (edge, share) in best_scores.edges(state) {
                if let Some(share) = share {
                    let target = best_scores.graph.edges.target(edge);
                    outcomes.push(ScoredOutcome { target, gain: gain + best_scores.gain(edge), share });
                }
            }
        }
        self.spend(outcomes.len() as u64)?;
        let Some(total) = outcomes.iter().try_fold(1, |total, outcome| common_multiple(total, outcome.share.total))
        else {
            return Ok(None);
        };
        let end_of = |outcome: usize| {
            let share = outcomes[outcome].share;
            share.end * (total / share.total)
        };
        // Each flip has here its outcome in the piece at hand.
        let mut current: Vec<usize> =
            (0..outcomes.len()).filter(|&outcome| outcomes[outcome].share.start == 0).collect();
        let mut pieces = Vec::new();
        let mut start = 0;
        while start < total {
            if self.work > effort {
                return Ok(None);
            }
            let end = current.iter().map(|&outcome| end_of(outcome)).min().unwrap_or(total);
            let targets: Vec<_> =
                current.iter().map(|&outcome| (outcomes[outcome].target, outcomes[outcome].gain)).collect();
            pieces.push((NumberInterval { start, end, total }, self.close(&targets, subset.best)?));
            for outcome in &mut current {
                if end_of(*outcome) == end {
                    *outcome += 1;
                }
            }
            start = end;
        }
        Ok(Some(pieces))
    }

    fn spend(&mut self, work: u64) -> Result<(), Limit> {
        self.work += work;
        if self.work >= self.next_check {
            self.next_check = self.work + (1 << 16);
            self.budget.check()?;
        }
        Ok(())
    }
}

/// Computes the least common multiple, if it is under 2^63.
fn common_multiple(one: u64, other: u64) -> Option<u64> {
    let mut divisor = one;
    let mut rest = other;
    while rest != 0 {
        let remainder = divisor % rest;
        divisor = rest;
        rest = remainder;
    }
    (one / divisor).checked_mul(other).filter(|&multiple| multiple < 1 << 63)
}

/// Makes a subset, and takes the counted steps that all its runs have behind them out of its gains and its score.
fn without_common_cost(states: Vec<(StateId, Gain)>, best: Option<Score>, best_scores: &BestScores) -> SubsetArrival {
    let finished_cost = best.map(|score| if best_scores.is_count { best_scores.payoff(score) as u64 } else { 0 });
    let running_costs = states.iter().map(|(_, gain)| gain.unsigned_abs());
    let cost = running_costs.chain(finished_cost).min().unwrap_or(0);
    let shift = -best_scores.gain_of(cost);
    let states = states.into_iter().map(|(state, gain)| (state, gain + shift)).collect();
    let best = best.map(|score| score.plus(shift));
    SubsetArrival { subset: Subset { states, best }, cost }
}
