//! The verdicts on a program's implemented objects, each "no" with its counterexample.

mod counterexample;
mod coverage;
mod game;
mod linearizable;
mod marks;
mod product;
mod progress;
mod refutation;
mod rules;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::base::budget::{Budget, Limit};
use crate::base::model::Verdict;
use crate::base::source::Span;
use crate::ir::Program;
use crate::search::explore::components::Components;
use crate::search::explore::{Graph, Problem, explore};
use crate::search::machine;
use crate::search::reduce::{self, Purpose, Symmetry};
pub use counterexample::*;
pub use coverage::Coverage;

/// The verdicts whose failure is a fault of the object, weakest first. Each implies those before it.
pub const SAFETY: [Verdict; 3] = [Verdict::Linearizable, Verdict::StronglyLinearizable, Verdict::Points];

#[derive(Default)]
pub struct Verification {
    pub objects: Vec<Findings>,
    pub states: usize,
    /// `None` without reductions.
    pub symmetries: Option<Vec<Symmetry>>,
    pub problem: Option<Problem>,
    /// The `shared` declaration whose inner objects were atomic in the run that has the problem.
    pub problem_inside: Option<usize>,
}

/// What was found out about one object.
pub struct Findings {
    /// Its place in `Program::implemented`.
    pub index: usize,
    pub name: String,
    pub span: Span,
    /// A verdict is missing if it was not asked for, or a limit was reached first.
    pub verdicts: BTreeMap<Verdict, Finding>,
    pub coverage: Coverage,
}

#[derive(Clone, Debug)]
pub enum Finding {
    Holds,
    NoMarks,
    Fails(Box<Counterexample>),
}

/// Which verdicts to decide of an object, which is given by its name.
pub type Wanted<'a> = dyn Fn(&str, Verdict) -> bool + Sync + 'a;

#[derive(PartialEq)]
enum Progress {
    Decided,
    Undecided,
}

/// One object, and the graph of the program around it.
#[derive(Clone, Copy)]
struct Subject<'a> {
    program: &'a Program,
    graph: &'a Graph,
    object: u32,
    budget: &'a Budget,
}

/// Decides the wanted verdicts. `layered` has, for each of the [`layered_declarations`], the program in which that
/// declaration's inner objects are atomic.
pub fn verify(program: &Program, layered: &[(usize, Program)], wanted: &Wanted, budget: &Budget) -> Verification {
    let mut verification = Verification::default();
    if verification.judge_all(program, true, wanted, budget) == Some(Progress::Undecided) {
        let mut unsorted = Verification::default();
        unsorted.judge_all(
            program,
            false,
            &|name, verdict| !SAFETY.contains(&verdict) && wanted(name, verdict),
            budget,
        );
        verification
            .objects
            .iter_mut()
            .zip(unsorted.objects)
            .for_each(|(object, more)| object.verdicts.extend(more.verdicts));
        verification.problem = verification.problem.or(unsorted.problem);
    }

    for (declaration, program) in layered {
        if verification.problem.is_none() {
            verification.judge_layered_marks(program, *declaration, budget);
        }
    }
    verification
}

/// The `shared` declarations whose marks are wanted, and are judged with their inner objects atomic.
pub fn layered_declarations(program: &Program, wanted: &Wanted) -> Vec<usize> {
    let layered = program
        .implemented
        .iter()
        .filter(|object| object.marked && object.layered && wanted(&object.name, Verdict::Points));
    let mut declarations: Vec<usize> = layered.map(|object| object.declaration).collect();
    declarations.dedup();
    declarations
}

impl Verification {
    /// Judges everything but the marks of layered objects. `None` if the search had a problem.
    fn judge_all(&mut self, program: &Program, may_sort: bool, wanted: &Wanted, budget: &Budget) -> Option<Progress> {
        let graph = self.search(program, may_sort, budget)?;
        self.states = graph.state_count();
        let components = Components::new(&graph.edges, budget)
            .map_err(|limit| self.problem = Some(Problem::limit(limit, budget)))
            .ok()?;
        // Sorting keeps a cycle, but loses track of who starves in it.
        let is_undecided =
            graph.labels.iter().any(|label| label.order.is_some()) && progress::has_cycle_in_call(&graph, &components);
        let wanted_now = |name: &str, verdict| wanted(name, verdict) && (SAFETY.contains(&verdict) || !is_undecided);
        let judge = |object| Subject { program, graph: &graph, object, budget }.judge(&components, &wanted_now);
        for (findings, limit) in (0..program.implemented.len() as u32).into_par_iter().map(judge).collect::<Vec<_>>() {
            self.objects.push(findings);
            self.problem = self.problem.take().or(limit.map(|limit| Problem::limit(limit, budget)));
        }
        let is_missed = |name| Verdict::ALL.iter().any(|&verdict| wanted(name, verdict) && !wanted_now(name, verdict));
        Some(if program.implemented.iter().any(|object| is_missed(&object.name)) {
            Progress::Undecided
        } else {
            Progress::Decided
        })
    }

