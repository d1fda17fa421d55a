//! The game as the oblivious adversary sees it: each turn takes one distribution to the next.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::turn::{Turn, edges_of};
use super::work::Work;
use crate::analyze::game::Game;
use crate::analyze::mdp::{Branch, Solution};
use crate::base::budget::{Budget, Limit};
use crate::ir::{Goal, ProcessId};
use crate::search::explore::edges::StateId;

/// The probability of each state in which the run goes on, in the order of the states. No process is in a turn.
pub type Distribution = Rc<[(StateId, RBig)]>;

/// Where some turns lead.
#[derive(Clone, PartialEq, Eq)]
pub struct Position {
    pub running: Distribution,
    /// The expected score of the steps taken and of the runs that have ended.
    pub score: RBig,
}

impl Position {
    pub fn has_ended(&self) -> bool {
        self.running.is_empty()
    }
}

pub struct Arena<'a> {
    pub game: &'a Game<'a>,
    pub query: usize,
    pub goal: Goal,
    pub branches: Vec<Branch>,
    /// Any process from this number on takes no step.
    pub processes: usize,
    pub work: Work<'a>,
    turns: FxHashMap<(StateId, ProcessId), Turn>,
}

impl<'a> Arena<'a> {
    pub fn new(game: &'a Game<'a>, query: usize, budget: &'a Budget) -> Arena<'a> {
        Arena {
            game,
            query,
            goal: game.queries[query].goal,
            branches: game.branches(query),
            processes: game.graph.labels.iter().map(|label| label.process.index() + 1).max().unwrap_or(0),
            work: Work::new(budget),
            turns: FxHashMap::default(),
        }
    }

    pub fn start(&self) -> Position {
        let state = StateId(0);
        if self.game.graph.edges.is_terminal(state) {
            Position { running: Rc::new([]), score: self.signed(self.game.payoff(self.query, state)) }
        } else {
            Position { running: Rc::new([(state, RBig::ONE)]), score: RBig::ZERO }
        }
    }

    /// Every process, in a circle that starts at `first` or else at process 0.
    pub fn processes_from(&self, first: Option<ProcessId>) -> impl Iterator<Item = ProcessId> + use<> {
        let first = first.unwrap_or_default().index();
        (first..self.processes).chain(0..first).map(ProcessId::new)
    }

    pub fn after(&mut self, position: &Position, process: ProcessId) -> Result<Position, Limit> {
        let graph = &self.game.graph;
        let (mut running, mut gain) = (Vec::with_capacity(position.running.len()), RBig::ZERO);
        self.work.spend(1)?;
        for (state, probability) in position.running.iter() {
            let turn = match self.turns.entry((*state, process)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(_) if edges_of(graph, *state, process).is_empty() => {
                    self.work.spend_on(probability)?;
                    running.push((*state, probability.clone()));
                    continue;
                }
                Entry::Vacant(slot) => slot.insert(Turn::new(graph, &self.branches, *state, process, &mut self.work)?),
            };
            if !turn.expected_cost.is_zero() {
                gain += probability * &turn.expected_cost;
            }
            for (end, share) in &turn.ends {
                let reached = if share.is_one() { probability.clone() } else { probability * share };
                self.work.spend_on(&reached)?;
                if graph.edges.is_terminal(*end) {
                    gain += reached * self.game.payoff(self.query, *end);
                } else {
                    running.push((*end, reached));
                }
            }
        }
        running.sort_by_key(|&(state, _)| state);
        running.dedup_by(|(state, probability), (kept, sum)| {
            let is_repeat = state == kept;
            if is_repeat {
                *sum += &*probability;
            }
            is_repeat
        });
        Ok(Position { running: running.into(), score: &position.score + self.signed(gain) })
    }

    /// The final score if each state that is still running is worth its value in `solution`.
    pub fn outlook(&mut self, position: &Position, solution: &Solution) -> Result<RBig, Limit> {
        self.total(position, |state| solution.value(state))
    }

    pub fn total<'v>(&mut self, position: &Position, value: impl Fn(StateId) -> &'v RBig) -> Result<RBig, Limit> {
        let mut sum = RBig::ZERO;
        for (state, probability) in position.running.iter() {
            sum += probability * value(*state);
            self.work.spend_on(&sum)?;
        }
        Ok(&position.score + self.signed(sum))
    }

    /// Turns a value into a score, or back.
    pub fn signed(&self, amount: RBig) -> RBig {
        if self.goal == Goal::Max { amount } else { -amount }
    }
}
