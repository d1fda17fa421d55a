//! The loop that proposes marks for one `impl`, verifies them, and learns from each counterexample.

use std::sync::Arc;

use indexmap::IndexSet;

use super::outcome::Inferred;
use super::usage::ObjectUse;
use crate::base::budget::{Budget, Limit};
use crate::base::model::Verdict;
use crate::base::source::Span;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::Client;
use crate::front::sites::{Freedom, Sites};
use crate::ir::Implemented;
use crate::refine::decider::Decider;
use crate::refine::growth;
use crate::refine::question::ObjectQuestion;
use crate::refine::sizes::{ClientBounds, Size};
use crate::refine::verification::Verification;
use crate::search::explore::Problem;
use crate::search::machine::Schedule;
use crate::verify::Finding;
use crate::verify::inference::{self as marking, Condition, Helping, MarkSolution};

/// A counterexample is only learnt from, so little work goes into making it short.
const SHORTENING_STATES: usize = 1 << 11;

/// A counterexample to some marks.
struct MarksCounterexample<'v, 'a> {
    used: ObjectUse<'v, 'a>,
    /// The runs are those of this generated client, or else of the file's own processes.
    client: Option<Client>,
    /// The runs were found under this bound on nodes.
    nodes: Option<usize>,
    runs: Vec<Schedule>,
}

/// What ends the inference for an `impl` before it has an answer.
pub enum LearningError {
    /// The program with some marks written in does not compile.
    Rejected(Rejection),
    /// A limit was reached.
    Limit(Limit),
    /// A trial of some marks met an error, or gave no verdict.
    Unsettled,
}

/// The file with every candidate mark written in.
struct Instrumented {
    text: String,
    /// This holds the offset in `text` at which each candidate begins.
    offsets: Vec<u32>,
}

/// The search for the marks of one `impl`, with the counterexamples that it has met so far.
pub struct Learner<'v, 'a> {
    implementation: Span,
    uses: &'v [ObjectUse<'v, 'a>],
    budget: &'v Budget,
    counterexamples: Vec<MarksCounterexample<'v, 'a>>,
}

impl<'v, 'a> Learner<'v, 'a> {
    /// Begins with no counterexamples, for the `impl` whose name is at `implementation`. It must have some use.
    pub fn new(implementation: Span, uses: &'v [ObjectUse<'v, 'a>], budget: &'v Budget) -> Learner<'v, 'a> {
        Learner { implementation, uses, budget, counterexamples: Vec::new() }
    }

    /// Counts the counterexamples that have been learnt from.
    pub fn counterexample_count(&self) -> usize {
        self.counterexamples.len()
    }

