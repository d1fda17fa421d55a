//! Makes a counterexample from a witness, by replaying it on the program as written and checking it again.

use super::kinds::Counterexample;
use super::{endless, history, mark_fault, promises};
use crate::base::budget::{Budget, Limit};
use crate::base::model::Verdict;
use crate::ir::Program;
use crate::ir::interpreter::{Action, Next};
use crate::search::explore::Graph;
use crate::search::machine::{Move, Options, Schedule, Shape, World};
use crate::verify::check::subject::{Subject, fault_found};
use crate::verify::check::witness::Witness;
use crate::verify::goal::Goal;
use crate::verify::safety::linearizer::{Linearizer, Notion};
use crate::verify::safety::{game, linearizable, marks};

/// Up to this many runs are tried for one witness, each with other values behind its tokens.
const MOST_VARIANTS: usize = 2048;

/// An explainer turns witnesses into counterexamples of one program.
pub struct Explainer<'a> {
    /// The witnesses are replayed on this program, which no reduction has changed.
    pub program: &'a Program,
    /// The inner objects of this `shared` declaration are atomic in the program.
    pub atomic_inside: Option<usize>,
    /// The replays and their checkers poll this budget.
    pub budget: &'a Budget,
}

impl Explainer<'_> {
    /// Makes the counterexample of a witness that was found in the program `searched`. Gives `None` if the witness
    /// shows no fault of the explainer's own program.
    pub fn explain(&self, goal: &Goal, witness: &Witness, searched: &Program) -> Result<Option<Counterexample>, Limit> {
        match witness {
            Witness::Runs(runs) if searched.has_tokens => {
                let share = MOST_VARIANTS / runs.len();
                let variants: Vec<_> = runs.iter().flat_map(|run| self.variants(searched, run, share)).collect();
                self.explain_runs(goal, &variants)
            }
            Witness::Runs(runs) => self.explain_runs(goal, runs),
            Witness::Endless(lasso) => {
                let starvation = endless::explain(self.program, goal, lasso, searched.has_tokens, self.budget)?;
                Ok(starvation.map(Counterexample::Starvation))
            }
        }
    }

    fn explain_runs(&self, goal: &Goal, runs: &[Schedule]) -> Result<Option<Counterexample>, Limit> {
        let tree = Graph::of_runs(self.program, runs, self.budget)?;
        let subject = Subject::whole(self.program, &tree, goal.object, self.budget);
        if goal.property == Verdict::Points {
            return self.wrong_marks(subject);
        }
        if let Some(path) = fault_found(linearizable::violation(subject))? {
            return history::explain(subject, &path).map(Some);
        }
        match Notion::of(&goal.property) {
            Some(notion) => self.broken_promises(subject, notion),
            None => Ok(None),
        }
    }

    fn wrong_marks(&self, subject: Subject) -> Result<Option<Counterexample>, Limit> {
        let Some(paths) = fault_found(marks::violation(subject, u32::MAX))? else { return Ok(None) };
        match &paths[..] {
            [path] => mark_fault::explain(subject, path, self.atomic_inside).map(Some),
            _ => self.broken_promises(subject, Notion::Marked),
        }
    }

    fn broken_promises(&self, subject: Subject, notion: Notion) -> Result<Option<Counterexample>, Limit> {
        let linearizer = Linearizer::explaining(subject, notion);
        let Some(lost) = fault_found(game::play(subject, linearizer))? else { return Ok(None) };
        promises::explain(subject, lost, self.atomic_inside).map(Some)
    }

    /// Lists the run, and others in which picks outside calls have outcomes that only change the values behind tokens.
    fn variants(&self, searched: &Program, run: &[Move], most: usize) -> Vec<Schedule> {
        let shape = Shape::new(searched, Options { events: true, ..Options::default() });
        let Ok(mut world) = World::new(searched, self.budget) else { return Vec::new() };
        let mut variants = vec![run.to_vec()];
        for (position, &next) in run.iter().enumerate() {
            let mut before = world.clone();
            let step = world.step(next);
            let is_pick_outside_call = matches!(step.action, Action::Pick { .. }) && step.call.is_none();
            let Next::Pick { odds, .. } = before.next(next.process) else { continue };
            if !is_pick_outside_call {
                continue;
            }
            let key = world.key(&shape);
            let known = variants.len();
            for outcome in odds.outcomes().filter(|&outcome| outcome != next.outcome) {
                let mut other = before.clone();
                let has_room = variants.len() + known <= most;
                if has_room && other.step(Move { outcome, ..next }).stop.is_none() && other.key(&shape) == key {
                    for earlier in 0..known {
                        let mut variant = variants[earlier].clone();
                        variant[position].outcome = outcome;
                        variants.push(variant);
                    }
                }
            }
        }
        variants
    }
}
