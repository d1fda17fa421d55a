//! Verifies an object under generated clients, small ones first.
//!
//! The size that the user asked for, or else the smallest, must be finished. Its parts come before it, since they show
//! most faults much sooner. Whatever the user left open then grows: the next size is always the one that is expected to
//! be cheapest, until the object is not linearizable or the budget ends.

use std::collections::{BTreeMap, BTreeSet};

use super::infinite;
use super::sizes::{ClientBounds, ObjectTraits, Size};
use super::verdicts::{self, Attempt, Bounds, Prover, Wanted};
use crate::base::budget::Limit;
use crate::base::diagnostic::list;
use crate::base::model::{Objects, Verdict};
use crate::base::property::Property;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::{Calls, Client};
use crate::ir::{Kind, Program, Ty};
use crate::search::divergence::Divergence;
use crate::search::explore::{Cause, Problem};
use crate::search::machine::Cut;
use crate::verify::{Coverage, Decision, Ending, Finding, Goal, Verification};

/// The states that all the sizes after the first share, unless a limit is given. Unlike a time, it lets results repeat.
const GROWTH_STATES: usize = 4_000_000;
/// What a size costs before its search begins, counted as states.
const STATES_PER_SIZE: usize = 4000;
/// The most that a part of the first size may take, and an endless client that nobody asked for.
const PART_STATES: usize = 1 << 20;
const ENDLESS_STATES: usize = 1 << 17;
/// An endless client that may be given up is not followed deeper. A list that grows with each call makes every state as
/// large as the search is deep, so a count of states alone would not bound the memory.
const ENDLESS_DEPTH: usize = 1 << 9;
/// Roughly what a search gets through, to size an endless client under a time limit.
const STATES_PER_SECOND: usize = 1 << 20;
/// A part that begins with calls run alone has all the calls of the whole, so it may take more.
const SETUP_STATES: usize = 1 << 22;

/// Which clients were tried.
pub struct Growth<'a> {
    /// The size that was asked for or, where sizes grew, the largest that every "yes" covers.
    pub size: Size,
    /// Whether any operation takes an integer, so that a client's values matter.
    pub uses_values: bool,
    /// The largest sizes that were finished, with `size` if it was. No verdict that still stands fails in them.
    pub finished: Vec<Size>,
    /// The size at which the budget ended.
    pub abandoned: Option<Size>,
    /// What keeps growing at that size.
    pub divergence: Option<Divergence>,
    /// For each "no", the program that its counterexample is a run of.
    pub refuting: BTreeMap<Property, Compiled<'a>>,
    /// A run-time error of an endless client that nobody asked for, as when an object runs out of capacity.
    pub endless_error: Option<(Size, String)>,
}

pub struct Grown<'a> {
    /// The program that has the problem if there is one, or else that of `growth.size`.
    pub compiled: Compiled<'a>,
    pub verification: Verification,
    pub growth: Growth<'a>,
}

/// Verifies the subject of `checked`, which must have one.
pub fn grow<'a>(
    checked: &'a Checked,
    constants: &[(String, i64)],
    (bounds, nodes): (&ClientBounds, Option<usize>),
    wanted: &Wanted,
    prover: &mut Prover,
) -> Result<Grown<'a>, Rejection> {
    let smallest = Size { client: bounds.smallest(), nodes, alone_above: None };
    let compiled = checked.compile_with(constants, Some(smallest.client.clone()))?;
    let program = compiled.program(Objects::Implemented);
    let mut grower = Grower {
        checked,
        constants,
        prover,
        open: verdicts::goals(program, wanted),
        left_out: BTreeSet::new(),
        uses_values: takes_integers(program, |ty| ty.kinds().contains(&Kind::Int)),
        has_optional_values: takes_integers(program, has_optional_integer),
        has_nodes: program.layouts.len() > 1,
        is_symmetric: true,
        refuted: BTreeMap::new(),
        refuting: BTreeMap::new(),
        finished: Vec::new(),
        given_up: Vec::new(),
        coverage: None,
        abandoned: None,
        failed: None,
        endless_error: None,
        spent: 0,
    };
    // A process that ends lets go of its nodes, so a part can have runs that a bound on nodes cuts from the whole.
    let parts = if grower.prover.budget.reduces && nodes.is_none() { smallest.parts() } else { Vec::new() };
    for part in parts {
        if !grower.is_over() && grower.failed.is_none() && !grower.given_up.iter().any(|large| part.includes(large)) {
            let states = if part.alone_above.is_some() { SETUP_STATES } else { PART_STATES };
            grower.try_size(&part, Role::Part, Some(states))?;
        }
    }
    grower.given_up.clear();
    let first = bounds.candidates(nodes, grower.traits()).swap_remove(0);
    let is_first_finished =
        grower.failed.is_none() && !grower.is_over() && grower.try_size(&first, Role::Required, None)?;
    if is_first_finished {
        grower.grow(bounds, nodes)?;
    }
    grower.conclude(first, is_first_finished, program, wanted)
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Part,
    Required,
    Extra,
}