    fn search(&mut self, program: &Program, may_sort: bool, budget: &Budget) -> Option<Graph> {
        let options = machine::Options { events: true, lazy_picks: budget.reduces, ..machine::Options::default() };
        let mut reduced = budget.reduces.then(|| reduce::reduce(program, Purpose::Verdicts));
        if let Some((reduced, symmetries)) = &mut reduced {
            reduced.interchangeable.retain(|_| may_sort);
            self.symmetries = self.symmetries.take().or(Some(std::mem::take(symmetries)));
        }
        let graph = explore(reduced.as_ref().map_or(program, |(reduced, _)| reduced), options, &[], budget);
        graph.map_err(|error| self.problem = Some(Problem::from_search(error, program, budget))).ok()
    }

    /// The composability theorem allows marks to be judged with the inner objects atomic.
    fn judge_layered_marks(&mut self, program: &Program, declaration: usize, budget: &Budget) {
        let Some(graph) = self.search(program, true, budget) else { return self.problem_inside = Some(declaration) };
        for (object, _) in (0..).zip(&program.implemented).filter(|(_, object)| object.declaration == declaration) {
            match marks::judge(Subject { program, graph: &graph, object, budget }, Some(declaration)) {
                Ok(finding) => drop(self.objects[object as usize].verdicts.insert(Verdict::Points, finding)),
                Err(limit) => return self.problem = Some(Problem::limit(limit, budget)),
            }
        }
    }
}

impl Findings {
    pub fn fails(&self, verdict: Verdict) -> bool {
        matches!(self.verdicts.get(&verdict), Some(Finding::Fails(_)))
    }
}

impl Finding {
    pub fn truth(&self) -> Option<bool> {
        match self {
            Finding::Holds => Some(true),
            Finding::NoMarks => None,
            Finding::Fails(_) => Some(false),
        }
    }

    fn of(counterexample: Option<Counterexample>) -> Finding {
        counterexample.map(Box::new).map_or(Finding::Holds, Finding::Fails)
    }
}

type Partial = (Vec<(Verdict, Finding)>, Option<Limit>);

impl Subject<'_> {
    /// Runs `explain` on just these paths, with every process in its own place.
    fn along<T>(self, paths: &[Vec<usize>], explain: impl FnOnce(Subject) -> Result<T, Limit>) -> Result<T, Limit> {
        let schedules: Vec<_> = paths.iter().map(|path| self.graph.schedule(path)).collect();
        explain(Subject { graph: &Graph::of_runs(self.program, &schedules, self.budget)?, ..self })
    }

    fn judge(self, components: &Components, wanted: &Wanted) -> (Findings, Option<Limit>) {
        let object = &self.program.implemented[self.object as usize];
        let wanted = |verdict| wanted(&object.name, verdict);
        let others = || {
            let decide = |verdict| match verdict {
                Verdict::Points if !object.marked => Ok(Finding::NoMarks),
                Verdict::Points => marks::judge(self, None),
                _ => progress::counterexample(self, components, verdict).map(Finding::of),
            };
            let is_mine = |&verdict: &Verdict| {
                verdict > Verdict::Points || (verdict == Verdict::Points && !(object.marked && object.layered))
            };
            let mut found = Vec::new();
            let mut verdicts = Verdict::ALL.iter().copied().filter(is_mine).filter(|&verdict| wanted(verdict));
            let limit =
                verdicts.try_for_each(|verdict| decide(verdict).map(|finding| found.push((verdict, finding)))).err();
            (found, limit)
        };
        let ((first, limit), (second, other_limit)): (Partial, Partial) =
            rayon::join(|| self.linearizability(wanted), others);
        let verdicts = first.into_iter().chain(second).collect();
        (
            Findings {
                index: self.object as usize,
                name: object.name.clone(),
                span: object.span,
                verdicts,
                coverage: coverage::measure(self, components),
            },
            limit.or(other_limit),
        )
    }

    /// The game comes first, since winning it settles both verdicts.
    fn linearizability(self, wanted: impl Fn(Verdict) -> bool) -> Partial {
        let mut found = Vec::new();
        let mut decide = || {
            let lost = if wanted(Verdict::StronglyLinearizable) { Some(game::play(self)?) } else { None };
            if let Some(None) = lost {
                found
                    .extend([(Verdict::Linearizable, Finding::Holds), (Verdict::StronglyLinearizable, Finding::Holds)]);
            } else if lost.is_some() || wanted(Verdict::Linearizable) {
                let history = linearizable::counterexample(self)?;
                found.push((Verdict::Linearizable, Finding::of(history.clone())));
                if let Some(game) = lost.flatten() {
                    let counterexample = history.map_or_else(|| refutation::find(self, game), Ok)?;
                    found.push((Verdict::StronglyLinearizable, Finding::of(Some(counterexample))));
                }
            }
            Ok(())
        };
        let limit = decide().err();
        (found, limit)
    }
}
