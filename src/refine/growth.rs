//! Verifies an object under generated clients of one size after another, and gathers what they show.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::decider::Decider;
use super::infinite;
use super::schedule::{Allowance, Importance, SizeSchedule, Trial};
use super::sizes::{ClientBounds, Growth, ObjectTraits, Size};
use super::verification::{self, Verification, Wanted};
use crate::base::budget::Limit;
use crate::base::diagnostic::list;
use crate::base::model::{Objects, Verdict};
use crate::base::property::Property;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::Client;
use crate::ir::{Kind, ObjectId, Program, Ty};
use crate::search::explore::{Cause, Problem};
use crate::search::machine::Cut;
use crate::search::reduce::Symmetry;
use crate::verify::{Coverage, Covered, Decision, Ending, Finding, Goal, SearchBounds};

/// The one object of a program whose clients are generated.
const OBJECT: ObjectId = ObjectId(0);

/// An object, and the clients to verify it under.
#[derive(Clone, Copy)]
pub struct ObjectQuestion<'c, 'q> {
    /// A program that was opened with the object.
    pub checked: &'c Checked,
    pub constants: &'q [(String, i64)],
    pub bounds: &'q ClientBounds,
    /// A run is cut at the step after which more nodes than this can be reached.
    pub nodes: Option<usize>,
    pub wanted: &'q Wanted<'q>,
}

/// Tries the sizes that the schedule gives, until none is left or nothing more is worth knowing.
pub fn grow<'c: 'd, 'd>(
    question: ObjectQuestion<'c, '_>,
    decider: &mut Decider<'d>,
) -> Result<Verification<'c>, Rejection> {
    let allowance = Allowance {
        states: decider.budget.max_states.map(|states| states as usize),
        // The processes of a cluster must try the same sizes, whatever time each has.
        time: decider.budget.timeout.filter(|_| decider.cluster.is_none()),
    };
    let mut schedule = SizeSchedule::new(question.bounds, question.nodes, allowance, decider.budget.reduces);
    let mut gathered = Gathered::new(question)?;
    while gathered.is_worth_going_on(decider.stops_at_first)
        && let Some(trial) = schedule.next(gathered.traits(decider))
    {
        let compiled = match question.compile(&trial.size.client) {
            // An object need not exist for every number of processes.
            Err(_) if trial.importance == Importance::Extra => {
                schedule.give_up(trial.size);
                continue;
            }
            compiled => compiled?,
        };
        if trial.importance == Importance::Extra {
            // The schedule shares out the states among the sizes that nobody asked for.
            decider.budget.max_states = None;
        }
        decider.budget.set_topic(topic(&trial.size, &gathered.open));
        let Size { nodes, alone_above, .. } = trial.size;
        let bounds =
            SearchBounds { nodes, alone_above, states: trial.states, depth: trial.depth, ..Default::default() };
        let decision = decider.decide(&compiled, &gathered.open, bounds)?;

        schedule.charge(&trial, decision.work);
        match gathered.add(&trial, compiled, decision, decider.stops_at_first) {
            Some(finished) => schedule.finish(finished.size.clone(), finished.covered.states),
            None => schedule.give_up(trial.size),
        }
    }
    let required = schedule.required(gathered.traits(decider));
    gathered.abandoned = gathered.abandoned.or(schedule.unaffordable);
    Ok(Verification { shown_early: decider.shown_early(), ..gathered.conclude(required)? })
}

impl<'c> ObjectQuestion<'c, '_> {
    fn compile(&self, client: &Client) -> Result<Arc<Compiled<'c>>, Rejection> {
        Ok(Arc::new(self.checked.compile_with(self.constants, Some(client.clone()))?))
    }
}

/// What the line of progress says of a trial.
fn topic(size: &Size, open: &BTreeSet<Goal>) -> String {
    let open: Vec<String> = open.iter().map(|goal| goal.property.to_string()).collect();
    let open = if open.len() > 2 { format!("{} and {} more", open[0], open.len() - 1) } else { list(&open, "and") };
    format!("{} × {}, {open}: ", size.client.procs, size.client.calls)
}

/// A size whose search was complete.
struct FinishedSize {
    size: Size,
    covered: Covered,
    symmetries: Option<Vec<Symmetry>>,
}

