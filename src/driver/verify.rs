//! `verify`: the verdicts on implemented objects, the claims about them, and the faults that no claim announces.

use std::collections::BTreeSet;

use super::claims::{self, Facts, Judgement};
use super::growth::{self, Growth};
use super::infinite;
use super::input::{self, Constants};
use super::outcome::Outcome;
use super::sizes::ClientBounds;
use super::subjects;
use super::supervisor::Supervisor;
use super::survey::{Survey, survey_in_full};
use super::verdicts::{Announce, Prover, decide};
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::base::property::{Property, SAFETY};
use crate::front::claim::Claim;
use crate::front::compile::{Checked, Compiled, Rejection, Subject};
use crate::ir::Implemented;
use crate::search::cluster::Cluster;
use crate::search::explore::Problem;
use crate::verify::{Finding, Goal, Verification};

#[derive(Default)]
pub struct VerifyRequest<'c> {
    pub constants: Constants,
    /// The clients to generate. They are given exactly if the program was opened with an object.
    pub clients: Option<ClientBounds>,
    /// If there are any, only these are decided, and the failure of any one of them is a fault.
    pub only: Vec<Property>,
    /// These are decided too.
    pub also: Vec<Property>,
    /// Runs are cut where more nodes can be reached.
    pub nodes: Option<usize>,
    /// The processes that share the work. Each must have the same program and request.
    pub cluster: Option<&'c Cluster>,
}

pub struct VerifiedFile<'a> {
    /// The program's own objects, or the one that it was opened with.
    pub own: Verified<'a>,
    /// The objects that are declared `for clients`.
    pub subjects: Vec<Verified<'a>>,
    /// The claims that these verdicts bear on.
    pub judgements: Vec<Judgement>,
    /// By all the processes of a cluster that came to its end.
    pub bytes_sent: Option<usize>,
}

/// The verdicts on the objects that share their clients.
pub struct Verified<'a> {
    /// The program that the verdicts speak of, with its generated client if it has one.
    pub compiled: Compiled<'a>,
    pub verification: Verification,
    /// How far the generated clients grew.
    pub growth: Option<Growth<'a>>,
    /// Of a program with processes and no implemented object, if nothing is wrong with it.
    pub survey: Option<Survey>,
    /// What the request named, and its bound on nodes.
    pub named: Vec<Property>,
    pub nodes: Option<usize>,
    /// The goals whose counterexamples were shown while the work went on.
    pub announced: BTreeSet<Goal>,
    pub unannounced: Vec<UnannouncedFault>,
}

/// The weakest safety verdict that an object fails, or another that was asked for by name, where no claim says that it
/// does.
pub struct UnannouncedFault {
    pub object: String,
    pub property: Property,
}