/// A size whose search was complete.
struct Finished {
    size: Size,
    decision: Decision,
}

struct Grower<'a, 'b, 'p> {
    checked: &'a Checked,
    constants: &'b [(String, i64)],
    prover: &'b mut Prover<'p>,
    /// The goals that no client has refuted yet.
    open: BTreeSet<Goal>,
    /// Those of them that a cluster has left undecided for some client.
    left_out: BTreeSet<Goal>,
    uses_values: bool,
    has_optional_values: bool,
    has_nodes: bool,
    is_symmetric: bool,
    refuted: BTreeMap<Goal, Finding>,
    refuting: BTreeMap<Property, Compiled<'a>>,
    finished: Vec<Finished>,
    /// The sizes that took too many states or had an error. Those that include them are not tried.
    given_up: Vec<Size>,
    /// Over all the finished sizes.
    coverage: Option<Coverage>,
    abandoned: Option<Size>,
    /// The first client that had a problem to report.
    failed: Option<(Client, Attempt)>,
    endless_error: Option<(Size, String)>,
    spent: usize,
}

impl<'a> Grower<'a, '_, '_> {
    fn grow(&mut self, bounds: &ClientBounds, nodes: Option<usize>) -> Result<(), Rejection> {
        // The processes of a cluster must try the same sizes, whatever time each has.
        let timeout = self.prover.budget.timeout.filter(|_| self.prover.cluster.is_none());
        let budget = &mut self.prover.budget;
        let unlimited = if timeout.is_some() { usize::MAX } else { GROWTH_STATES };
        let total = budget.max_states.take().map_or(unlimited, |states| states as usize);
        self.spent = if total == unlimited { 0 } else { self.spent };
        while !self.is_over() && !self.refuted.contains_key(&(0, Verdict::Linearizable.into())) {
            let Some((expected, size)) = self.cheapest(bounds.candidates(nodes, self.traits())) else { break };
            let left = total.saturating_sub(self.spent);
            if expected / 2 >= left {
                self.abandoned.get_or_insert(size);
                break;
            }
            // No one size may use up what others need, unless it is expected to be that large.
            let is_unasked = size.is_endless() && bounds.calls.is_none();
            let in_time = timeout.map_or(left, |time| (time.as_secs() as usize).saturating_mul(STATES_PER_SECOND));
            let share = match is_unasked {
                true => ENDLESS_STATES.min(left / 4).max(left.min(in_time) / 64),
                false => expected.saturating_mul(4).max(left / 2),
            };
            let share = share.min(left).min(if is_unasked { PART_STATES } else { usize::MAX });
            let limit = self.prover.budget.check_clock().err();
            if limit.is_some() && limit != Some(Limit::Interrupted) {
                self.abandoned = Some(size);
                break;
            }
            self.try_size(&size, Role::Extra, Some(share))?;
        }
        Ok(())
    }

    /// Among the candidates that have no smaller one left, that which is expected to take the fewest states.
    fn cheapest(&self, mut candidates: Vec<Size>) -> Option<(usize, Size)> {
        // An object may depend on the number of processes that it is made for, so each number has its own turn.
        let is_done = |size: &Size| {
            self.finished.iter().any(|done| done.size.client.procs == size.client.procs && done.size.includes(size))
        };
        candidates.retain(|size| !is_done(size) && !self.given_up.iter().any(|large| size.includes(large)));
        let mut cheapest: Option<(usize, &Size)> = None;
        for size in &candidates {
            // An endless client has its turn as if it made two calls.
            let client = Client { calls: Calls::Each(2), ..size.client.clone() };
            let like = if size.is_endless() { Size { client, nodes: None, alone_above: None } } else { size.clone() };
            if candidates
                .iter()
                .any(|other| other != size && (like.includes(other) || (other.is_endless() && size.includes(other))))
            {
                continue;
            }
            let smaller = self
                .finished
                .iter()
                .filter(|done| like.includes(&done.size) || (done.size.is_endless() && size.includes(&done.size)));
            let expected =
                smaller.map(|done| done.decision.states).max().unwrap_or(0).saturating_mul(growth_factor(size));
            if cheapest.is_none_or(|(least, _)| expected < least) {
                cheapest = Some((expected, size));
            }
        }
        cheapest.map(|(expected, size)| (expected, size.clone()))
    }

