//! `verify --infer-marks`: finds marks that are right under the clients that were verified.
//!
//! A round proposes the cheapest marks that are right on all the counterexamples so far, writes them into the source
//! and verifies that. A counterexample rules out every set of marks that is wrong on its runs, and not just the one
//! that was proposed. So marks are reported only after the ordinary judge has passed them.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::decider::Decider;
use super::growth::{self, ObjectQuestion};
use super::sizes::{ClientBounds, Size};
use super::verification::Findings;
use super::verification::Verification;
use crate::base::budget::{Budget, Limit};
use crate::base::model::{Objects, Verdict};
use crate::base::source::{FileId, Sources, Span};
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::Client;
use crate::front::sites::{Edit, Freedom, Repertoire, Sites};
use crate::ir::{Implemented, Program};
use crate::search::explore::Problem;
use crate::search::machine::Schedule;
use crate::verify::Finding;
use crate::verify::inference::{self as marking, Condition, Helping, MarkSolution};

/// A counterexample is only learnt from, so little work goes into making it short.
const SHORTENING_STATES: usize = 1 << 11;

/// What came of one `impl`.
pub struct Inference<'a> {
    /// The place of its name.
    pub implementation: Span,
    pub result: Inferred,
    /// The runs that show why `@lin;` alone cannot do, with the program that they are runs of.
    pub helping: Option<(Helping, Compiled<'a>)>,
    /// How many counterexamples were learnt from.
    pub lessons: usize,
}

pub enum Inferred {
    AlreadyRight,
    Marks {
        edits: Vec<Edit>,
        count: usize,
    },
    NotStronglyLinearizable,
    /// No set of these candidates is right. Marks that are no candidates may be.
    Exhausted(Repertoire),
    /// It needs marks too, but only one file is written.
    InAnotherFile,
    /// The verdicts or a trial met an error, or the search among the candidates was too long.
    Unsettled,
    Limit(Limit),
}

