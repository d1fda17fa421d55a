//! Hands the `verify` engine every version of a program that it needs, and gathers what it finds.

use std::collections::{BTreeMap, BTreeSet};

use super::infinite;
use crate::base::budget::Budget;
use crate::base::model::{Objects, Verdict};
use crate::base::property::Property;
use crate::front::compile::{Compiled, Rejection};
use crate::front::lower::{Calls, Client};
use crate::ir::{Implemented, Program, TokenOrigin};
use crate::search::cluster::Cluster;
use crate::verify::{
    self, CallBound, Counterexample, Decision, Ending, Experience, Finding, Findings, Goal, Observer, Task,
    Verification,
};

/// The states that the search for a shortest counterexample may take.
const SHORTENING_STATES: usize = 1 << 18;
/// A counterexample is shown ahead of the report if the work goes on for this many states after it was found.
const PATIENCE: usize = 1 << 17;

/// What to decide of an object.
pub type Wanted<'a> = dyn Fn(&Implemented) -> Vec<Property> + 'a;

/// Shows a counterexample while the work goes on. The program is the one that it is a run of.
pub type Announce<'a> = dyn FnMut(&Compiled, &Goal, &Counterexample) + 'a;

/// What one search may leave out.
#[derive(Clone, Copy, Default)]
pub struct Bounds {
    pub nodes: Option<usize>,
    pub states: Option<usize>,
    pub depth: Option<usize>,
    /// While a process of a generated client has more calls left than this, it runs alone.
    pub alone_above: Option<usize>,
}

/// Decides verdicts under one client after another, and carries over what it learns about the source.
pub struct Prover<'a> {
    pub budget: Budget,
    pub stops_at_first: bool,
    pub shortening_states: usize,
    pub cluster: Option<&'a Cluster>,
    /// The arguments that the program was seen to inspect, or `None` if no tokens can be used.
    pub inspected: Option<Vec<TokenOrigin>>,
    /// The goals whose counterexamples were announced.
    pub announced: BTreeSet<Goal>,
    announce: &'a mut Announce<'a>,
    /// The counterexamples that wait to be announced, with their clients, and the states since the first was found.
    unannounced: Vec<(Goal, Counterexample, Option<Client>)>,
    waited: usize,
    experience: Experience,
}

/// What came of one client.
#[derive(Default)]
pub struct Attempt {
    pub decision: Decision,
    /// The `shared` declaration whose inner objects were atomic in the run that has the problem.
    pub problem_inside: Option<usize>,
}

/// Decides the wanted verdicts on the objects of a program that has its own processes.
pub fn decide(
    compiled: &Compiled,
    wanted: &Wanted,
    nodes: Option<usize>,
    prover: &mut Prover,
) -> Result<Verification, Rejection> {
    let program = compiled.program(Objects::Implemented);
    let attempt = prover.attempt_warily(compiled, &goals(program, wanted), Bounds { nodes, ..Bounds::default() })?;
    Ok(attempt.into_verification(program, wanted))
}

/// The wanted verdicts that there is anything to decide about.
pub fn goals(program: &Program, wanted: &Wanted) -> BTreeSet<Goal> {
    let mut goals = BTreeSet::new();
    for (number, object) in (0..).zip(&program.implemented) {
        let properties =
            asked(program, object, wanted).filter(|property| object.marked || *property != Verdict::Points);
        goals.extend(properties.map(|property| (number, property)));
    }
    goals
}

/// What is wanted of an object, less what speaks only of the operations of other types.
fn asked(program: &Program, object: &Implemented, wanted: &Wanted) -> impl Iterator<Item = Property> {
    wanted(object).into_iter().filter(|property| match property {
        Property::StrongFor(operations) => {
            program.class(object.spec).ops.iter().any(|op| operations.contains(&op.name))
        }
        _ => true,
    })
}

