//! The oblivious adversary, which fixes its whole schedule in advance.
//!
//! It sees nothing, so all it knows after some turns is a distribution over states: this is an unobservable Markov
//! decision process. With unbounded flips their values are not computable in general (Madani, Hanks and Condon, "On the
//! undecidability of probabilistic planning and related stochastic optimization problems", 2003). `frontier` searches
//! the distributions best first, and bounds the value from the adversary's side. Concrete plans bound it from the
//! other.
//!
//! Inside this module a *score* is a value, negated if the goal is `min`, so that more is always better.

mod beliefs;
mod endless;
mod frontier;
mod round_robin;
#[cfg(test)]
mod tests;
mod tidy;
mod turn;
mod work;

use dashu_ratio::RBig;

use self::beliefs::{Belief, BeliefSpace};
use self::frontier::{Frontier, NodeId};
use self::round_robin::RoundRobin;
use super::game::Game;
use super::mdp::{Optimum, Solution};
use crate::base::budget::{Budget, Limit};
use crate::base::number::{Bounds, Number};
use crate::ir::{Direction, ProcessId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Oblivious {
    pub bounds: Bounds,
    /// The best plan that was found. It need not attain either bound.
    pub best: Option<ConformantPlan>,
}

/// A fixed sequence of turns under which every process finishes with probability 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConformantPlan {
    /// The first turns. After these, the processes take one turn each for ever, starting from process 0.
    pub turns: Vec<ProcessId>,
    pub value: RBig,
}

/// Bounds the oblivious value of a query. `game` is the weak adversary's, with no choices, no sorting and one step to an edge.
/// `effort` counts operations on small fractions, and more of it never gives wider bounds.
pub fn search(game: &Game, query: usize, effort: u64, budget: &Budget) -> Result<Oblivious, Limit> {
    let solve = |goal| {
        game.solve(query, goal, budget).map(|optimum| match optimum {
            Optimum::Finite(solution) => Some(solution),
            Optimum::Infinite { .. } => None,
        })
    };
    let (least, most) = (solve(Direction::Min)?.expect("only a maximum can be infinite"), solve(Direction::Max)?);
    let beliefs = BeliefSpace::new(game, query, budget);
    let (guide, is_bounded, pessimal) = match (game.queries[query].goal, &most) {
        (Direction::Min, most) => (&least, true, most.as_ref()),
        (Direction::Max, Some(most)) => (most, true, Some(&least)),
        (Direction::Max, None)
            if endless::can_repeat_a_cost(&game.graph, &beliefs.branches, beliefs.processes, budget)? =>
        {
            return Ok(Oblivious { bounds: Bounds::exactly(Number::Infinity), best: None });
        }
        (Direction::Max, None) => (&least, false, Some(&least)),
    };
    let (round_robin, groups) = (RoundRobin::default(), game.groups().collect());
    PlanSearch {
        beliefs,
        round_robin,
        groups,
        guide,
        is_bounded,
        pessimal,
        floor: Number::NegativeInfinity,
        best: None,
    }
    .run(effort)
}

/// The work after which plans are first tried. They are tried again each time that it has doubled.
const FIRST_CHECKPOINT: u64 = 256;

struct PlanSearch<'a> {
    beliefs: BeliefSpace<'a>,
    round_robin: RoundRobin,
    groups: Vec<&'a [ProcessId]>,
    /// The weak values that order the search.
    guide: &'a Solution,
    /// Whether no schedule beats `guide`. Otherwise the weak value is infinite, and `guide` is `pessimal`.
    is_bounded: bool,
    /// The weak values for the opposite goal, if they are finite. No schedule does worse.
    pessimal: Option<&'a Solution>,
    /// A score that some schedule is sure to reach.
    floor: Number,
    /// The turns of the best plan, and its score.
    best: Option<(Vec<ProcessId>, RBig)>,
}

