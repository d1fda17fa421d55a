//! Makes a counterexample from a witness, by replaying it on the program as written and judging it again.

use super::kinds::Counterexample;
use super::{endless, history, mark_fault, promises};
use crate::base::budget::{Budget, Limit};
use crate::base::model::Verdict;
use crate::ir::Program;
use crate::ir::interpreter::{Action, Next};
use crate::search::explore::Graph;
use crate::search::machine::{Move, Options, Schedule, Shape, World};
use crate::verify::check::subject::{Subject, given_up};
use crate::verify::check::witness::Witness;
use crate::verify::goal::Goal;
use crate::verify::safety::linearizer::{Linearizer, Notion};
use crate::verify::safety::{game, linearizable, marks};

/// The runs that are tried for one witness, each with other values behind its tokens.
const MOST_VARIANTS: usize = 2048;

pub struct Explainer<'a> {
    pub program: &'a Program,
    /// The `shared` declaration whose inner objects are atomic in it.
    pub atomic_inside: Option<usize>,
    pub budget: &'a Budget,
}

impl Explainer<'_> {
    /// `None` if the witness shows no fault of this program. `searched` is the one that it was found in.
    pub fn explain(&self, goal: &Goal, witness: &Witness, searched: &Program) -> Result<Option<Counterexample>, Limit> {
        match witness {
            Witness::Runs(runs) if searched.has_tokens => {
                let share = MOST_VARIANTS / runs.len();
                let variants: Vec<_> = runs.iter().flat_map(|run| self.variants(searched, run, share)).collect();
                self.explain_runs(goal, &variants)
            }
            Witness::Runs(runs) => self.explain_runs(goal, runs),
            Witness::Endless(witness) => {
                Ok(endless::explain(self.program, goal, witness, self.budget)?.map(Counterexample::Starvation))
            }
        }
    }

    fn explain_runs(
        &self,
        &Goal { object, ref property }: &Goal,
        runs: &[Schedule],
    ) -> Result<Option<Counterexample>, Limit> {
        let Explainer { program, budget, .. } = *self;
        let tree = Graph::of_runs(program, runs, budget)?;
        let subject = Subject::whole(program, &tree, object, budget);
        if *property == Verdict::Points {
            match given_up(marks::violation(subject, u32::MAX))?.flatten().as_deref() {
                None => return Ok(None),
                Some([path]) => return mark_fault::explain(subject, path, self.atomic_inside).map(Some),
                Some(_) => return self.broken_promises(subject, Notion::Marked),
            }
        }
        if let Some(path) = given_up(linearizable::violation(subject))?.flatten() {
            return history::explain(subject, &path).map(Some);
        }
        Notion::of(property).map_or(Ok(None), |notion| self.broken_promises(subject, notion))
    }

    fn broken_promises(&self, subject: Subject, notion: Notion) -> Result<Option<Counterexample>, Limit> {
        let lost = given_up(game::play(subject, Linearizer::explaining(subject, notion)))?.flatten();
        lost.map(|lost| promises::explain(subject, lost, self.atomic_inside)).transpose()
    }

    /// The run, and others in which picks outside calls have outcomes that only change the values behind tokens.
    fn variants(&self, searched: &Program, run: &[Move], most: usize) -> Vec<Schedule> {
        let shape = Shape::new(searched, Options { events: true, ..Options::default() });
        let (Ok(mut world), mut variants) = (World::new(searched, self.budget), vec![run.to_vec()]) else {
            return Vec::new();
        };
        for (position, &next) in run.iter().enumerate() {
            let mut before = world.clone();
            let step = world.step(next);
            let (Action::Pick { .. }, None, Next::Pick { odds, .. }) =
                (step.action, step.call, before.next(next.process))
            else {
                continue;
            };
            let (key, known) = (world.key(&shape), variants.len());
            for outcome in odds.outcomes().filter(|&outcome| outcome != next.outcome) {
                let mut other = before.clone();
                if variants.len() + known <= most
                    && other.step(Move { outcome, ..next }).stop.is_none()
                    && other.key(&shape) == key
                {
                    variants.extend_from_within(..known);
                    variants.iter_mut().rev().take(known).for_each(|variant| variant[position].outcome = outcome);
                }
            }
        }
        variants
    }
}
