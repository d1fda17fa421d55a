//! Writes out the scheduler's winning strategy, with each order that the linearizer could have promised.

use super::kinds::{Counterexample, IllegalResponse, Ordered, Refutation, RefutationEnding};
use super::mark_fault;
use super::run::Run;
use super::unresolved::{self, Evidence, Interval};
use crate::base::budget::Limit;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;
use crate::verify::safety::game::Lost;
use crate::verify::safety::linearizer::{Change, Linearizer, Notion, PromiseId, Reply};
use crate::verify::safety::refutation::Arena;
use crate::verify::safety::rules::{Observation, Placed};

/// Steps of a strategy that are spelled out.
const STEPS_SHOWN: usize = 2000;

/// The subject's graph is a tree of runs, on which a linearizer that is `explaining` has lost.
pub fn explain(subject: Subject, mut game: Lost, atomic_inside: Option<usize>) -> Result<Counterexample, Limit> {
    let arena = Arena::solved(subject, &mut game, u32::MAX)?;
    let mut writer = StrategyWriter {
        subject,
        linearizer: game.linearizer,
        arena: &arena,
        path: Vec::new(),
        steps_left: STEPS_SHOWN,
        evidence: Evidence::default(),
    };
    let refutation = writer.refutation(0, Vec::new())?;
    let doubt = unresolved::find(subject, &mut writer.linearizer, &writer.evidence)?;
    Ok(Counterexample::Promises { refutation, doubt, atomic_inside })
}

struct StrategyWriter<'a, 'b> {
    subject: Subject<'a>,
    linearizer: Linearizer<'a>,
    arena: &'b Arena,
    /// The edges from the start to the position at hand.
    path: Vec<EdgeId>,
    steps_left: usize,
    evidence: Evidence,
}

impl StrategyWriter<'_, '_> {
    fn refutation(&mut self, mut position: u32, mut order: Vec<Placed>) -> Result<Refutation, Limit> {
        let (start, promised) = (self.path.len(), self.described(&order)?);
        let state = self.linearizer.hidden_state(self.arena.positions[position as usize].1);
        let ending = loop {
            let Some(attack) = self.arena.choose(self.subject, position, &self.path).filter(|_| self.steps_left > 0)
            else {
                break RefutationEnding::Elided;
            };
            self.steps_left -= 1;
            self.path.push(attack.edge);
            let promise = self.arena.positions[position as usize].1;
            let observation = self.linearizer.rules.observation(attack.edge);
            match &self.linearizer.replies(promise, &observation)?[..] {
                [] if self.linearizer.notion == Notion::Marked => {
                    let (run, rules) = (self.run()?, &mut self.linearizer.rules);
                    let config = rules.configs[promise.0].clone();
                    break RefutationEnding::Mismarked(mark_fault::at_end(rules, config, &run, &self.path)?);
                }
                [] => break RefutationEnding::Broken(self.illegal(promise, &observation, &order)?),
                [only] => (position, order) = (attack.answers[0], changed(&order, only)),
                replies => {
                    self.evidence.fork.get_or_insert(self.path.len() - 1);
                    let branch = |(reply, &answer)| self.refutation(answer, changed(&order, reply));
                    let branches = replies.iter().zip(&attack.answers).map(branch);
                    break RefutationEnding::Fork(branches.collect::<Result<_, _>>()?);
                }
            }
        };
        if !matches!(ending, RefutationEnding::Fork(_)) {
            self.evidence.paths.insert(self.path.clone());
        }
        let mut refutation = Refutation { promised, state, run: self.run()?, start, ending };
        hoist_common_steps(&mut refutation);
        self.path.truncate(start);
        Ok(refutation)
    }

    fn run(&self) -> Result<Run, Limit> {
        Run::along(self.subject, &self.path)
    }

    /// The return in the last step, to which the linearizer has no answer.
    fn illegal(
        &mut self,
        promise: PromiseId,
        observation: &Observation,
        order: &[Placed],
    ) -> Result<IllegalResponse, Limit> {
        let (call, returned) = self.run()?.last_return();
        let intervals = unresolved::intervals(&self.linearizer.rules, &self.path);
        let last = intervals.iter().rfind(|it| it.process == call.process).expect("a return follows its invocation");
        let was_promised = self.intervals_of(order).iter().any(|interval| interval.begins == last.begins);
        self.evidence.broken.extend(was_promised.then_some(last.begins));
        let answers = self.linearizer.answers(promise, observation)?;
        Ok(IllegalResponse {
            call,
            returned,
            possible: self.linearizer.rules.spec.describe(last.call, answers),
            was_promised,
        })
    }

    fn described(&mut self, order: &[Placed]) -> Result<Vec<Ordered>, Limit> {
        let begun = self.intervals_of(order).into_iter().map(|interval| interval.begins).zip(order.iter().copied());
        let mut described = Ordered::list(&Vec::from_iter(begun), &self.run()?, &mut self.linearizer.rules.spec);
        // A weaker promise leaves calls out of the order, or lets them in later.
        if !matches!(self.linearizer.notion, Notion::Strong | Notion::Marked) {
            described.iter_mut().for_each(|ordered| ordered.state = None);
        }
        Ok(described)
    }

    /// Where the calls of an order are in the run. An order skips none of a process's calls that the notion binds.
    fn intervals_of(&self, order: &[Placed]) -> Vec<Interval> {
        let Linearizer { rules, notion, .. } = &self.linearizer;
        let mut left = unresolved::intervals(rules, &self.path);
        left.retain(|interval| notion.binds(&rules.spec.op(interval.call).name));
        let take_next = |placed: &Placed| {
            left.remove(left.iter().position(|it| it.process == placed.process).expect("a placed call has begun"))
        };
        order.iter().map(take_next).collect()
    }
}

fn changed(order: &[Placed], reply: &Reply) -> Vec<Placed> {
    match &reply.change {
        Change::Appends(calls) => [order, calls].concat(),
        Change::Becomes(order) => order.clone(),
    }
}

/// Moves into the common prefix the steps with which every branch begins, up to the first that returns.
fn hoist_common_steps(refutation: &mut Refutation) {
    let RefutationEnding::Fork(branches) = &mut refutation.ending else { return };
    let first = branches[0].run.clone();
    let is_common = |&at: &usize| {
        first.steps[at].returned.is_none()
            && branches.iter().all(|branch| branch.run.schedule.get(at) == Some(&first.schedule[at]))
    };
    let end = branches[0].start + (branches[0].start..first.steps.len()).take_while(is_common).count();
    branches.iter_mut().for_each(|branch| branch.start = end);
    refutation.run = Run { schedule: first.schedule[..end].to_vec(), steps: first.steps[..end].to_vec() };
}