/// One object, with the part of the file whose clients it was verified under.
type Use<'v, 'a> = (&'v Verification<'a>, &'v Findings);

/// Infers marks for the implementations that `is_wanted` picks by their names' places. All edits are in one file, which
/// is given too: the user's own, if any `impl` there needs marks.
pub fn infer<'a>(
    parts: &[&Verification<'a>],
    is_wanted: impl Fn(Span) -> bool,
    budget: &Budget,
) -> Result<(FileId, Vec<Inference<'a>>), Rejection> {
    let mut uses: IndexMap<Span, Vec<Use>> = IndexMap::new();
    for &part in parts {
        for object in &part.objects {
            uses.entry(implemented((part, object)).implementation).or_default().push((part, object));
        }
    }
    uses.retain(|&implementation, _| is_wanted(implementation));
    let is_right = |uses: &[Use]| uses.iter().all(|(_, object)| object.truth(&Verdict::Points.into()) == Some(true));
    let sources = parts[0].compiled.sources();
    let ranks = uses.iter().map(|(&name, uses)| (sources.is_library(name), is_right(uses), name.file));
    let file = ranks.min().map_or(Sources::MAIN, |(.., file)| file);

    let mut inferences = Vec::new();
    for (&implementation, uses) in &uses {
        let mut learner = Learner { implementation, uses, budget, lessons: Vec::new() };
        // The marks of a layered object are judged with its inner objects atomic, and can be right all the same.
        let is_weak = |&used: &Use| used.1.fails(Verdict::StronglyLinearizable) && !implemented(used).layered;
        let (result, helping) = match uses {
            _ if is_right(uses) => (Inferred::AlreadyRight, None),
            _ if uses.iter().any(is_weak) => (Inferred::NotStronglyLinearizable, None),
            _ if implementation.file != file => (Inferred::InAnotherFile, None),
            _ if uses.iter().any(|(part, _)| part.problem.is_some()) => (Inferred::Unsettled, None),
            _ => match learner.infer() {
                Ok(found) => found,
                Err(Stop::Limit(limit)) => (Inferred::Limit(limit), None),
                Err(Stop::Unsettled) => (Inferred::Unsettled, None),
                Err(Stop::Rejected(rejection)) => return Err(rejection),
            },
        };
        inferences.push(Inference { implementation, result, helping, lessons: learner.lessons.len() });
    }
    Ok((file, inferences))
}

fn implemented<'v>((part, object): Use<'v, '_>) -> &'v Implemented {
    &part.compiled.program(Objects::Implemented).object(object.id)
}

/// A counterexample to some marks.
struct Lesson<'v, 'a> {
    used: Use<'v, 'a>,
    client: Option<Client>,
    nodes: Option<usize>,
    runs: Vec<Schedule>,
}

enum Stop {
    Rejected(Rejection),
    Limit(Limit),
    Unsettled,
}

struct Learner<'v, 'a> {
    implementation: Span,
    uses: &'v [Use<'v, 'a>],
    budget: &'v Budget,
    lessons: Vec<Lesson<'v, 'a>>,
}

impl<'v, 'a> Learner<'v, 'a> {
    fn infer(&mut self) -> Result<(Inferred, Option<(Helping, Compiled<'a>)>), Stop> {
        for freedom in [Freedom::Insert, Freedom::Reshape] {
            if let found @ Inferred::Marks { .. } = self.search(freedom)? {
                return Ok((found, None));
            }
        }
        let helping = self.helping()?;
        Ok((self.search(Freedom::Others)?, helping))
    }

    fn search(&mut self, freedom: Freedom) -> Result<Inferred, Stop> {
        let sites = Sites::new(self.uses[0].0.compiled.checked, self.implementation, freedom);
        let costs = Vec::from_iter(sites.candidates.iter().map(|candidate| candidate.cost));
        let (instrumented, mut conditions) = (sites.instrumented(), IndexSet::new());
        for lesson in &self.lessons {
            conditions.extend(self.conditions(lesson, &instrumented)?);
        }
        // More conditions never make the cheapest set cheaper.
        let mut least_cost = 0;
        loop {
            let mut marks = match marking::solve(&Vec::from_iter(&conditions), &costs, least_cost, self.budget)? {
                MarkSolution::Marks(marks) => marks,
                MarkSolution::Impossible => return Ok(Inferred::Exhausted(sites.repertoire())),
                MarkSolution::GaveUp => return Ok(Inferred::Unsettled),
            };
            least_cost = costs.iter().zip(&marks).filter(|(_, is_chosen)| **is_chosen).map(|(cost, _)| cost).sum();
            // A mark of the user's stays until a counterexample has met it.
            for (index, candidate) in sites.candidates.iter().enumerate() {
                marks[index] |= candidate.is_written && !conditions.iter().any(|it: &Condition| it.mentions(index));
            }
            let Some(lesson) = self.refutation(sites.trial(|index| marks[index]))? else {
                let count = marks.iter().filter(|&&is_chosen| is_chosen).count();
                return Ok(Inferred::Marks { edits: sites.edits(|index| marks[index]), count });
            };
            let learnt = self.conditions(&lesson, &instrumented)?;
            assert!(!learnt[0].holds(&marks), "a counterexample must rule out the marks that it refutes");
            conditions.extend(learnt);
            self.lessons.push(lesson);
        }
    }

    fn conditions(&self, lesson: &Lesson, (text, offsets): &(String, Vec<u32>)) -> Result<Vec<Condition>, Stop> {
        let (part, object) = lesson.used;
        let checked = part.compiled.checked.edited(self.implementation.file, text.clone())?;
        let program = as_judged(&checked.compile_with(&part.compiled.defines, lesson.client.clone())?, lesson.used)?;
        let candidate_at = |mark: Span| offsets.partition_point(|&start| start <= mark.start) - 1;
        Ok(Condition::of_runs(&program, object.id, &lesson.runs, &candidate_at, self.budget)?)
    }

    /// Verifies the marks of this text under each client, small ones first.
    fn refutation(&self, text: String) -> Result<Option<Lesson<'v, 'a>>, Stop> {
        for uses in self.uses.chunk_by(|one, other| std::ptr::eq(one.0, other.0)) {
            let part = uses[0].0;
            let checked = part.compiled.checked.edited(self.implementation.file, text.clone())?;
            let mut sizes = Vec::new();
            if let Some(growth) = &part.growth {
                sizes.extend(growth.finished.iter().filter(|&size| *size != growth.size).chain([&growth.size]));
                sizes.sort_by_key(|size| size.total_calls());
            }
            for size in sizes.into_iter().map(Some).chain(part.growth.is_none().then_some(None)) {
                if let Some(lesson) = self.refutation_under(&checked, uses, size)? {
                    return Ok(Some(lesson));
                }
            }
        }
        Ok(None)
    }

    fn refutation_under(
        &self,
        checked: &Checked,
        uses: &[Use<'v, 'a>],
        size: Option<&Size>,
    ) -> Result<Option<Lesson<'v, 'a>>, Stop> {
        let (part, points) = (uses[0].0, Verdict::Points.into());
        let (constants, nodes) = (&part.compiled.defines, size.map_or(part.nodes, |size| size.nodes));
        let is_used = |object: &Implemented| uses.iter().any(|(_, used)| used.name == object.name);
        let wanted = |object: &Implemented| Vec::from_iter(is_used(object).then_some(Verdict::Points.into()));
        let verification = {
            let mut decider = Decider::new(self.budget);
            decider.stops_at_first = true;
            decider.shortening_states = SHORTENING_STATES;
            match size {
                None => decider.verify(Arc::new(checked.compile(constants)?), &wanted, nodes)?,
                Some(Size { client, .. }) => {
                    let Client { procs, calls, values } = client.clone();
                    let bounds = &ClientBounds { procs: Some(procs), calls: Some(calls), values: Some(values) };
                    growth::grow(ObjectQuestion { checked, constants, bounds, nodes, wanted: &wanted }, &mut decider)?
                }
            }
        };
        let finding = |&(_, object): &Use| verification.objects.get(object.id.index())?.verdicts.get(&points);
        for used in uses {
            if let Some(Finding::Fails(counterexample)) = finding(used) {
                let runs = counterexample.runs().into_iter().map(|run| run.schedule.clone()).collect();
                let client = verification.refuting(&points).client.clone();
                return Ok(Some(Lesson { used: *used, client, nodes, runs }));
            }
        }
        match &verification.problem {
            None if uses.iter().all(|used| matches!(finding(used), Some(Finding::Holds))) => Ok(None),
            Some(Problem::Limit(limit, _)) => Err(limit.clone().into()),
            _ => Err(Stop::Unsettled),
        }
    }

    /// Marks fail under the clients of the counterexamples, so those come first, and then the ones that were verified.
    fn helping(&self) -> Result<Option<(Helping, Compiled<'a>)>, Stop> {
        let small = self.lessons.iter().rev().map(|lesson| (lesson.used, &lesson.client, lesson.nodes));
        let whole = self.uses.iter().map(|&used| (used, &used.0.compiled.client, used.0.nodes));
        let mut searched = Vec::new();
        for (used @ (part, object), client, nodes) in small.chain(whole) {
            if !searched.contains(&(&object.name, client)) {
                searched.push((&object.name, client));
                let compiled = part.compiled.checked.compile_with(&part.compiled.defines, client.clone())?;
                let found = marking::helping(&as_judged(&compiled, used)?, object.id, nodes, self.budget)?;
                if let Some(helping) = found {
                    return Ok(Some((helping, compiled)));
                }
            }
        }
        Ok(None)
    }
}

/// The version of a program in which an object's marks are judged.
fn as_judged(compiled: &Compiled, used: Use) -> Result<Program, Rejection> {
    let object = implemented(used);
    compiled.variant(object.layered.then_some(object.declaration), compiled.client.clone(), None)
}

impl From<Rejection> for Stop {
    fn from(rejection: Rejection) -> Stop {
        Stop::Rejected(rejection)
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Limit(limit)
    }
}
