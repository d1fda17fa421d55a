//! The subset construction: all the runs that the first few random numbers allow, and what the next does to them.
//!
//! A subset leaves out each state from which no run beats the best one that has finished. The adversary would never
//! pick such a run, so the value is the same. The test `the_value_is_the_mean_of_the_best_runs` compares this with
//! enumeration.

use std::collections::VecDeque;

use crate::analyze::game::Game;
use crate::base::budget::{Budget, Limit};
use crate::base::number::Number;
use crate::ir::Direction;
use crate::search::explore::Graph;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::StepKind;

/// A payoff or a count, with its order reversed if the goal is a minimum, so that the adversary always wants it high.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Score(i64);

/// What the counted steps of a run have added to its score: their number, negated if the goal is a minimum.
pub type Gain = i64;

/// Its gains and its score leave out the steps that all its runs have behind them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subset {
    /// The states in which a process can flip and from which `best` may yet be beaten, in increasing order. Each has
    /// the best gain on the way there.
    pub states: Box<[(StateId, Gain)]>,
    /// The best score of the runs that have finished.
    pub best: Option<Score>,
}

/// A subset, and how many counted steps were taken out of all its runs on the way there.
pub struct Arrival {
    pub subset: Subset,
    pub cost: u64,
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
    goal: Direction,
    is_count: bool,
    /// For each label.
    gains: Vec<Gain>,
    scores: Vec<Score>,
}

/// Makes subsets, and counts the work.
pub struct SubsetBuilder<'a> {
    pub work: u64,
    best_scores: &'a BestScores<'a>,
    budget: &'a Budget,
    next_check: u64,
    /// For each state, the best gain with which the closure at hand has reached it.
    reached: Vec<Gain>,
}

/// The work of storing a subset and later solving for it, beyond that of visiting its states.
const SUBSET_WORK: u64 = 50;
const UNREACHED: Gain = Gain::MIN;
/// The score of a count that lucky numbers can raise without end.
const UNBOUNDED: Score = Score(i64::MAX);

impl Score {
    pub fn plus(self, gain: Gain) -> Score {
        if self == UNBOUNDED { self } else { Score(self.0.saturating_add(gain)) }
    }
}

impl<'a> BestScores<'a> {
    pub fn new(game: &'a Game, query: usize, budget: &Budget) -> Result<BestScores<'a>, Limit> {
        let (graph, goal) = (&game.graph, game.queries[query].goal);
        budget.reserve(graph.state_count() * 16)?;
        let mut best = BestScores {
            graph,
            goal,
            is_count: game.queries[query].count().is_some(),
            gains: game.branches(query).iter().map(|branch| gain(goal, branch.cost)).collect(),
            scores: vec![Score(i64::MIN); graph.state_count()],
        };
        for (state, &payoff) in graph.finals.states.iter().zip(&graph.finals.payoffs[query]) {
            best.scores[state.index()] = Score(turned(goal, payoff));
        }
        for (count, states) in game.components.iter().enumerate() {
            if count % 4096 == 0 {
                budget.check_clock()?;
            }
            let edges = || states.iter().flat_map(|&state| graph.edges.range(state));
            let is_inner = |&edge: &EdgeId| game.components.together(states[0], graph.edges.target(edge));
            match edges().filter(is_inner).map(|edge| best.gain(edge)).find(|&gain| gain != 0) {
                Some(..0) => best.relax(states, budget)?,
                Some(_) => best.set(states, UNBOUNDED),
                None => best.set(states, edges().map(|edge| best.through(edge)).fold(best.of(states[0]), Score::max)),
            }
        }
        Ok(best)
    }

    fn set(&mut self, states: &[StateId], score: Score) {
        for state in states {
            self.scores[state.index()] = score;
        }
    }

    /// Finds the cheapest ways out of a component, as Bellman and Ford do.
    fn relax(&mut self, states: &[StateId], budget: &Budget) -> Result<(), Limit> {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            budget.check_clock()?;
            for &state in states.iter().rev() {
                let best =
                    self.graph.edges.range(state).map(|edge| self.through(edge)).fold(self.of(state), Score::max);
                has_changed |= std::mem::replace(&mut self.scores[state.index()], best) != best;
            }
        }
        Ok(())
    }

    pub fn of(&self, state: StateId) -> Score {
        self.scores[state.index()]
    }

    pub fn gain(&self, edge: EdgeId) -> Gain {
        self.gains[self.graph.edges.label(edge) as usize]
    }

    pub fn gain_of(&self, cost: u64) -> Gain {
        gain(self.goal, cost)
    }

    fn through(&self, edge: EdgeId) -> Score {
        self.of(self.graph.edges.target(edge)).plus(self.gain(edge))
    }

