//! The subset construction: all the runs that the first few random numbers allow, and what the next does to them.
//!
//! A subset leaves out each state from which no run beats the best one that has finished. The adversary would never
//! pick such a run, so the value is the same. The test `the_value_is_the_mean_of_the_best_runs` compares this with
//! enumeration.

use crate::analyze::game::Game;
use crate::base::budget::{Budget, Limit};
use crate::ir::Goal;
use crate::search::explore::Graph;
use crate::search::explore::edges::StateId;
use crate::search::machine::StepKind;

/// A payoff, with its order reversed if the goal is a minimum, so that the adversary always wants it high.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Score(i64);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subset {
    /// The states in which a process can flip and from which `best` may yet be beaten, in increasing order.
    pub states: Box<[StateId]>,
    /// The best score of the runs that have finished.
    pub best: Option<Score>,
}

/// The numbers from `start / total` up to `end / total`.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub start: u64,
    pub end: u64,
    pub total: u64,
}

/// The best score that each state can reach.
pub struct BestScores<'a> {
    pub graph: &'a Graph,
    goal: Goal,
    scores: Vec<Score>,
}

/// Makes subsets, and counts the work.
pub struct SubsetBuilder<'a> {
    pub work: u64,
    best_scores: &'a BestScores<'a>,
    budget: &'a Budget,
    next_check: u64,
    is_seen: Vec<bool>,
}

/// The work of storing a subset and later solving for it, beyond that of visiting its states.
const SUBSET_WORK: u64 = 50;

impl<'a> BestScores<'a> {
    pub fn new(game: &'a Game, query: usize, budget: &Budget) -> Result<BestScores<'a>, Limit> {
        let (graph, goal) = (&game.graph, game.queries[query].goal);
        budget.reserve(graph.state_count() * 9)?;
        let mut scores = vec![Score(i64::MIN); graph.state_count()];
        for (state, &payoff) in graph.finals.states.iter().zip(&graph.finals.payoffs[query]) {
            scores[state.index()] = Score(turned(goal, payoff));
        }
        for (count, states) in game.components.iter().enumerate() {
            if count % 4096 == 0 {
                budget.check_clock()?;
            }
            let onward = states.iter().flat_map(|&state| graph.edges.successors(state));
            if let Some(best) = onward.map(|next| scores[next.index()]).max() {
                for state in states {
                    scores[state.index()] = best;
                }
            }
        }
        Ok(BestScores { graph, goal, scores })
    }

    pub fn of(&self, state: StateId) -> Score {
        self.scores[state.index()]
    }

    /// The best score that `subset` can still reach, with the luckiest numbers from here on.
    pub fn upper_bound(&self, subset: &Subset) -> Score {
        let scores = subset.states.iter().map(|&state| self.of(state));
        scores.chain(subset.best).max().expect("some run has finished or goes on")
    }

    pub fn payoff(&self, score: Score) -> i64 {
        turned(self.goal, score.0)
    }

    /// The edges of a state, each outcome of a flip with the numbers that give it.
    pub fn edges(&self, state: StateId) -> impl Iterator<Item = (usize, Option<Interval>)> {
        let mut end = 0;
        self.graph.edges.range(state).map(move |edge| {
            let label = self.graph.label(edge);
            let StepKind::Flip { weight, total } = label.kind else { return (edge, None) };
            let start = if label.starts_move { 0 } else { end };
            end = start + weight;
            (edge, Some(Interval { start, end, total }))
        })
    }
}

impl<'a> SubsetBuilder<'a> {
    pub fn new(best_scores: &'a BestScores, budget: &'a Budget) -> SubsetBuilder<'a> {
        SubsetBuilder { work: 0, best_scores, budget, next_check: 0, is_seen: vec![false; best_scores.scores.len()] }
    }

    /// Follows every run from `sources` as far as it goes with no flip.
    pub fn close(&mut self, sources: &[StateId], mut best: Option<Score>) -> Result<Subset, Limit> {
        let best_scores = self.best_scores;
        let edges = &best_scores.graph.edges;
        let (mut pending, mut seen, mut states) = (sources.to_vec(), Vec::new(), Vec::new());
        self.spend(SUBSET_WORK + sources.len() as u64)?;
        while let Some(state) = pending.pop() {
            if Some(best_scores.of(state)) <= best || std::mem::replace(&mut self.is_seen[state.index()], true) {
                continue;
            }
            seen.push(state);
            self.spend(1 + edges.range(state).len() as u64)?;
            if edges.is_terminal(state) {
                best = Some(best_scores.of(state));
            }
            let mut can_flip = false;
            for (edge, share) in best_scores.edges(state) {
                match share {
                    Some(_) => can_flip = true,
                    None => pending.push(edges.target(edge)),
                }
            }
            states.extend(can_flip.then_some(state));
        }
        for state in seen {
            self.is_seen[state.index()] = false;
        }
        states.retain(|&state| Some(best_scores.of(state)) > best);
        states.sort_unstable();
        Ok(Subset { states: states.into(), best })
    }

    /// Cuts [0, 1) wherever a flip of the subset changes its outcome, and gives what follows each piece, in order.
    /// `None` if the work passes `effort` first, or the pieces have no common denominator that the solver can hold.
    pub fn split(&mut self, subset: &Subset, effort: u64) -> Result<Option<Vec<(Interval, Subset)>>, Limit> {
        let best_scores = self.best_scores;
        let edges = subset.states.iter().flat_map(|&state| best_scores.edges(state));
        let outcomes: Vec<(usize, Interval)> = edges.filter_map(|(edge, share)| Some((edge, share?))).collect();
        self.spend(outcomes.len() as u64)?;
        let Some(total) = outcomes.iter().try_fold(1, |total, (_, share)| common_multiple(total, share.total)) else {
            return Ok(None);
        };
        let end_of = |outcome: usize| outcomes[outcome].1.end * (total / outcomes[outcome].1.total);
        // For each flip, its outcome in the piece at hand.
        let mut current: Vec<usize> = (0..outcomes.len()).filter(|&outcome| outcomes[outcome].1.start == 0).collect();
        let (mut pieces, mut start) = (Vec::<(Interval, Subset)>::new(), 0);
        while start < total {
            if self.work > effort {
                return Ok(None);
            }
            let end = current.iter().map(|&outcome| end_of(outcome)).min().unwrap_or(total);
            let targets: Vec<_> = current.iter().map(|&it| best_scores.graph.edges.target(outcomes[it].0)).collect();
            pieces.push((Interval { start, end, total }, self.close(&targets, subset.best)?));
            for outcome in &mut current {
                *outcome += usize::from(end_of(*outcome) == end);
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

impl Interval {
    pub fn width(self) -> f64 {
        (self.end - self.start) as f64 / self.total as f64
    }
}

/// Converts between a payoff and a score, in either direction. The complement reverses the order, and unlike negation
/// it cannot overflow.
fn turned(goal: Goal, number: i64) -> i64 {
    if goal == Goal::Max { number } else { !number }
}

/// The least common multiple, if it is under 2^63.
fn common_multiple(one: u64, other: u64) -> Option<u64> {
    let (mut divisor, mut rest) = (one, other);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (one / divisor).checked_mul(other).filter(|&multiple| multiple < 1 << 63)
}
