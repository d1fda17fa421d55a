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

/// A distribution gives the probability of each state in which the run goes on, in the order of the states. No process
/// is in a turn in any of them.
pub type Distribution = Rc<[(StateId, RBig)]>;

/// A belief is what the adversary knows after a sequence of turns: a distribution over states, and the score so far.
#[derive(Clone, PartialEq, Eq)]
pub struct Belief {
    /// The runs that have not ended are distributed like this.
    pub running: Distribution,
    /// The score is the expected score of the steps taken and of the runs that have ended.
    pub score: RBig,
}

impl Belief {
    /// Tells whether every run has ended.
    pub fn has_ended(&self) -> bool {
        self.running.is_empty()
    }
}

/// A belief space computes how turns change beliefs, for one query of one game.
pub struct BeliefSpace<'a> {
    /// The game is the weak adversary's.
    pub game: &'a Game<'a>,
    /// The query is named by its position among the queries of the game.
    pub query: usize,
    /// The goal says whether the adversary wants the query's value high or low.
    pub goal: Direction,
    /// The branches give each label of the game its probability, and its cost for the query.
    pub branches: Vec<Branch>,
    /// Only this many processes matter. Those from this number on take no step.
    pub processes: usize,
    /// This counter holds the work of the whole search.
    pub work: Work<'a>,
    /// This cache keeps the outcome of each turn, by the state in which it begins and the process that takes it.
    turns: FxHashMap<(StateId, ProcessId), TurnOutcome>,
}

impl<'a> BeliefSpace<'a> {
    /// Prepares the beliefs for the query at position `query` in `game`.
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

    /// Gives the belief before the first turn.
    pub fn start(&self) -> Belief {
        let state = StateId(0);
        if self.game.graph.edges.is_terminal(state) {
            Belief { running: Rc::new([]), score: self.signed(self.game.payoff(self.query, state)) }
        } else {
            Belief { running: Rc::new([(state, RBig::ONE)]), score: RBig::ZERO }
        }
    }

    /// Lists every process, in a circle that starts at `first` or else at process 0.
    pub fn processes_from(&self, first: Option<ProcessId>) -> impl Iterator<Item = ProcessId> + use<> {
        let first = first.unwrap_or_default().index();
        (first..self.processes).chain(0..first).map(ProcessId::new)
    }

    /// Computes what `belief` becomes when `process` takes a turn. A run in which it has finished stays as it is.
    pub fn after(&mut self, belief: &Belief, process: ProcessId) -> Result<Belief, Limit> {
        let graph = &self.game.graph;
        let mut running = Vec::with_capacity(belief.running.len());
        let mut gain = RBig::ZERO;
        self.work.spend(1)?;
        for (state, probability) in belief.running.iter() {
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
        merge_repeats(&mut running);
        Ok(Belief { running: running.into(), score: &belief.score + self.signed(gain) })
    }

    /// Computes the final score if each state that is still running is worth its value in `solution`.
    pub fn outlook(&mut self, belief: &Belief, solution: &Solution) -> Result<RBig, Limit> {
        self.total(belief, |state| solution.value(state))
    }

    /// Computes the final score if each state that is still running is worth what `value` says.
    pub fn total<'v>(&mut self, belief: &Belief, value: impl Fn(StateId) -> &'v RBig) -> Result<RBig, Limit> {
        let mut sum = RBig::ZERO;
        for (state, probability) in belief.running.iter() {
            sum += probability * value(*state);
            self.work.spend_on(&sum)?;
        }
        Ok(&belief.score + self.signed(sum))
    }

    /// Turns a value into a score, or back.
    pub fn signed(&self, amount: RBig) -> RBig {
        if self.goal == Direction::Max { amount } else { -amount }
    }
}

/// Sorts the states, and adds up the probabilities of each that is listed more than once.
fn merge_repeats(running: &mut Vec<(StateId, RBig)>) {
    running.sort_by_key(|&(state, _)| state);
    running.dedup_by(|(state, probability), (kept, sum)| {
        let is_repeat = state == kept;
        if is_repeat {
            *sum += &*probability;
        }
        is_repeat
    });
}
