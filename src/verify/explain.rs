//! Makes a counterexample from a witness, by replaying it on the program as written and judging it again.

use super::counterexample::{Counterexample, Run};
use super::finding::Goal;
use super::judge::given_up;
use super::subject::{Subject, Witness};
use super::{game, linearizable, marks, refutation};
use crate::base::budget::{Budget, Limit};
use crate::base::model::Verdict;
use crate::ir::Program;
use crate::ir::interpreter::{Action, Next};
use crate::search::explore::Graph;
use crate::search::machine::{Move, Options, Schedule, Shape, World};

/// The runs that are tried for one witness, each with other values behind its tokens.
const MOST_VARIANTS: usize = 2048;
/// Values that the search leaves out can take some rounds of a cycle to repeat.
const MOST_ROUNDS: usize = 256;

pub struct Explainer<'a> {
    pub program: &'a Program,
    /// The `shared` declaration whose inner objects are atomic in it.
    pub atomic_inside: Option<usize>,
    pub budget: &'a Budget,
}

impl Explainer<'_> {
    /// `None` if the witness shows no fault of this program. `searched` is the one that it was found in.
    pub fn explain(&self, goal: Goal, witness: &Witness, searched: &Program) -> Result<Option<Counterexample>, Limit> {
        match witness {
            Witness::Runs(runs) if searched.has_tokens => {
                let share = MOST_VARIANTS / runs.len();
                let variants: Vec<_> = runs.iter().flat_map(|run| self.variants(searched, run, share)).collect();
                self.explain_runs(goal, &variants)
            }
            Witness::Runs(runs) => self.explain_runs(goal, runs),
            Witness::Lasso { stem, cycle } => self.explain_lasso(stem, cycle),
        }
    }

    fn explain_runs(&self, (object, verdict): Goal, runs: &[Schedule]) -> Result<Option<Counterexample>, Limit> {
        let Explainer { program, budget, .. } = *self;
        let subject = Subject {
            program,
            graph: &Graph::of_runs(program, runs, budget)?,
            object,
            budget,
            most_work: usize::MAX,
            prunes_options: false,
        };
        if verdict == Verdict::Points {
            let path = given_up(marks::violation(subject))?.flatten();
            return path.map(|path| marks::explain(subject, &path, self.atomic_inside)).transpose();
        }
        if let Some(path) = given_up(linearizable::violation(subject))?.flatten() {
            return linearizable::explain(subject, &path).map(Some);
        }
        let lost = if verdict == Verdict::Linearizable { None } else { given_up(game::play(subject))?.flatten() };
        lost.map(|lost| refutation::explain(subject, lost)).transpose()
    }

    /// Who moves and who returns is the same in every version of a program, so it is enough that the cycle closes.
    fn explain_lasso(&self, stem: &[Move], cycle: &[Move]) -> Result<Option<Counterexample>, Limit> {
        let shape = Shape::new(self.program, Options::default());
        let Ok(mut world) = World::new(self.program, self.budget) else { return Ok(None) };
        let mut take = |moves: &[Move]| {
            moves.iter().all(|&next| world.allows(next) && world.step(next).stop.is_none()).then(|| world.key(&shape))
        };
        let (mut schedule, mut keys) = (stem.to_vec(), Vec::from_iter(take(stem)));
        while (1..=MOST_ROUNDS).contains(&keys.len())
            && let Some(key) = take(cycle)
        {
            schedule.extend(cycle);
            if let Some(round) = keys.iter().position(|earlier| *earlier == key) {
                let (run, start) = (Run::of(self.program, schedule, self.budget)?, stem.len() + round * cycle.len());
                return Ok(Some(Counterexample::Loop { starved: run.call_at(start, cycle[0].process), run, start }));
            }
            keys.push(key);
        }
        self.budget.check_clock().map(|()| None)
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
