//! Bounds an oblivious value: a best-first search of the beliefs gives one bound, and concrete plans the other.

use dashu_ratio::RBig;

use super::beliefs::{Belief, BeliefSpace};
use super::frontier::{Frontier, NodeId};
use super::round_robin::RoundRobin;
use super::{endless, tidy};
use crate::analyze::game::Game;
use crate::analyze::mdp::{Optimum, Solution};
use crate::base::budget::{Budget, Limit};
use crate::base::number::{Bounds, Number};
use crate::ir::{Direction, ProcessId};

/// This is what a search found out about one oblivious value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Oblivious {
    /// The value lies within these bounds.
    pub bounds: Bounds,
    /// This is the best plan that was found. It need not attain either bound.
    pub best: Option<ConformantPlan>,
}

/// A conformant plan is a fixed sequence of turns under which every process finishes with probability 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConformantPlan {
    /// The plan begins with these turns. Then the processes take one turn each for ever, starting from process 0.
    pub turns: Vec<ProcessId>,
    /// The query has this value under the plan.
    pub value: RBig,
}

/// Bounds the oblivious value of a query. `game` is the weak adversary's, with no choices, no sorting and one step to
/// an edge. `effort` counts operations on small fractions, and more of it never gives wider bounds.
pub fn search(game: &Game, query: usize, effort: u64, budget: &Budget) -> Result<Oblivious, Limit> {
    let solve = |goal| {
        game.solve(query, goal, budget).map(|optimum| match optimum {
            Optimum::Finite(solution) => Some(solution),
            Optimum::Infinite { .. } => None,
        })
    };
    let least = solve(Direction::Min)?.expect("only a maximum can be infinite");
    let most = solve(Direction::Max)?;
    let beliefs = BeliefSpace::new(game, query, budget);
    let goal = game.queries[query].goal;
    let (optimal, pessimal) = match goal {
        Direction::Min => (Some(&least), most.as_ref()),
        Direction::Max => (most.as_ref(), Some(&least)),
    };
    if optimal.is_none() && endless::can_repeat_a_cost(&game.graph, &beliefs.branches, beliefs.processes, budget)? {
        return Ok(Oblivious { bounds: Bounds::exactly(Number::Infinity), best: None });
    }
    let search = PlanSearch {
        beliefs,
        round_robin: RoundRobin::default(),
        groups: game.groups().collect(),
        guide: optimal.unwrap_or(&least),
        is_bounded: optimal.is_some(),
        pessimal,
        floor: Number::NegativeInfinity,
        best: None,
    };
    search.run(effort)
}

/// Plans are first tried after this much work, and again each time that the work has doubled.
const FIRST_CHECKPOINT: u64 = 256;