pub fn verify<'a>(
    checked: &'a Checked,
    request: &VerifyRequest,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
    announce: &mut Announce,
) -> Result<VerifiedFile<'a>, Rejection> {
    let mut forward = |compiled: &Compiled, goal: &_, counterexample: &_| announce(compiled, goal, counterexample);
    let mut prover = Prover::new(budget, &mut forward);
    (prover.stops_at_first, prover.cluster) = (!request.only.is_empty(), request.cluster);
    let mut surveyed = None;
    let (compiled, verification, growth) = match &request.clients {
        Some(bounds) => {
            supervisor.compiler_warnings(&checked.warnings, &checked.sources);
            request.check_operations(&checked.compile_with(&request.constants, Some(bounds.smallest()))?)?;
            let wanted = |object: &Implemented| request.wanted(object, &[]);
            let grown = supervisor.supervise(budget, || {
                growth::grow(checked, &request.constants, (bounds, request.nodes), &wanted, &mut prover)
            })?;
            (grown.compiled, grown.verification, Some(grown.growth))
        }
        None => {
            let compiled = input::compile(checked, &request.constants, None, supervisor)?;
            request.check_operations(&compiled)?;
            let wanted = |object: &Implemented| request.wanted(object, &compiled.claims);
            // A fault that a claim announces fails nothing, so the other verdicts are still needed after it.
            prover.stops_at_first &= compiled.claims.is_empty();
            let scope = infinite::of_verdicts(&compiled, request.nodes);
            // With no verdict on progress to show a deadlock, the search itself must.
            let needs_survey = scope.program.implemented.is_empty() && scope.program.procs > 0;
            let mut verification = Verification::default();
            if needs_survey && request.cluster.is_none() {
                match supervisor.supervise(budget, || survey_in_full(&compiled, request.nodes, budget)) {
                    Ok(survey) => verification.states = surveyed.insert(survey).states,
                    Err(problem) => verification.problem = Some(problem),
                }
            } else {
                verification =
                    supervisor.supervise(budget, || decide(&compiled, &wanted, request.nodes, &mut prover))?;
                infinite::diagnose(verification.problem.as_mut(), scope);
            }
            (compiled, verification, None)
        }
    };
    let Prover { stops_at_first, announced, .. } = prover;
    let (named, nodes) = (request.named(), request.nodes);
    let mut own =
        Verified { compiled, verification, growth, survey: surveyed, named, nodes, announced, unannounced: Vec::new() };

    let mut subjects: Vec<Verified> = Vec::new();
    for subject in &own.compiled.subjects {
        let last = subjects.last().unwrap_or(&own);
        if last.outcome() == Outcome::Interrupted || (stops_at_first && last.has_fault()) {
            break;
        }
        subjects.push(verify_subject(
            (subject, &own.compiled.claims),
            request,
            stops_at_first,
            budget,
            supervisor,
            announce,
        )?);
    }
    let bytes_sent = request.cluster.map(Cluster::finish).transpose().unwrap_or_else(|limit| {
        // One process's limit is the whole cluster's, and then no "yes" stands, not even one for a smaller client.
        for part in std::iter::once(&mut own).chain(&mut subjects) {
            part.withdraw();
        }
        own.verification.problem = Some(Problem::limit(limit, budget));
        None
    });
    Ok(VerifiedFile { bytes_sent, ..VerifiedFile::judge(own, subjects, request) })
}

fn verify_subject<'a>(
    (subject, claims): (&Subject<'a>, &[Claim]),
    request: &VerifyRequest,
    stops_at_first: bool,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
    announce: &mut Announce,
) -> Result<Verified<'a>, Rejection> {
    let wanted = |object: &Implemented| request.wanted(object, claims);
    let mut forward = |compiled: &Compiled, goal: &_, counterexample: &_| announce(compiled, goal, counterexample);
    let mut prover = Prover::new(budget, &mut forward);
    (prover.stops_at_first, prover.cluster) = (stops_at_first, request.cluster);
    let nodes = subject.settings.nodes.or(request.nodes);
    let grown = subjects::grow(subject, &request.constants, nodes, &wanted, &mut prover, supervisor)?;
    Ok(Verified {
        compiled: grown.compiled,
        verification: grown.verification,
        growth: Some(grown.growth),
        survey: None,
        named: request.named(),
        nodes,
        announced: prover.announced,
        unannounced: Vec::new(),
    })
}

impl VerifyRequest<'_> {
    fn named(&self) -> Vec<Property> {
        [&self.only[..], &self.also].concat()
    }

    fn wanted(&self, object: &Implemented, claims: &[Claim]) -> Vec<Property> {
        let mut wanted = self.named();
        if self.only.is_empty() {
            wanted.extend(Property::usual(object.flips).chain(claims::claimed(claims, &object.name)));
        }
        wanted
    }

    /// An operation that no object has is a slip, which must not pass for a "yes".
    fn check_operations(&self, compiled: &Compiled) -> Result<(), Rejection> {
        let named = self.named();
        let wanted = named.iter().filter_map(|it| if let Property::StrongFor(ops) = it { Some(ops) } else { None });
        let wanted: Vec<&str> = wanted.flat_map(|operations| operations.names()).collect();
        let mut offered = BTreeSet::new();
        let mut gather = |compiled: &Compiled| {
            let program = compiled.program(Objects::Implemented);
            let ops = program.implemented.iter().flat_map(|object| &program.class(object.spec).ops);
            offered.extend(ops.map(|op| op.name.clone()));
        };
        gather(compiled);
        for subject in compiled.subjects.iter().filter(|_| !wanted.is_empty()) {
            gather(&subject.checked.compile_with(&self.constants, Some(subjects::bounds(subject).smallest()))?);
        }
        let Some(unknown) = wanted.into_iter().find(|&name| !offered.contains(name)) else { return Ok(()) };
        let error = Diagnostic::unplaced(format!("no implemented object has an operation `{unknown}`"));
        Err(error.offer(unknown, offered.iter().map(|name| &**name)).into())
    }
}

