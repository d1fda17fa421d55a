//! Writes out the scheduler's winning strategy, with each order that the linearizer could have promised.

use super::intervals::{self, CallInterval};
use super::kinds::{Counterexample, IllegalResponse, Ordered, Refutation, RefutationEnding};
use super::mark_fault;
use super::run::Run;
use super::unresolved::{self, Evidence};
use crate::base::budget::Limit;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;
use crate::verify::safety::game::LostGame;
use crate::verify::safety::linearizer::{Linearizer, Notion};
use crate::verify::safety::position::{PositionId, PromiseId};
use crate::verify::safety::refutation::GameGraph;
use crate::verify::safety::rules::{Observation, PlacedCall};

/// Up to this many steps of a strategy are spelled out.
const STEPS_SHOWN: usize = 2000;

/// Makes the counterexample of a game that a linearizer has lost while `explaining`. The subject's graph must be a tree
/// of runs.
pub fn explain(subject: Subject, mut game: LostGame, atomic_inside: Option<usize>) -> Result<Counterexample, Limit> {
    let game_graph = GameGraph::solved(subject, &mut game, u32::MAX)?;
    let mut writer = StrategyWriter {
        subject,
        linearizer: game.linearizer,
        game_graph: &game_graph,
        path: Vec::new(),
        steps_left: STEPS_SHOWN,
        evidence: Evidence::default(),
    };
    let refutation = writer.refutation(PositionId::START, Vec::new())?;
    let unresolved = unresolved::find(subject, &mut writer.linearizer, &writer.evidence)?;
    Ok(Counterexample::Promises { refutation, unresolved, atomic_inside })
}

struct StrategyWriter<'a, 'b> {
    subject: Subject<'a>,
    linearizer: Linearizer<'a>,
    game_graph: &'b GameGraph,
    /// These edges lead from the start to the position at hand.
    path: Vec<EdgeId>,
    steps_left: usize,
    evidence: Evidence,
}

impl StrategyWriter<'_, '_> {
    /// Writes out the strategy from the position that `path` leads to, where `order` has been promised.
    fn refutation(&mut self, position: PositionId, order: Vec<PlacedCall>) -> Result<Refutation, Limit> {
        let start = self.path.len();
        let promised = self.described(&order)?;
        let state = self.linearizer.hidden_state(self.game_graph.position(position).promise);
        let ending = self.play_to_ending(position, order)?;
        if !matches!(ending, RefutationEnding::Fork(_)) {
            self.evidence.paths.insert(self.path.clone());
        }
        let mut refutation = Refutation { promised, state, run: self.run()?, start, ending };
        hoist_common_steps(&mut refutation);
        self.path.truncate(start);
        Ok(refutation)
    }

    /// Adds the scheduler's moves to `path` for as long as the linearizer has exactly one answer to each.
    fn play_to_ending(
        &mut self,
        mut position: PositionId,
        mut order: Vec<PlacedCall>,
    ) -> Result<RefutationEnding, Limit> {
        while self.steps_left > 0
            && let Some(next) = self.game_graph.choose(self.subject, position, &self.path)
        {
            self.steps_left -= 1;
            self.path.push(next.edge);
            let promise = self.game_graph.position(position).promise;
            let observation = self.linearizer.rules.observation_of(next.edge);
            match &self.linearizer.moves(promise, &observation)?[..] {
                [] if self.linearizer.notion == Notion::Marked => return self.mismarked(promise),
                [] => return self.illegal(promise, &observation, &order).map(RefutationEnding::Broken),
                [only] => {
                    position = next.answers[0];
                    order = only.applied_to(&order);
                }
                choices => {
                    self.evidence.fork.get_or_insert(self.path.len() - 1);
                    let mut branches = Vec::new();
                    for (choice, &answer) in choices.iter().zip(&next.answers) {
                        branches.push(self.refutation(answer, choice.applied_to(&order))?);
                    }
                    return Ok(RefutationEnding::Fork(branches));
                }
            }
        }
        Ok(RefutationEnding::Elided)
    }

    fn run(&self) -> Result<Run, Limit> {
        Run::along(self.subject, &self.path)
    }

    /// Says what is wrong with the marks in the last step, which they reach with a promise.
    fn mismarked(&mut self, promise: PromiseId) -> Result<RefutationEnding, Limit> {
        let run = self.run()?;
        let rules = &mut self.linearizer.rules;
        let config = rules.config(promise.into());
        let fault = mark_fault::at_end(rules, config, &run, &self.path)?;
        Ok(RefutationEnding::Mismarked(fault))
    }

    /// Describes the return in the last step, to which the linearizer has no answer.
    fn illegal(
        &mut self,
        promise: PromiseId,
        observation: &Observation,
        order: &[PlacedCall],
    ) -> Result<IllegalResponse, Limit> {
        let (call, returned) = self.run()?.last_return();
        let calls = intervals::along(&self.linearizer.rules, &self.path);
        let own = calls.iter().rfind(|interval| interval.process == call.process);
        let own = own.expect("a return follows its invocation");
        let was_promised = self.intervals_of(order).iter().any(|interval| interval.begins == own.begins);
        if was_promised {
            self.evidence.broken.insert(own.begins);
        }
        let answers = self.linearizer.possible_answers(promise, observation)?;
        let possible = self.linearizer.rules.spec.describe(own.call, answers);
        Ok(IllegalResponse { call, returned, possible, was_promised })
    }

    /// Describes the calls of an order, each at the step where it begins.
    fn described(&mut self, order: &[PlacedCall]) -> Result<Vec<Ordered>, Limit> {
        let steps = self.intervals_of(order).into_iter().map(|interval| interval.begins);
        let begun: Vec<_> = steps.zip(order.iter().copied()).collect();
        let mut described = Ordered::list(&begun, &self.run()?, &mut self.linearizer.rules.spec);
        if !self.linearizer.notion.shows_states() {
            for ordered in &mut described {
                ordered.state = None;
            }
        }
        Ok(described)
    }

    /// Finds where the calls of an order are in the run. An order skips none of a process's calls that the notion
    /// binds.
    fn intervals_of(&self, order: &[PlacedCall]) -> Vec<CallInterval> {
        let mut left = intervals::bound_along(&self.linearizer, &self.path);
        let mut found = Vec::new();
        for placed in order {
            let next = left.iter().position(|interval| interval.process == placed.process);
            found.push(left.remove(next.expect("a placed call has begun")));
        }
        found
    }
}

/// Moves into the common prefix the steps with which every branch begins, up to the first that returns.
fn hoist_common_steps(refutation: &mut Refutation) {
    let RefutationEnding::Fork(branches) = &mut refutation.ending else { return };
    let first = &branches[0].run;
    let is_common = |at: usize| branches.iter().all(|branch| branch.run.schedule.get(at) == Some(&first.schedule[at]));
    let mut end = branches[0].start;
    while end < first.steps.len() && first.steps[end].returned.is_none() && is_common(end) {
        end += 1;
    }
    refutation.run = Run { schedule: first.schedule[..end].to_vec(), steps: first.steps[..end].to_vec() };
    for branch in branches {
        branch.start = end;
    }
}
