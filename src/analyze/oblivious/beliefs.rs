//! The belief space of the oblivious adversary. It sees nothing, so all it knows is a distribution over states, and
//! each turn takes one distribution to the next.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::turn::{TurnOutcome, edges_of};
use super::work::Work;
use crate::analyze::game::Game;
use crate::analyze::mdp::{Branch, Solution};
use crate::base::budget::{Budget, Limit};
use crate::ir::{Direction, ProcessId};
use crate::search::explore::edges::StateId;

/// The probability of each state in which the run goes on, in the order of the states. No process is in a turn.
pub type Distribution = Rc<[(StateId, RBig)]>;

/// What the adversary knows after a sequence of turns: a distribution over states, and the score so far.
#[derive(Clone, PartialEq, Eq)]
pub struct Belief {
    pub running: Distribution,
    /// The expected score of the steps taken and of the runs that have ended.
    pub score: RBig,
}

impl Belief {
    pub fn has_ended(&self) -> bool {
        self.running.is_empty()
    }
}

pub struct BeliefSpace<'a> {
    pub game: &'a Game<'a>,
    pub query: usize,
    pub goal: Direction,
    pub branches: Vec<Branch>,
    /// The number of processes that matter. Those from this number on take no step.
    pub processes: usize,
    pub work: Work<'a>,
    turns: FxHashMap<(StateId, ProcessId), TurnOutcome>,
}

impl<'a> BeliefSpace<'a> {
    pub fn new(game: &'a Game<'a>, query: usize, budget: &'a Budget) -> BeliefSpace<'a> {
        BeliefSpace {
            game,
            query,
            goal: game.queries[query].goal,
            branches: game.branches(query),
            processes: game.graph.labels.iter().map(|label| label.process.index() + 1).max().unwrap_or(0),
            work: Work::new(budget),
            turns: FxHashMap::default(),
        }
    }

    pub fn start(&self) -> Belief {
        let state = StateId(0);
        if self.game.graph.edges.is_terminal(state) {
            Belief { running: Rc::new([]), score: self.signed(self.game.payoff(self.query, state)) }
        } else {
            Belief { running: Rc::new([(state, RBig::ONE)]), score: RBig::ZERO }
        }
    }

    /// Every process, in a circle that starts at `first` or else at process 0.
    pub fn processes_from(&self, first: Option<ProcessId>) -> impl Iterator<Item = ProcessId> + use<> {
        let first = first.unwrap_or_default().index();
        (first..self.processes).chain(0..first).map(ProcessId::new)
    }

    pub fn after(&mut self, position: &Belief, process: ProcessId) -> Result<Belief, Limit> {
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
                Entry::Vacant(slot) => {
                    slot.insert(TurnOutcome::new(graph, &self.branches, *state, process, &mut self.work)?)
                }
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
        Ok(Belief { running: running.into(), score: &position.score + self.signed(gain) })
    }

    /// The final score if each state that is still running is worth its value in `solution`.
    pub fn outlook(&mut self, position: &Belief, solution: &Solution) -> Result<RBig, Limit> {
        self.total(position, |state| solution.value(state))
    }

    pub fn total<'v>(&mut self, position: &Belief, value: impl Fn(StateId) -> &'v RBig) -> Result<RBig, Limit> {
        let mut sum = RBig::ZERO;
        for (state, probability) in position.running.iter() {
            sum += probability * value(*state);
            self.work.spend_on(&sum)?;
        }
        Ok(&position.score + self.signed(sum))
    }

    /// Turns a value into a score, or back.
    pub fn signed(&self, amount: RBig) -> RBig {
        if self.goal == Direction::Max { amount } else { -amount }
    }
}