    /// The best value that `subset` can still reach, with the luckiest numbers from here on.
    pub fn luckiest(&self, subset: &Subset) -> Number {
        let scores = subset.states.iter().map(|&(state, gain)| self.of(state).plus(gain));
        match scores.chain(subset.best).max().expect("some run has finished or goes on") {
            UNBOUNDED if self.is_count => Number::Infinity,
            score => self.payoff(score).into(),
        }
    }

    pub fn payoff(&self, score: Score) -> i64 {
        turned(self.goal, score.0)
    }

    /// The edges of a state, each outcome of a flip with the numbers that give it.
    pub fn edges(&self, state: StateId) -> impl Iterator<Item = (EdgeId, Option<Interval>)> {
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
        SubsetBuilder {
            work: 0,
            best_scores,
            budget,
            next_check: 0,
            reached: vec![UNREACHED; best_scores.scores.len()],
        }
    }

    /// Follows every run from `sources` as far as it goes with no flip. No cycle without a flip may have a gain above 0.
    pub fn close(&mut self, sources: &[(StateId, Gain)], mut best: Option<Score>) -> Result<Arrival, Limit> {
        let best_scores = self.best_scores;
        let edges = &best_scores.graph.edges;
        let (mut pending, mut seen, mut flipping) =
            (VecDeque::from_iter(sources.iter().copied()), Vec::new(), Vec::new());
        self.spend(SUBSET_WORK + sources.len() as u64)?;
        // Going deep finds a finished run soon, but with a count it can come back to a state exponentially often.
        while let Some((state, gain)) = if best_scores.is_count { pending.pop_front() } else { pending.pop_back() } {
            let score = best_scores.of(state).plus(gain);
            if Some(score) <= best || gain <= self.reached[state.index()] {
                continue;
            }
            let is_new = std::mem::replace(&mut self.reached[state.index()], gain) == UNREACHED;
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
            seen.extend(is_new.then_some(state));
            flipping.extend((is_new && can_flip).then_some(state));
        }
        flipping.sort_unstable();
        let mut states: Vec<_> = flipping.into_iter().map(|state| (state, self.reached[state.index()])).collect();
        states.retain(|&(state, gain)| Some(best_scores.of(state).plus(gain)) > best);
        for state in seen {
            self.reached[state.index()] = UNREACHED;
        }
        let finished = best.map(|score| if best_scores.is_count { best_scores.payoff(score) as u64 } else { 0 });
        let cost = states.iter().map(|(_, gain)| gain.unsigned_abs()).chain(finished).min().unwrap_or(0);
        let shift = -best_scores.gain_of(cost);
        let states = states.into_iter().map(|(state, gain)| (state, gain + shift)).collect();
        Ok(Arrival { subset: Subset { states, best: best.map(|score| score.plus(shift)) }, cost })
    }

    /// Cuts [0, 1) wherever a flip of the subset changes its outcome, and gives what follows each piece, in order.
    /// `None` if the work passes `effort` first, or the pieces have no common denominator that the solver can hold.
    pub fn split(&mut self, subset: &Subset, effort: u64) -> Result<Option<Vec<(Interval, Arrival)>>, Limit> {
        let best_scores = self.best_scores;
        let flips = |&(state, gain): &(StateId, Gain)| {
            let target = move |edge| (best_scores.graph.edges.target(edge), gain + best_scores.gain(edge));
            best_scores.edges(state).filter_map(move |(edge, share)| Some((target(edge), share?)))
        };
        let outcomes: Vec<((StateId, Gain), Interval)> = subset.states.iter().flat_map(flips).collect();
        self.spend(outcomes.len() as u64)?;
        let Some(total) = outcomes.iter().try_fold(1, |total, (_, share)| common_multiple(total, share.total)) else {
            return Ok(None);
        };
        let end_of = |outcome: usize| outcomes[outcome].1.end * (total / outcomes[outcome].1.total);
        // For each flip, its outcome in the piece at hand.
        let mut current: Vec<usize> = (0..outcomes.len()).filter(|&outcome| outcomes[outcome].1.start == 0).collect();
        let (mut pieces, mut start) = (Vec::new(), 0);
        while start < total {
            if self.work > effort {
                return Ok(None);
            }
            let end = current.iter().map(|&outcome| end_of(outcome)).min().unwrap_or(total);
            let targets: Vec<_> = current.iter().map(|&it| outcomes[it].0).collect();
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
fn turned(goal: Direction, number: i64) -> i64 {
    if goal == Direction::Max { number } else { !number }
}

fn gain(goal: Direction, cost: u64) -> Gain {
    if goal == Direction::Max { cost as i64 } else { -(cost as i64) }
}

/// The least common multiple, if it is under 2^63.
fn common_multiple(one: u64, other: u64) -> Option<u64> {
    let (mut divisor, mut rest) = (one, other);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (one / divisor).checked_mul(other).filter(|&multiple| multiple < 1 << 63)
}