    /// Tells whether it was finished.
    fn try_size(&mut self, size: &Size, role: Role, states: Option<usize>) -> Result<bool, Rejection> {
        let compiled = match self.checked.compile_with(self.constants, Some(size.client.clone())) {
            // An object need not exist for every number of processes.
            Err(_) if role == Role::Extra => {
                self.given_up.push(size.clone());
                return Ok(false);
            }
            compiled => compiled?,
        };
        let open: Vec<String> = self.open.iter().map(|(_, property)| property.to_string()).collect();
        let open = if open.len() > 2 { format!("{} and {} more", open[0], open.len() - 1) } else { list(&open, "and") };
        self.prover.budget.set_topic(format!("{} × {}, {open}: ", size.client.procs, size.client.calls));
        let depth = (role == Role::Extra && size.is_endless()).then_some(ENDLESS_DEPTH);
        let bounds = Bounds { nodes: size.nodes, states, depth, alone_above: size.alone_above };
        let mut attempt = match depth {
            Some(_) => self.prover.attempt(&compiled, &self.open, bounds)?,
            None => self.prover.attempt_warily(&compiled, &self.open, bounds)?,
        };

        self.spent += attempt.decision.work + STATES_PER_SIZE;
        for (goal, finding) in attempt.decision.findings.extract_if(.., |_, finding| finding.truth() == Some(false)) {
            self.open.remove(&goal);
            self.refuted.insert(goal.clone(), finding);
            self.refuting.insert(goal.1, self.checked.compile_with(self.constants, Some(size.client.clone()))?);
        }
        if attempt.is_complete() {
            self.left_out.append(&mut attempt.decision.left_out);
            self.record(size.clone(), role, attempt.decision);
            return Ok(true);
        }
        self.given_up.push(size.clone());
        match &attempt.decision.ending {
            Ending::Problem(Problem::Run(run))
                if role == Role::Extra
                    && size.is_endless()
                    && let Cause::Error(error) = &run.cause =>
            {
                self.endless_error.get_or_insert((size.clone(), error.fault.to_string()));
            }
            Ending::Problem(Problem::Limit(limit, _)) if role == Role::Extra && *limit != Limit::Interrupted => {
                self.abandoned = Some(size.clone());
                self.spent = usize::MAX;
            }
            Ending::Problem(Problem::Run(_)) if self.failed.is_some() => {}
            Ending::Problem(_) => self.failed = Some((size.client.clone(), attempt)),
            _ if role == Role::Extra && !size.is_endless() && size.alone_above.is_none() && !self.is_over() => {
                self.abandoned.get_or_insert(size.clone());
            }
            _ => {}
        }
        Ok(false)
    }

    fn record(&mut self, mut size: Size, role: Role, decision: Decision) {
        if let Some(new) = decision.coverage.first() {
            // A bound that cut no run is no bound.
            if role == Role::Extra && !new.cuts.contains(&Cut::Nodes) {
                size.nodes = None;
            }
            let all = self.coverage.get_or_insert_with(|| new.clone());
            all.called.extend(&new.called);
            all.misses_overlap &= new.misses_overlap;
            all.clients_end &= new.clients_end;
            all.has_every_call |= size.is_endless() && new.cuts.is_empty();
        }
        self.is_symmetric &=
            role == Role::Part || decision.symmetries.iter().flatten().all(|symmetry| symmetry.obstacle.is_none());
        self.finished.push(Finished { size, decision });
    }

    fn is_over(&self) -> bool {
        let is_stopped =
            |(_, attempt): &(_, Attempt)| matches!(attempt.decision.ending, Ending::Problem(Problem::Limit(..)));
        let is_answered = !self.refuted.is_empty() && (self.open.is_empty() || self.prover.stops_at_first);
        is_answered || self.spent == usize::MAX || self.failed.as_ref().is_some_and(is_stopped)
    }

    fn traits(&self) -> ObjectTraits {
        let uses_tokens = self.prover.inspected.as_ref().is_some_and(Vec::is_empty) && !self.has_optional_values;
        ObjectTraits {
            inspects_values: self.uses_values && !uses_tokens,
            is_symmetric: self.is_symmetric,
            has_nodes: self.has_nodes,
        }
    }