impl<'a> VerifiedFile<'a> {
    /// One claim may speak of several parts, so the claims are judged only when all are done.
    fn judge(mut own: Verified<'a>, mut subjects: Vec<Verified<'a>>, request: &VerifyRequest) -> VerifiedFile<'a> {
        let asked = if request.only.is_empty() { Vec::new() } else { request.named() };
        let facts = Facts::new(None, Some(&own.verification))
            .with_verdicts(subjects.iter().map(|subject| &subject.verification));
        let claims = own.compiled.claims.clone();
        for part in std::iter::once(&mut own).chain(&mut subjects) {
            part.unannounced = unannounced_faults(&part.verification, &claims, &facts, &asked);
        }
        VerifiedFile { own, subjects, judgements: facts.judge_all(&claims), bytes_sent: None }
    }

    /// The parts to report. The program's own is left out if it has nothing to say and others have.
    pub fn parts(&self) -> impl Iterator<Item = &Verified<'a>> {
        let Verification { objects, problem, .. } = &self.own.verification;
        let is_idle = objects.is_empty() && problem.is_none() && self.own.survey.is_none() && !self.subjects.is_empty();
        (!is_idle).then_some(&self.own).into_iter().chain(&self.subjects)
    }

    pub fn outcome(&self) -> Outcome {
        self.parts().map(Verified::outcome).fold(claims::outcome(&self.judgements), Outcome::max)
    }
}

impl<'a> Verified<'a> {
    /// The program that the counterexample to a property is a run of.
    pub fn refuting(&self, property: &Property) -> &Compiled<'a> {
        self.growth.as_ref().map_or(&self.compiled, |growth| &growth.refuting[property])
    }

    fn outcome(&self) -> Outcome {
        let mut left_out = self.verification.objects.iter().flat_map(|object| &object.left_out);
        Outcome::of_problem(self.verification.problem.as_ref())
            .worsened_if(left_out.any(|property| self.named.contains(property)), Outcome::Limit)
            .worsened_if(!self.unannounced.is_empty(), Outcome::Failed)
    }

    /// Keeps only the faults.
    fn withdraw(&mut self) {
        self.verification.problem.take_if(|problem| matches!(problem, Problem::Limit(..)));
        for object in &mut self.verification.objects {
            object.verdicts.retain(|_, finding| !matches!(finding, Finding::Holds));
        }
        if let Some(growth) = &mut self.growth {
            (growth.finished, growth.abandoned) = (Vec::new(), None);
        }
    }

    fn has_fault(&self) -> bool {
        self.verification
            .objects
            .iter()
            .any(|object| object.verdicts.values().any(|finding| finding.truth() == Some(false)))
    }
}

fn unannounced_faults(
    verification: &Verification,
    claims: &[Claim],
    facts: &Facts,
    asked: &[Property],
) -> Vec<UnannouncedFault> {
    let mut faults = Vec::new();
    for object in &verification.objects {
        // A claim that announces the weakest fault announces those that follow from it.
        let safety = SAFETY.map(Property::Plain);
        let weakest = safety.iter().find(|&property| object.truth(property) == Some(false));
        let others = object.asked.iter().filter(|property| asked.contains(property) && !safety.contains(property));
        for fault in weakest.into_iter().chain(others.filter(|property| object.truth(property) == Some(false))) {
            if !claims.iter().any(|claim| facts.announces(claim, &object.name, fault, &safety)) {
                faults.push(UnannouncedFault { object: object.name.clone(), property: fault.clone() });
            }
        }
    }
    faults
}