/// A plan search narrows the bounds on a score from both sides, and keeps the best plan that it meets.
struct PlanSearch<'a> {
    beliefs: BeliefSpace<'a>,
    round_robin: RoundRobin,
    /// The processes of each group are interchangeable.
    groups: Vec<&'a [ProcessId]>,
    /// These weak values order the search.
    guide: &'a Solution,
    /// If this flag is set, no schedule beats `guide`. Otherwise the weak value is infinite, and `guide` is `pessimal`.
    is_bounded: bool,
    /// These are the weak values for the opposite goal, if they are finite. No schedule does worse.
    pessimal: Option<&'a Solution>,
    /// A score that some schedule is sure to reach.
    floor: Number,
    /// These are the turns of the best plan so far, and its score.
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
            let belief = frontier.belief(node);
            if self.is_bounded {
                ceiling = Number::Finite(outlook);
            }
            if let Some(pessimal) = self.pessimal {
                let worst = self.beliefs.outlook(&belief, pessimal)?;
                self.floor = self.floor.clone().max(Number::Finite(worst));
            }
            if belief.has_ended() {
                self.offer(frontier.turns(node), belief.score.clone());
            }
            if self.floor < ceiling && self.beliefs.work.done() >= checkpoint {
                self.try_plans(&frontier.turns(node), &belief, checkpoint / 4)?;
                checkpoint *= 2;
            }
            if self.floor >= ceiling {
                self.attain(&frontier.turns(node), &belief)?;
                break;
            }
            if self.beliefs.work.done() >= effort {
                break;
            }
            let spare = self.spare_processes(&frontier, node);
            for process in self.beliefs.processes_from(frontier.last_turn(node)) {
                if spare.contains(&process) {
                    continue;
                }
                let next = self.beliefs.after(&belief, process)?;
                frontier.push(Some((node, process)), next, |next| self.beliefs.outlook(next, self.guide))?;
            }
        }
        let bounds = Bounds { lower: self.floor, upper: ceiling };
        Ok(Oblivious {
            bounds: if self.beliefs.goal == Direction::Max { bounds } else { bounds.negated() },
            best: self.best.map(|(turns, score)| ConformantPlan { turns, value: self.beliefs.signed(score) }),
        })
    }

    /// Lists the processes that need not be tried at `node`: of interchangeable processes that have had no turn yet,
    /// all but the first. Trading two such processes leaves the distribution as it is, so a schedule that starts with
    /// one scores as its mirror image does.
    fn spare_processes(&self, frontier: &Frontier, node: NodeId) -> Vec<ProcessId> {
        let turns = if self.groups.is_empty() { Vec::new() } else { frontier.turns(node) };
        let mut spare = Vec::new();
        for group in &self.groups {
            let unmoved = group.iter().filter(|member| !turns.contains(member));
            spare.extend(unmoved.skip(1));
        }
        spare
    }

    /// Tries round-robin from the start, from `belief`, and from the end of a greedy dive below it.
    fn try_plans(&mut self, turns: &[ProcessId], belief: &Belief, allowance: u64) -> Result<(), Limit> {
        self.try_plan(&[], &self.beliefs.start(), allowance)?;
        self.try_plan(turns, belief, allowance)?;
        let mut turns = turns.to_vec();
        let mut belief = belief.clone();
        let deadline = self.beliefs.work.done() + allowance;
        for _ in 0..allowance.isqrt() {
            let mut best: Option<(RBig, ProcessId, Belief)> = None;
            for process in self.beliefs.processes_from(turns.last().copied()) {
                let next = self.beliefs.after(&belief, process)?;
                let outlook = self.beliefs.outlook(&next, self.guide)?;
                if next != belief && best.as_ref().is_none_or(|(most, ..)| outlook > *most) {
                    best = Some((outlook, process, next));
                }
            }
            let Some((_, process, next)) = best else { break };
            turns.push(process);
            belief = next;
            if self.beliefs.work.done() >= deadline {
                break;
            }
        }
        self.try_plan(&turns, &belief, allowance)
    }

    /// Offers the plan of `turns`, which lead to `belief`, if it can be scored within the `allowance` of work.
    fn try_plan(&mut self, turns: &[ProcessId], belief: &Belief, allowance: u64) -> Result<(), Limit> {
        if let Some(score) = self.round_robin.score(&mut self.beliefs, belief, allowance)? {
            self.offer(turns.to_vec(), score);
        }
        Ok(())
    }

    /// Keeps a plan if it beats the best one so far.
    fn offer(&mut self, turns: Vec<ProcessId>, score: RBig) {
        if self.best.as_ref().is_none_or(|(_, best)| score > *best) {
            self.floor = self.floor.clone().max(Number::Finite(score.clone()));
            self.best = Some((turns, score));
        }
    }

    /// Once the value is known, looks for a plan that attains it and is easy to read.
    fn attain(&mut self, turns: &[ProcessId], belief: &Belief) -> Result<(), Limit> {
        const ALLOWANCE: u64 = 200_000;
        let is_attained = |search: &Self| {
            search.best.as_ref().is_some_and(|(_, score)| Number::Finite(score.clone()) == search.floor)
        };
        if !is_attained(self) {
            self.try_plans(turns, belief, ALLOWANCE)?;
        }
        if let Some((turns, score)) = &mut self.best
            && let Some(tidied) = tidy::tidied(&mut self.beliefs, turns, score, ALLOWANCE)?
        {
            *turns = tidied;
        }
        Ok(())
    }
}
