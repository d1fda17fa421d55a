//! What the clients of many sizes have shown of one object, and the verdicts that follow from it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::infinite;
use super::question::ObjectQuestion;
use super::schedule::{Importance, Trial};
use super::sizes::{Growth, ObjectTraits, Sampled, Size};
use super::verification::{self, Verification};
use crate::base::model::{Objects, Verdict};
use crate::base::property::Property;
use crate::front::compile::{Compiled, Rejection};
use crate::front::lower::Client;
use crate::ir::interpreter::Reached;
use crate::ir::{Kind, ObjectId, Program, Ty};
use crate::search::explore::Problem;
use crate::search::machine::Cut;
use crate::search::reduce::Symmetry;
use crate::verify::{Coverage, Covered, Decision, Ending, Finding, Goal};

/// The one object of a program whose clients are generated.
const OBJECT: ObjectId = ObjectId(0);

/// A size whose search was complete.
struct FinishedSize {
    size: Size,
    covered: Covered,
    symmetries: Option<Vec<Symmetry>>,
}

pub struct Gathered<'c, 'q> {
    question: ObjectQuestion<'c, 'q>,
    /// The program with the smallest client, which tells what kind of object this is.
    smallest: Arc<Compiled<'c>>,
    /// The goals that no client has refuted yet.
    pub open: BTreeSet<Goal>,
    /// The goals that a cluster has left undecided for some client.
    left_out: BTreeSet<Goal>,
    refuted: BTreeMap<Goal, Finding>,
    /// The program that each counterexample is a run of.
    refuting: BTreeMap<Property, Arc<Compiled<'c>>>,
    finished: Vec<FinishedSize>,
    /// Whether the size that every "yes" needs has been finished.
    pub is_required_finished: bool,
    /// Whether the processes were interchangeable in every size but the parts.
    is_symmetric: bool,
    /// What all the finished sizes together ask of the object.
    coverage: Option<Coverage>,
    /// The size at which the budget ended.
    pub abandoned: Option<Size>,
    /// The client that has a problem to report, and how its search ended.
    pub failed: Option<(Arc<Compiled<'c>>, Ending)>,
    /// A run-time error that is taken to mean that the object is full, with its client.
    pub capacity_error: Option<(Size, String)>,
    pub sampled: Sampled,
    /// The statements that any search or sample came to.
    pub reached: Reached,
    /// Whether the clock ended the work before the default effort was spent.
    pub is_overdue: bool,
}

impl<'c, 'q> Gathered<'c, 'q> {
    pub fn new(question: ObjectQuestion<'c, 'q>) -> Result<Gathered<'c, 'q>, Rejection> {
        let smallest = question.compile(&question.bounds.smallest())?;
        Ok(Gathered {
            question,
            open: verification::goals(smallest.program(Objects::Implemented), question.wanted),
            smallest,
            left_out: BTreeSet::new(),
            refuted: BTreeMap::new(),
            refuting: BTreeMap::new(),
            finished: Vec::new(),
            is_required_finished: false,
            is_symmetric: true,
            coverage: None,
            abandoned: None,
            failed: None,
            capacity_error: None,
            sampled: Sampled::default(),
            reached: Reached::default(),
            is_overdue: false,
        })
    }

    /// Whether no further client could add to the answer.
    pub fn is_answered(&self, stops_at_first: bool) -> bool {
        !self.refuted.is_empty() && (self.open.is_empty() || stops_at_first)
    }

    /// Whether some client has shown that the object is not linearizable.
    pub fn is_not_linearizable(&self) -> bool {
        self.refuted.contains_key(&Goal::new(OBJECT, Verdict::Linearizable))
    }

    /// What is known of the object, given whether it has been seen to inspect an argument.
    pub fn traits(&self, tokens_stand_for_all: bool) -> ObjectTraits {
        let program = self.smallest.program(Objects::Implemented);
        let uses_tokens = tokens_stand_for_all && !takes(program, has_optional_integer);
        ObjectTraits {
            inspects_values: takes(program, has_integer) && !uses_tokens,
            is_symmetric: self.is_symmetric,
            has_nodes: program.layouts.len() > 1,
            has_unreached_lines: self.reached.misses_any(program),
        }
    }

    /// Takes the counterexamples out of what was decided about a program.
    pub fn take_refutations(&mut self, compiled: &Arc<Compiled<'c>>, decision: &mut Decision) {
        for (goal, finding) in decision.findings.extract_if(.., |_, finding| finding.counterexample().is_some()) {
            self.open.remove(&goal);
            self.refuting.insert(goal.property.clone(), compiled.clone());
            self.refuted.insert(goal, finding);
        }
    }