    /// Looks for marks with ever more freedom. Before it tries marks for other processes' calls, it looks for runs that
    /// show them to be needed, and gives those too.
    pub fn infer(&mut self) -> Result<(Inferred, Option<(Helping, Compiled<'a>)>), LearningError> {
        for freedom in [Freedom::Insert, Freedom::Reshape] {
            if let found @ Inferred::Marks { .. } = self.search(freedom)? {
                return Ok((found, None));
            }
        }
        let helping = self.helping()?;
        Ok((self.search(Freedom::Others)?, helping))
    }

    /// Proposes and tries marks among the candidates that `freedom` allows, until some are right or none are left.
    fn search(&mut self, freedom: Freedom) -> Result<Inferred, LearningError> {
        let sites = Sites::new(self.uses[0].part.compiled.checked, self.implementation, freedom);
        let costs = Vec::from_iter(sites.candidates.iter().map(|candidate| candidate.cost));
        let (text, offsets) = sites.instrumented();
        let instrumented = Instrumented { text, offsets };
        let mut conditions = IndexSet::new();
        for counterexample in &self.counterexamples {
            conditions.extend(self.conditions(counterexample, &instrumented)?);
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
            let Some(counterexample) = self.refutation(sites.trial(|index| marks[index]))? else {
                let count = marks.iter().filter(|&&is_chosen| is_chosen).count();
                return Ok(Inferred::Marks { edits: sites.edits(|index| marks[index]), count });
            };
            let learnt = self.conditions(&counterexample, &instrumented)?;
            assert!(!learnt[0].holds(&marks), "a counterexample must rule out the marks that it refutes");
            conditions.extend(learnt);
            self.counterexamples.push(counterexample);
        }
    }

    /// Gives the conditions that any right set of marks must meet on the runs of a counterexample.
    fn conditions(
        &self,
        counterexample: &MarksCounterexample,
        instrumented: &Instrumented,
    ) -> Result<Vec<Condition>, LearningError> {
        let used = counterexample.used;
        let original = &used.part.compiled;
        let checked = original.checked.edited(self.implementation.file, instrumented.text.clone())?;
        let compiled = checked.compile_with(&original.defines, counterexample.client.clone())?;
        let program = used.version_for_marks(&compiled)?;
        let candidate_at = |mark: Span| instrumented.offsets.partition_point(|&start| start <= mark.start) - 1;
        Ok(Condition::of_runs(&program, used.object.id, &counterexample.runs, &candidate_at, self.budget)?)
    }

    /// Verifies the marks of this text under each client, small ones first.
    fn refutation(&self, text: String) -> Result<Option<MarksCounterexample<'v, 'a>>, LearningError> {
        for uses in self.uses.chunk_by(|one, other| std::ptr::eq(one.part, other.part)) {
            let part = uses[0].part;
            let checked = part.compiled.checked.edited(self.implementation.file, text.clone())?;
            for size in sizes_to_try(part) {
                if let Some(counterexample) = self.refutation_under(&checked, uses, size)? {
                    return Ok(Some(counterexample));
                }
            }
        }
        Ok(None)
    }

    /// Verifies the marks of `checked` for some uses in one part, under clients of `size` or else the part's own.
    fn refutation_under(
        &self,
        checked: &Checked,
        uses: &[ObjectUse<'v, 'a>],
        size: Option<&Size>,
    ) -> Result<Option<MarksCounterexample<'v, 'a>>, LearningError> {
        let part = uses[0].part;
        let points = Verdict::Points.into();
        let constants = &part.compiled.defines;
        let nodes = size.map_or(part.nodes, |size| size.nodes);
        let is_used = |object: &Implemented| uses.iter().any(|used| used.object.name == object.name);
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
        let finding = |used: &ObjectUse| verification.objects.get(used.object.id.index())?.verdicts.get(&points);
        for used in uses {
            if let Some(Finding::Fails(counterexample)) = finding(used) {
                let runs = counterexample.runs().into_iter().map(|run| run.schedule.clone()).collect();
                let client = verification.refuting(&points).client.clone();
                return Ok(Some(MarksCounterexample { used: *used, client, nodes, runs }));
            }
        }
        match &verification.problem {
            None if uses.iter().all(|used| matches!(finding(used), Some(Finding::Holds))) => Ok(None),
            Some(Problem::Limit(limit, _)) => Err(limit.clone().into()),
            _ => Err(LearningError::Unsettled),
        }
    }

    /// Looks for runs that show that one process must mark another's call. Marks fail under the clients of the
    /// counterexamples, so those are searched first, and then the ones that were verified.
    fn helping(&self) -> Result<Option<(Helping, Compiled<'a>)>, LearningError> {
        let small = self
            .counterexamples
            .iter()
            .rev()
            .map(|counterexample| (counterexample.used, &counterexample.client, counterexample.nodes));
        let whole = self.uses.iter().map(|&used| (used, &used.part.compiled.client, used.part.nodes));
        let mut searched = Vec::new();
        for (used, client, nodes) in small.chain(whole) {
            let ObjectUse { part, object } = used;
            if !searched.contains(&(&object.name, client)) {
                searched.push((&object.name, client));
                let compiled = part.compiled.checked.compile_with(&part.compiled.defines, client.clone())?;
                let program = used.version_for_marks(&compiled)?;
                let found = marking::helping(&program, object.id, nodes, self.budget)?;
                if let Some(helping) = found {
                    return Ok(Some((helping, compiled)));
                }
            }
        }
        Ok(None)
    }
}

/// Gives the sizes of clients that a part was verified under, small ones first. `None` stands for its own processes.
fn sizes_to_try<'v>(part: &'v Verification) -> Vec<Option<&'v Size>> {
    let Some(growth) = &part.growth else { return vec![None] };
    let mut sizes: Vec<&Size> = growth.finished.iter().filter(|&size| *size != growth.size).collect();
    sizes.push(&growth.size);
    sizes.sort_by_key(|size| size.total_calls());
    sizes.into_iter().map(Some).collect()
}

impl From<Rejection> for LearningError {
    fn from(rejection: Rejection) -> LearningError {
        LearningError::Rejected(rejection)
    }
}

impl From<Limit> for LearningError {
    fn from(limit: Limit) -> LearningError {
        LearningError::Limit(limit)
    }
}