impl<'a> Prover<'a> {
    pub fn new(budget: &Budget, announce: &'a mut Announce<'a>) -> Prover<'a> {
        Prover {
            budget: budget.clone(),
            stops_at_first: false,
            shortening_states: SHORTENING_STATES,
            cluster: None,
            inspected: budget.reduces.then(Vec::new),
            announced: BTreeSet::new(),
            announce,
            unannounced: Vec::new(),
            waited: 0,
            experience: Experience::default(),
        }
    }

    /// An attempt that is given up early if its states are known to be infinitely many.
    pub fn attempt_warily(
        &mut self,
        compiled: &Compiled,
        goals: &BTreeSet<Goal>,
        bounds: Bounds,
    ) -> Result<Attempt, Rejection> {
        let given = self.budget.clone();
        // The processes of a cluster must stop at the same state, whatever time each has.
        if self.cluster.is_none() {
            self.budget = infinite::budget_for(infinite::of_verdicts(compiled, bounds.nodes), &self.budget);
        }
        let attempt = self.attempt(compiled, goals, bounds);
        self.budget = given;
        attempt
    }

    /// The marks of a layered object are judged apart, with its inner objects atomic, as composability allows.
    pub fn attempt(
        &mut self,
        compiled: &Compiled,
        goals: &BTreeSet<Goal>,
        bounds: Bounds,
    ) -> Result<Attempt, Rejection> {
        let mut by_version = BTreeMap::from([(None, BTreeSet::new())]);
        for goal @ (object, property) in goals {
            let object = &compiled.program(Objects::Implemented).implemented[*object as usize];
            let atomic_inside = (*property == Verdict::Points && object.layered).then_some(object.declaration);
            by_version.entry(atomic_inside).or_default().insert(goal.clone());
        }
        let mut attempt = Attempt::default();
        for (atomic_inside, goals) in by_version {
            let mut decision = self.decide(compiled, atomic_inside, goals, bounds)?;
            if atomic_inside.is_none() {
                attempt.decision = decision;
            } else {
                attempt.decision.findings.append(&mut decision.findings);
                attempt.decision.work += decision.work;
                (attempt.decision.ending, attempt.problem_inside) = (decision.ending, atomic_inside);
            }
            if self.stops_at_first && attempt.has_fault() && attempt.is_complete() {
                attempt.decision.ending = Ending::Stopped;
            }
            if !attempt.is_complete() {
                break;
            }
        }
        Ok(attempt)
    }

    /// Tries again without each token that the program turns out to inspect.
    fn decide(
        &mut self,
        compiled: &Compiled,
        atomic_inside: Option<usize>,
        mut goals: BTreeSet<Goal>,
        bounds: Bounds,
    ) -> Result<Decision, Rejection> {
        let layered = atomic_inside.map(|declaration| compiled.with_atomic_inside(declaration)).transpose()?;
        let exact = layered.as_ref().unwrap_or(compiled.program(Objects::Implemented));
        // A bound on nodes must meet the same liveness with and without reductions, and calls that are counted change it.
        let calls = compiled.client.as_ref().and_then(Client::calls_of_each);
        let calls =
            calls.filter(|calls| self.budget.reduces && bounds.nodes.is_none() && verify::can_count_calls(calls));
        let searched = compiled
            .client
            .clone()
            .map(|client| if calls.is_some() { Client { calls: Calls::Any, ..client } } else { client });
        let endless = calls.as_ref().map(|_| compiled.variant(atomic_inside, searched.clone(), None)).transpose()?;
        let bound = endless.as_ref().zip(calls.as_deref());

        let mut found = BTreeMap::new();
        loop {
            let lower = |except| compiled.variant(atomic_inside, searched.clone(), Some(except));
            let opaque = self.inspected.clone().map(lower).transpose()?;
            self.inspected.take_if(|_| !opaque.as_ref().is_some_and(Program::can_watch_tokens));
            let task = Task {
                exact,
                opaque: opaque.as_ref().filter(|program| program.has_tokens && self.inspected.is_some()),
                calls: bound.map(|(endless, calls)| CallBound { endless, calls, alone_above: bounds.alone_above }),
                atomic_inside,
                goals: goals.clone(),
                most_nodes: bounds.nodes,
                most_states: bounds.states,
                most_depth: bounds.depth,
                shortening_states: self.shortening_states,
                stops_at_first: self.stops_at_first,
                // A program of the user's own is searched to its end in any case, for its run-time errors.
                stops_at_last: compiled.client.is_some() && !goals.is_empty(),
                cluster: self.cluster,
            };
            let budget = self.budget.clone();
            let mut experience = std::mem::take(&mut self.experience);
            let mut decision =
                verify::decide(&task, &mut experience, &mut Announcer { prover: self, compiled }, &budget);
            self.experience = experience;
            found.append(&mut decision.findings);
            match (&decision.ending, &mut self.inspected) {
                (&Ending::Inspected(Some(origin)), Some(inspected)) if !inspected.contains(&origin) => {
                    inspected.push(origin)
                }
                (Ending::Inspected(_), inspected) => *inspected = None,
                _ => return Ok(Decision { findings: found, ..decision }),
            }
            goals.retain(|goal| !found.contains_key(goal));
        }
    }
}

