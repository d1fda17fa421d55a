//! The verdicts on a program's implemented objects, each "no" with its counterexample.

pub mod clients;
mod counterexample;
mod game;
pub mod growth;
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

use crate::budget::{Budget, Limit};
use crate::claim::Facts;
use crate::compile::{Compiled, Rejection};
use crate::explore::components::Components;
use crate::explore::{Graph, Problem, explore};
use crate::ir::Program;
use crate::lower;
use crate::machine;
use crate::model::{Objects, Verdict};
use crate::source::Span;
pub use counterexample::*;

/// The verdicts whose failure is a fault of the object, weakest first. Each implies those before it.
pub const SAFETY: [Verdict; 3] = [Verdict::Linearizable, Verdict::StronglyLinearizable, Verdict::Points];

#[derive(Default)]
pub struct Verification {
    pub objects: Vec<Findings>,
    pub states: usize,
    pub problem: Option<Problem>,
    /// The `shared` declaration whose inner objects were atomic in the run that has the problem.
    pub problem_inside: Option<usize>,
}

/// What was found out about one object.
pub struct Findings {
    pub name: String,
    pub span: Span,
    /// A verdict is missing if it was not asked for, or a limit was reached first.
    pub verdicts: BTreeMap<Verdict, Finding>,
    pub exercise: Exercise,
}

#[derive(Clone, Debug)]
pub enum Finding {
    Holds,
    NoMarks,
    Fails(Counterexample),
}

/// How much the clients ask of an object. Short of overlapping calls, a "yes" says little.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exercise {
    NeverCalled,
    NeverOverlapping,
    Overlapping,
}

/// One object, and the graph of the program around it.
#[derive(Clone, Copy)]
struct Subject<'a> {
    program: &'a Program,
    graph: &'a Graph,
    object: u32,
    budget: &'a Budget,
}

/// Decides the verdicts that are `wanted` of each object, which is given by its name.
pub fn verify(
    compiled: &Compiled,
    wanted: &(dyn Fn(&str, Verdict) -> bool + Sync),
    budget: &Budget,
) -> Result<Verification, Rejection> {
    let mut verification = Verification::default();
    let program = version(compiled, None)?;
    let Some(graph) = verification.search(&program, budget) else { return Ok(verification) };
    verification.states = graph.state_count();
    let components = match Components::new(&graph.edges, budget) {
        Ok(components) => components,
        Err(limit) => return Ok(Verification { problem: Some(Problem::limit(limit, budget)), ..verification }),
    };
    let judge = |object| Subject { program: &program, graph: &graph, object, budget }.judge(&components, wanted);
    let judged: Vec<(Findings, Option<Limit>)> =
        (0..program.implemented.len() as u32).into_par_iter().map(judge).collect();
    for (findings, limit) in judged {
        verification.objects.push(findings);
        verification.problem = verification.problem.take().or(limit.map(|limit| Problem::limit(limit, budget)));
    }
    drop((graph, components));

    let layered = program
        .implemented
        .iter()
        .filter(|object| object.marked && object.layered && wanted(&object.name, Verdict::Points));
    let mut declarations: Vec<usize> = layered.map(|object| object.declaration).collect();
    declarations.dedup();
    for declaration in declarations {
        if verification.problem.is_none() {
            verification.judge_layered_marks(&version(compiled, Some(declaration))?, declaration, budget);
        }
    }
    Ok(verification)
}

/// The program as it is verified: as written, or with the objects inside one declaration atomic.
pub fn version(compiled: &Compiled, atomic_inside: Option<usize>) -> Result<Program, Rejection> {
    let defines = compiled.defines.clone();
    let options =
        lower::Options { defines, atomic_inside, name_nodes: true, ..lower::Options::new(Objects::Implemented) };
    Ok(compiled.checked.lower(options)?.program)
}

impl Verification {
    pub fn add_to(&self, facts: &mut Facts) {
        for object in &self.objects {
            facts.verdicts.insert(
                object.name.clone(),
                object.verdicts.iter().map(|(&verdict, finding)| (verdict, finding.truth())).collect(),
            );
        }
    }

    fn search(&mut self, program: &Program, budget: &Budget) -> Option<Graph> {
        let options = machine::Options { events: true, ..machine::Options::default() };
        explore(program, options, &[], budget)
            .map_err(|error| self.problem = Some(Problem::from_search(error, program, budget)))
            .ok()
    }

    /// The composability theorem allows marks to be judged with the inner objects atomic.
    fn judge_layered_marks(&mut self, program: &Program, declaration: usize, budget: &Budget) {
        let Some(graph) = self.search(program, budget) else { return self.problem_inside = Some(declaration) };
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
        counterexample.map_or(Finding::Holds, Finding::Fails)
    }
}

type Partial = (Vec<(Verdict, Finding)>, Option<Limit>);

impl Subject<'_> {
    fn judge(
        self,
        components: &Components,
        wanted: &(dyn Fn(&str, Verdict) -> bool + Sync),
    ) -> (Findings, Option<Limit>) {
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
            Findings { name: object.name.clone(), span: object.span, verdicts, exercise: progress::exercise(self) },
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
                    found.push((Verdict::StronglyLinearizable, Finding::Fails(counterexample)));
                }
            }
            Ok(())
        };
        let limit = decide().err();
        (found, limit)
    }
}