    /// Adds a search that was complete, and gives the size that it covers.
    pub fn add_finished(&mut self, trial: &Trial, decision: Decision) -> Size {
        let Decision { left_out, covered, symmetries, .. } = decision;
        let covered = covered.unwrap_or_default();
        let mut size = trial.size.clone();
        if let Some(new) = covered.objects.get(OBJECT.index()) {
            // A bound that cut no run is no bound.
            if trial.importance == Importance::Extra && !new.cuts.contains(&Cut::Nodes) {
                size.nodes = None;
            }
            let all = self.coverage.get_or_insert_with(|| new.clone());
            all.called.extend(&new.called);
            all.misses_overlap &= new.misses_overlap;
            all.clients_end &= new.clients_end;
            all.has_every_call |= size.is_endless() && new.cuts.is_empty();
        }
        if trial.importance != Importance::Part {
            self.is_symmetric &= symmetries.iter().flatten().all(|symmetry| symmetry.obstacle.is_none());
        }
        self.left_out.extend(left_out);
        self.is_required_finished |= trial.importance == Importance::Required;
        self.finished.push(FinishedSize { size: size.clone(), covered, symmetries });
        size
    }

    /// A verdict that stands is a "yes" only if the required size was finished, and no client had an error.
    pub fn conclude(mut self, required: Size) -> Result<Verification<'c>, Rejection> {
        let question = self.question;
        let is_required_finished = self.is_required_finished;
        self.finished.retain(|done| done.size.is_whole());
        let mut largest = self.largest_sizes();
        let headline = if is_required_finished { self.take_headline(&required) } else { None };
        if let Some(headline) = &headline
            && !largest.contains(&headline.size)
        {
            largest.insert(0, headline.size.clone());
        }
        let headline =
            headline.unwrap_or(FinishedSize { size: required, covered: Covered::default(), symmetries: None });

        // Only the cuts in the sizes that the report names bear on what it says.
        let is_reported = |done: &&FinishedSize| largest.contains(&done.size) && !headline.size.includes(&done.size);
        let reported = self.finished.iter().filter(is_reported).chain([&headline]);
        let cuts =
            reported.flat_map(|done| &done.covered.objects).flat_map(|coverage| &coverage.cuts).copied().collect();
        let coverage = self.coverage.map(|coverage| Coverage { cuts, ..coverage });

        let (compiled, ending) = match self.failed {
            Some(failed) => failed,
            None => (question.compile(&headline.size.client)?, Ending::Complete),
        };
        let mut decision =
            Decision { findings: self.refuted, left_out: &self.open & &self.left_out, ending, ..Decision::default() };
        let mut covered = Covered { states: headline.covered.states, objects: Vec::new() };
        if is_required_finished && !matches!(decision.problem(), Some(Problem::Run(_))) {
            let standing = self.open.difference(&decision.left_out);
            decision.findings.extend(standing.map(|goal| (goal.clone(), Finding::Holds)));
            covered.objects.extend(coverage);
        }
        decision.covered = Some(covered);
        decision.reached = self.reached;
        if compiled.client.as_ref() == Some(&headline.size.client) {
            decision.symmetries = headline.symmetries;
        }

        let divergence = self.abandoned.as_ref().and_then(|size| {
            let compiled = question.compile(&size.client).ok()?;
            infinite::of_verdicts(&compiled, size.nodes).divergence()
        });
        let growth = Growth {
            size: headline.size,
            uses_values: takes(self.smallest.program(Objects::Implemented), has_integer),
            finished: largest,
            abandoned: self.abandoned,
            divergence,
            refuting: self.refuting,
            capacity_error: self.capacity_error,
            sampled: self.sampled,
            is_overdue: self.is_overdue,
        };
        let verification = Verification::new(compiled, decision, question.wanted);
        Ok(Verification { nodes: question.nodes, growth: Some(growth), ..verification }.diagnosed())
    }

    /// The finished sizes that no other includes. Those that end and those that do not are compared apart.
    fn largest_sizes(&self) -> Vec<Size> {
        let sizes = || self.finished.iter().map(|done| &done.size);
        let is_beyond = |large: &Size, size: &Size| {
            large != size && large.includes(size) && large.is_endless() == size.is_endless()
        };
        sizes().filter(|size| !sizes().any(|other| is_beyond(other, size))).cloned().collect()
    }

    /// Takes out the finished size that the report leads with, which is the widest that has the required one's shape.
    fn take_headline(&mut self, required: &Size) -> Option<FinishedSize> {
        let shape = |size: &Size| std::mem::discriminant(&size.client.calls);
        let width = |size: &Size| {
            let Client { procs, values, .. } = &size.client;
            (values.len().min(2), (*procs).min(3), size.total_calls(), *procs, values.len())
        };
        let alike = self.finished.iter().enumerate().filter(|(_, done)| shape(&done.size) == shape(required));
        let (index, _) = alike.max_by_key(|(_, done)| width(&done.size))?;
        Some(self.finished.swap_remove(index))
    }
}

/// Whether some operation of the object has a parameter of such a type.
fn takes(program: &Program, is_such: impl Fn(&Ty) -> bool) -> bool {
    let object = program.object(OBJECT);
    object.ops.iter().flat_map(|offered| &program.class(object.spec).ops[offered.op as usize].params).any(is_such)
}

fn has_integer(ty: &Ty) -> bool {
    ty.kinds().contains(&Kind::Int)
}

/// Tokens never stand for an optional integer.
fn has_optional_integer(ty: &Ty) -> bool {
    match ty {
        Ty::Option(value) => has_integer(value),
        Ty::Array(element, _) => has_optional_integer(element),
        _ => ty.parts().into_iter().any(has_optional_integer),
    }
}