impl Attempt {
    pub fn is_complete(&self) -> bool {
        matches!(self.decision.ending, Ending::Decided)
    }

    pub fn has_fault(&self) -> bool {
        self.decision.findings.values().any(|finding| finding.truth() == Some(false))
    }

    /// It lists no object if a problem came before any verdict.
    pub fn into_verification(self, program: &Program, wanted: &Wanted) -> Verification {
        let Decision { mut findings, left_out, coverage, states, symmetries, ending, .. } = self.decision;
        let problem = if let Ending::Problem(problem) = ending { Some(problem) } else { None };
        let is_empty = findings.is_empty() && problem.is_some();
        let mut objects = Vec::new();
        for (index, object) in program.implemented.iter().enumerate().filter(|_| !is_empty) {
            let finding = |property: &Property| match findings.remove(&(index as u32, property.clone())) {
                None if *property == Verdict::Points && !object.marked => Some((property.clone(), Finding::NoMarks)),
                finding => Some((property.clone(), finding?)),
            };
            let asked = BTreeSet::from_iter(asked(program, object, wanted));
            let (verdicts, coverage) = (asked.iter().filter_map(finding).collect(), coverage.get(index).cloned());
            let left_out = asked.iter().filter(|&it| left_out.contains(&(index as u32, it.clone()))).cloned().collect();
            objects.push(Findings {
                index,
                name: object.name.clone(),
                span: object.span,
                asked,
                verdicts,
                left_out,
                coverage,
            });
        }
        Verification { objects, states, symmetries, problem, problem_inside: self.problem_inside }
    }
}

/// Counts states and not time, so that the output is the same on every machine.
struct Announcer<'a, 'b> {
    prover: &'b mut Prover<'a>,
    compiled: &'b Compiled<'b>,
}

impl Observer for Announcer<'_, '_> {
    fn refuted(&mut self, goal: &Goal, counterexample: &Counterexample) {
        self.prover.unannounced.push((goal.clone(), counterexample.clone(), self.compiled.client.clone()));
    }

    fn advanced(&mut self, states: usize) {
        let Announcer { prover, compiled } = self;
        prover.waited = if prover.unannounced.is_empty() { 0 } else { prover.waited + states };
        if prover.waited < PATIENCE {
            return;
        }
        let waiting = std::mem::take(&mut prover.unannounced);
        for (goal @ (object, property), counterexample, client) in &waiting {
            let is_sharper =
                |(other, shown, _): &(Goal, _, _)| other.0 == *object && verify::is_sharper(&other.1, shown, property);
            if !waiting.iter().any(is_sharper)
                && let Ok(compiled) = compiled.checked.compile_with(&compiled.defines, client.clone())
            {
                (prover.announce)(&compiled, goal, counterexample);
                prover.announced.insert(goal.clone());
            }
        }
    }
}