impl PlanSearch<'_> {
    /// Searches until the bounds meet or `effort` is spent. The effort decides only when to stop, so a longer search
    /// passes through every shorter one.
    fn run(mut self, effort: u64) -> Result<Oblivious, Limit> {
        let start = self.beliefs.start();
        let mut frontier = Frontier::default();
        frontier.push(None, start.clone(), |start| self.beliefs.outlook(start, self.guide))?;
        let mut checkpoint = FIRST_CHECKPOINT;
        let mut ceiling = Number::Infinity;
        while let Some((node, outlook)) = frontier.pop() {
            let position = frontier.position(node);
            if self.is_bounded {
                ceiling = Number::Finite(outlook);
            }
            if let Some(pessimal) = self.pessimal {
                let worst = self.beliefs.outlook(&position, pessimal)?;
                self.floor = self.floor.clone().max(Number::Finite(worst));
            }
            if position.has_ended() {
                self.offer(frontier.turns(node), position.score.clone());
            }
            if self.floor < ceiling && self.beliefs.work.done() >= checkpoint {
                self.try_plans(&frontier.turns(node), &position, checkpoint / 4)?;
                checkpoint *= 2;
            }
            if self.floor >= ceiling {
                self.attain(&frontier.turns(node), &position)?;
                break;
            }
            if self.beliefs.work.done() >= effort {
                break;
            }
            let spare = self.spare_processes(&frontier, node);
            for process in self.beliefs.processes_from(frontier.last_turn(node)).filter(|it| !spare.contains(it)) {
                let next = self.beliefs.after(&position, process)?;
                frontier.push(Some((node, process)), next, |next| self.beliefs.outlook(next, self.guide))?;
            }
        }
        let bounds = Bounds { lower: self.floor, upper: ceiling };
        Ok(Oblivious {
            bounds: if self.beliefs.goal == Direction::Max { bounds } else { bounds.negated() },
            best: self.best.map(|(turns, score)| ConformantPlan { turns, value: self.beliefs.signed(score) }),
        })
    }

    /// Of interchangeable processes that have had no turn yet, all but the first. Trading two such processes leaves the
    /// distribution as it is, so a schedule that starts with one scores as its mirror image does.
    fn spare_processes(&self, frontier: &Frontier, node: NodeId) -> Vec<ProcessId> {
        let turns = if self.groups.is_empty() { Vec::new() } else { frontier.turns(node) };
        let spare = self.groups.iter().flat_map(|group| group.iter().filter(|it| !turns.contains(it)).skip(1));
        spare.copied().collect()
    }

    /// Tries round-robin from the start, from `position`, and from the end of a greedy dive below it.
    fn try_plans(&mut self, turns: &[ProcessId], position: &Belief, allowance: u64) -> Result<(), Limit> {
        self.try_plan(&[], &self.beliefs.start(), allowance)?;
        self.try_plan(turns, position, allowance)?;
        let (mut turns, mut position) = (turns.to_vec(), position.clone());
        let deadline = self.beliefs.work.done() + allowance;
        for _ in 0..allowance.isqrt() {
            let mut best: Option<(RBig, ProcessId, Belief)> = None;
            for process in self.beliefs.processes_from(turns.last().copied()) {
                let next = self.beliefs.after(&position, process)?;
                let outlook = self.beliefs.outlook(&next, self.guide)?;
                if next != position && best.as_ref().is_none_or(|(most, ..)| outlook > *most) {
                    best = Some((outlook, process, next));
                }
            }
            let Some((_, process, next)) = best else { break };
            turns.push(process);
            position = next;
            if self.beliefs.work.done() >= deadline {
                break;
            }
        }
        self.try_plan(&turns, &position, allowance)
    }

    fn try_plan(&mut self, turns: &[ProcessId], position: &Belief, allowance: u64) -> Result<(), Limit> {
        if let Some(score) = self.round_robin.score(&mut self.beliefs, position, allowance)? {
            self.offer(turns.to_vec(), score);
        }
        Ok(())
    }

    fn offer(&mut self, turns: Vec<ProcessId>, score: RBig) {
        if self.best.as_ref().is_none_or(|(_, best)| score > *best) {
            self.floor = self.floor.clone().max(Number::Finite(score.clone()));
            self.best = Some((turns, score));
        }
    }

    /// Once the value is known, looks for a plan that attains it and is easy to read.
    fn attain(&mut self, turns: &[ProcessId], position: &Belief) -> Result<(), Limit> {
        const ALLOWANCE: u64 = 200_000;
        let is_attained = |search: &Self| {
            search.best.as_ref().is_some_and(|(_, score)| Number::Finite(score.clone()) == search.floor)
        };
        if !is_attained(self) {
            self.try_plans(turns, position, ALLOWANCE)?;
        }
        if let Some((turns, score)) = &mut self.best
            && let Some(tidied) = tidy::tidied(&mut self.beliefs, turns, score, ALLOWANCE)?
        {
            *turns = tidied;
        }
        Ok(())
    }
}