/// What the sizes so far have shown.
struct Gathered<'c, 'q> {
    question: ObjectQuestion<'c, 'q>,
    /// The program with the smallest client, which tells what kind of object this is.
    smallest: Arc<Compiled<'c>>,
    /// The goals that no client has refuted yet.
    open: BTreeSet<Goal>,
    /// The goals that a cluster has left undecided for some client.
    left_out: BTreeSet<Goal>,
    refuted: BTreeMap<Goal, Finding>,
    /// The program that each counterexample is a run of.
    refuting: BTreeMap<Property, Arc<Compiled<'c>>>,
    finished: Vec<FinishedSize>,
    /// The required size once it has been tried, and whether it was finished.
    required: Option<(Size, bool)>,
    /// Whether the processes were interchangeable in every size but the parts.
    is_symmetric: bool,
    /// What all the finished sizes together ask of the object.
    coverage: Option<Coverage>,
    /// The size at which the budget ended.
    abandoned: Option<Size>,
    /// Whether a limit of the user's has been reached, so that no further size can be tried.
    is_out_of_budget: bool,
    /// The first client that had a problem to report, and how its search ended.
    failed: Option<(Arc<Compiled<'c>>, Ending)>,
    endless_error: Option<(Size, String)>,
}

impl<'c, 'q> Gathered<'c, 'q> {
    fn new(question: ObjectQuestion<'c, 'q>) -> Result<Gathered<'c, 'q>, Rejection> {
        let smallest = question.compile(&question.bounds.smallest())?;
        Ok(Gathered {
            question,
            open: verification::goals(smallest.program(Objects::Implemented), question.wanted),
            smallest,
            left_out: BTreeSet::new(),
            refuted: BTreeMap::new(),
            refuting: BTreeMap::new(),
            finished: Vec::new(),
            required: None,
            is_symmetric: true,
            coverage: None,
            abandoned: None,
            is_out_of_budget: false,
            failed: None,
            endless_error: None,
        })
    }

    fn is_worth_going_on(&self, stops_at_first: bool) -> bool {
        let is_linearizable = !self.refuted.contains_key(&Goal::new(OBJECT, Verdict::Linearizable));
        match self.required {
            _ if self.is_out_of_budget || self.is_answered(stops_at_first) => false,
            None => self.failed.is_none(),
            Some((_, is_finished)) => is_finished && is_linearizable,
        }
    }

    fn is_answered(&self, stops_at_first: bool) -> bool {
        !self.refuted.is_empty() && (self.open.is_empty() || stops_at_first)
    }

    fn traits(&self, decider: &Decider) -> ObjectTraits {
        let program = self.smallest.program(Objects::Implemented);
        let uses_tokens = decider.tokens_stand_for_all() && !takes(program, has_optional_integer);
        ObjectTraits {
            inspects_values: takes(program, has_integer) && !uses_tokens,
            is_symmetric: self.is_symmetric,
            has_nodes: program.layouts.len() > 1,
        }
    }

    /// Adds what one trial has decided, and gives its size if that was finished.
    fn add(
        &mut self,
        trial: &Trial,
        compiled: Arc<Compiled<'c>>,
        mut decision: Decision,
        stops_at_first: bool,
    ) -> Option<&FinishedSize> {
        for (goal, finding) in decision.findings.extract_if(.., |_, finding| finding.counterexample().is_some()) {
            self.open.remove(&goal);
            self.refuting.insert(goal.property.clone(), compiled.clone());
            self.refuted.insert(goal, finding);
        }
        if trial.importance == Importance::Required {
            self.required = Some((trial.size.clone(), decision.is_complete()));
        }
        let size = &trial.size;
        let is_extra = trial.importance == Importance::Extra;
        match &decision.ending {
            Ending::Complete => {
                self.add_finished(trial, decision);
                return self.finished.last();
            }
            Ending::Stopped => {
                if is_extra && !size.is_endless() && size.alone_above.is_none() && !self.is_answered(stops_at_first) {
                    self.abandoned.get_or_insert(size.clone());
                }
            }
            Ending::Problem { problem: Problem::Limit(limit, _), .. } => {
                self.is_out_of_budget = true;
                if is_extra && *limit != Limit::Interrupted {
                    self.abandoned = Some(size.clone());
                } else {
                    self.failed = Some((compiled, decision.ending));
                }
            }
            Ending::Problem { problem: Problem::Run(run), .. } => match &run.cause {
                Cause::Error(error) if is_extra && size.is_endless() => {
                    self.endless_error.get_or_insert((size.clone(), error.fault.to_string()));
                }
                _ => _ = self.failed.get_or_insert((compiled, decision.ending)),
            },
        }
        None
    }

    fn add_finished(&mut self, trial: &Trial, decision: Decision) {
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
        self.finished.push(FinishedSize { size, covered, symmetries });
    }

    /// A verdict that stands is a "yes" only if the required size was finished, and no client had an error.
    fn conclude(mut self, untried: Size) -> Result<Verification<'c>, Rejection> {
        let question = self.question;
        let (required, is_required_finished) = self.required.take().unwrap_or((untried, false));
        self.finished.retain(|done| done.size.alone_above.is_none());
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
            endless_error: self.endless_error,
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