    /// A verdict that stands is a "yes" only if the first size was finished, and no client had an error.
    fn conclude(
        mut self,
        first: Size,
        is_first_finished: bool,
        program: &Program,
        wanted: &Wanted,
    ) -> Result<Grown<'a>, Rejection> {
        self.finished.retain(|done| done.size.alone_above.is_none());
        let is_beyond = |large: &Size, size: &Size| {
            large != size && large.includes(size) && large.is_endless() == size.is_endless()
        };
        let is_largest = |size: &Size| self.finished.iter().all(|other| !is_beyond(&other.size, size));
        let mut finished: Vec<_> = self.finished.iter().map(|done| done.size.clone()).filter(is_largest).collect();
        let is_like_first =
            |size: &Size| std::mem::discriminant(&size.client.calls) == std::mem::discriminant(&first.client.calls);
        let rank = |size: &Size| {
            (
                size.client.values.len().min(2),
                size.client.procs.min(3),
                size.total_calls(),
                size.client.procs,
                size.client.values.len(),
            )
        };
        let widest =
            self.finished.iter().enumerate().filter(|(_, done)| is_first_finished && is_like_first(&done.size));
        let widest = widest.max_by_key(|(_, done)| rank(&done.size)).map(|(index, _)| index);
        let nodes = first.nodes;
        let Finished { size, decision } = match widest {
            Some(index) => self.finished.swap_remove(index),
            None => Finished { size: first, decision: Decision::default() },
        };
        if widest.is_some() && !finished.contains(&size) {
            finished.insert(0, size.clone());
        }

        if let Some(coverage) = &mut self.coverage {
            let others =
                self.finished.iter().filter(|done| finished.contains(&done.size) && !size.includes(&done.size));
            let reported = others.map(|done| &done.decision).chain([&decision]);
            coverage.cuts = reported.flat_map(|it| &it.coverage).flat_map(|it| &it.cuts).copied().collect();
        }

        let is_error =
            |(_, attempt): &(_, Attempt)| matches!(attempt.decision.ending, Ending::Problem(Problem::Run(_)));
        let says_yes = is_first_finished && !self.failed.as_ref().is_some_and(is_error);
        let (client, mut attempt) = self.failed.unwrap_or((size.client.clone(), Attempt::default()));
        let mut findings = self.refuted;
        let left_out = &self.open & &self.left_out;
        findings
            .extend(self.open.difference(&left_out).filter(|_| says_yes).map(|goal| (goal.clone(), Finding::Holds)));
        let coverage = Vec::from_iter(self.coverage.filter(|_| says_yes));
        let symmetries = decision.symmetries.filter(|_| client == size.client);
        attempt.decision =
            Decision { findings, left_out, coverage, states: decision.states, symmetries, ..attempt.decision };
        let Grower { uses_values, abandoned, refuting, endless_error, .. } = self;
        let compiled = self.checked.compile_with(self.constants, Some(client))?;
        let mut verification = attempt.into_verification(program, wanted);
        infinite::diagnose(verification.problem.as_mut(), infinite::of_verdicts(&compiled, nodes));
        let divergence = abandoned.as_ref().and_then(|size| {
            let compiled = self.checked.compile_with(self.constants, Some(size.client.clone())).ok()?;
            infinite::of_verdicts(&compiled, size.nodes).divergence()
        });
        let growth = Growth { size, uses_values, finished, abandoned, divergence, refuting, endless_error };
        Ok(Grown { compiled, verification, growth })
    }
}

/// How many times larger a size is taken to be than the largest finished one that it includes. It also holds back the
/// sizes in which faults are rarer.
fn growth_factor(size: &Size) -> usize {
    let by_values = if size.client.values.len() > 2 { 2 } else { 1 };
    let by_shape = match size.client.calls {
        Calls::PerProcess(_) => 2,
        Calls::Each(_) | Calls::Any => 1 << size.client.procs.min(8),
    };
    by_values * by_shape
}

fn takes_integers(program: &Program, has_one: impl Fn(&Ty) -> bool) -> bool {
    let object = &program.implemented[0];
    object.ops.iter().flat_map(|offered| &program.class(object.spec).ops[offered.op as usize].params).any(has_one)
}

/// Tokens never stand for such an integer.
fn has_optional_integer(ty: &Ty) -> bool {
    match ty {
        Ty::Option(value) => value.kinds().contains(&Kind::Int),
        Ty::Array(element, _) => has_optional_integer(element),
        _ => ty.parts().into_iter().any(has_optional_integer),
    }
}
