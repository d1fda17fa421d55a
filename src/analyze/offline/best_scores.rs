//! The best score that each state can reach if every random number turns out as the adversary would like.

use super::interval::NumberInterval;
use crate::analyze::game::Game;
use crate::base::budget::{Budget, Limit};
use crate::ir::Direction;
use crate::search::explore::Graph;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::StepKind;

/// A score is a payoff or a count, with its order reversed if the goal is a minimum, so that the adversary always wants
/// it high.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Score(i64);

/// A gain is what the counted steps of a run have added to its score: their number, negated if the goal is a minimum.
pub type Gain = i64;

/// This score belongs to a count that lucky numbers can raise without end.
pub const UNBOUNDED: Score = Score(i64::MAX);

impl Score {
    /// Adds a gain to the score. An unbounded score stays as it is.
    pub fn plus(self, gain: Gain) -> Score {
        if self == UNBOUNDED { self } else { Score(self.0.saturating_add(gain)) }
    }
}

/// This table has the best score that each state can reach, with the luckiest numbers.
pub struct BestScores<'a> {
    /// The graph is that of the strong adversary's game.
    pub graph: &'a Graph,
    goal: Direction,
    /// This flag is set if the query is a count, and not a payoff.
    pub is_count: bool,
    /// The edges with each label add this gain to a score.
    gains: Vec<Gain>,
    scores: Vec<Score>,
}

impl<'a> BestScores<'a> {
    /// Computes the best score of every state, for the query at position `query` in `game`.
    pub fn new(game: &'a Game, query: usize, budget: &Budget) -> Result<BestScores<'a>, Limit> {
        let graph = &game.graph;
        let goal = game.queries[query].goal;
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
            let inner_gain = edges().filter(is_inner).map(|edge| best.gain(edge)).find(|&gain| gain != 0);
            match inner_gain {
                Some(gain) if gain < 0 => best.relax(states, budget)?,
                Some(_) => best.set(states, UNBOUNDED),
                None => {
                    let score = edges().map(|edge| best.through(edge)).fold(best.of(states[0]), Score::max);
                    best.set(states, score);
                }
            }
        }
        Ok(best)
    }

    fn set(&mut self, states: &[StateId], score: Score) {
        for state in states {
            self.scores[state.index()] = score;
        }
    }

    /// Finds the cheapest paths out of a component, as Bellman and Ford do.
    fn relax(&mut self, states: &[StateId], budget: &Budget) -> Result<(), Limit> {
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            budget.check_clock()?;
            for &state in states.iter().rev() {
                let best =
                    self.graph.edges.range(state).map(|edge| self.through(edge)).fold(self.of(state), Score::max);
                has_changed |= best != self.of(state);
                self.scores[state.index()] = best;
            }
        }
        Ok(())
    }

    /// Gives the best score that `state` can reach.
    pub fn of(&self, state: StateId) -> Score {
        self.scores[state.index()]
    }

    /// Gives what `edge` adds to a score.
    pub fn gain(&self, edge: EdgeId) -> Gain {
        self.gains[self.graph.edges.label(edge) as usize]
    }

    /// Gives what `cost` counted steps add to a score.
    pub fn gain_of(&self, cost: u64) -> Gain {
        gain(self.goal, cost)
    }

    fn through(&self, edge: EdgeId) -> Score {
        self.of(self.graph.edges.target(edge)).plus(self.gain(edge))
    }

    /// Converts a score back to the payoff or the count that it stands for.
    pub fn payoff(&self, score: Score) -> i64 {
        turned(self.goal, score.0)
    }

    /// Lists the edges of a state. An edge that is an outcome of a flip comes with the numbers that give that outcome.
    pub fn edges(&self, state: StateId) -> impl Iterator<Item = (EdgeId, Option<NumberInterval>)> {
        let mut end = 0;
        self.graph.edges.range(state).map(move |edge| {
            let label = self.graph.label(edge);
            let StepKind::Flip { weight, total } = label.kind else { return (edge, None) };
            let start = if label.starts_move { 0 } else { end };
            end = start + weight;
            (edge, Some(NumberInterval { start, end, total }))
        })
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
