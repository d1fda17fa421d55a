//! `verify`: the verdicts on implemented objects, the claims about them, and the faults that no claim announces.

use std::collections::BTreeSet;

use super::claims::{self, Facts, Judgement};
use super::growth::{self, Growth};
use super::input::{self, Constants};
use super::outcome::Outcome;
use super::sizes::ClientBounds;
use super::subjects;
use super::supervisor::Supervisor;
use super::verdicts::{Announce, Prover, decide};
use crate::base::budget::Budget;
use crate::base::model::Verdict;
use crate::front::claim::Claim;
use crate::front::compile::{Checked, Compiled, Rejection, Subject};
use crate::verify::{Goal, SAFETY, Verification};

#[derive(Default)]
pub struct VerifyRequest {
    pub constants: Constants,
    /// The clients to generate. They are given exactly if the program was opened with an object.
    pub clients: Option<ClientBounds>,
    /// If there are any, only these are decided, and the failure of any one of them is a fault.
    pub verdicts: Vec<Verdict>,
    /// Runs are cut where more nodes can be reached.
    pub nodes: Option<usize>,
}

pub struct VerifiedFile<'a> {
    /// The program's own objects, or the one that it was opened with.
    pub own: Verified<'a>,
    /// The objects that are declared `for clients`.
    pub subjects: Vec<Verified<'a>>,
    /// The claims that these verdicts bear on.
    pub judgements: Vec<Judgement>,
}

/// The verdicts on the objects that share their clients.
pub struct Verified<'a> {
    /// The program that the verdicts speak of, with its generated client if it has one.
    pub compiled: Compiled<'a>,
    pub verification: Verification,
    /// How far the generated clients grew.
    pub growth: Option<Growth<'a>>,
    /// The verdicts that were asked for, in their usual order, and the bound on nodes.
    pub verdicts: Vec<Verdict>,
    pub nodes: Option<usize>,
    /// The goals whose counterexamples were shown while the work went on.
    pub announced: BTreeSet<Goal>,
    pub unannounced: Vec<UnannouncedFault>,
}

/// The weakest safety verdict that an object fails, or a progress verdict that was asked for by name, where no claim says that it does.
pub struct UnannouncedFault {
    pub object: String,
    pub verdict: Verdict,
}

pub fn verify<'a>(
    checked: &'a Checked,
    request: &VerifyRequest,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
    announce: &mut Announce,
) -> Result<VerifiedFile<'a>, Rejection> {
    let wanted = |_: &str, verdict| request.wants(verdict);
    let mut forward = |compiled: &Compiled, goal, counterexample: &_| announce(compiled, goal, counterexample);
    let mut prover = Prover::new(budget, &mut forward);
    prover.stops_at_first = !request.verdicts.is_empty();
    let (compiled, verification, growth) = match &request.clients {
        Some(bounds) => {
            supervisor.compiler_warnings(&checked.warnings, &checked.sources);
            let grown = supervisor.supervise(budget, || {
                growth::grow(checked, &request.constants, (bounds, request.nodes), &wanted, &mut prover)
            })?;
            (grown.compiled, grown.verification, Some(grown.growth))
        }
        None => {
            let compiled = input::compile(checked, &request.constants, None, supervisor)?;
            // A fault that a claim announces fails nothing, so the other verdicts are still needed after it.
            prover.stops_at_first &= compiled.claims.is_empty();
            let verification =
                supervisor.supervise(budget, || decide(&compiled, &wanted, request.nodes, &mut prover))?;
            (compiled, verification, None)
        }
    };
    let Prover { stops_at_first, announced, .. } = prover;
    let (verdicts, nodes) = (request.wanted(), request.nodes);
    let own = Verified { compiled, verification, growth, verdicts, nodes, announced, unannounced: Vec::new() };

    let mut subjects: Vec<Verified> = Vec::new();
    for subject in &own.compiled.subjects {
        let last = subjects.last().unwrap_or(&own);
        if last.outcome() == Outcome::Interrupted || (stops_at_first && last.has_fault()) {
            break;
        }
        subjects.push(verify_subject(subject, request, stops_at_first, budget, supervisor, announce)?);
    }
    Ok(VerifiedFile::judge(own, subjects, &request.verdicts))
}

fn verify_subject<'a>(
    subject: &Subject<'a>,
    request: &VerifyRequest,
    stops_at_first: bool,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
    announce: &mut Announce,
) -> Result<Verified<'a>, Rejection> {
    let wanted = |_: &str, verdict| request.wants(verdict);
    let mut forward = |compiled: &Compiled, goal, counterexample: &_| announce(compiled, goal, counterexample);
    let mut prover = Prover::new(budget, &mut forward);
    prover.stops_at_first = stops_at_first;
    let nodes = subject.settings.nodes.or(request.nodes);
    let grown = subjects::grow(subject, &request.constants, nodes, &wanted, &mut prover, supervisor)?;
    Ok(Verified {
        compiled: grown.compiled,
        verification: grown.verification,
        growth: Some(grown.growth),
        verdicts: request.wanted(),
        nodes,
        announced: prover.announced,
        unannounced: Vec::new(),
    })
}

impl VerifyRequest {
    fn wants(&self, verdict: Verdict) -> bool {
        self.verdicts.is_empty() || self.verdicts.contains(&verdict)
    }

    fn wanted(&self) -> Vec<Verdict> {
        Verdict::ALL.iter().copied().filter(|&verdict| self.wants(verdict)).collect()
    }
}

impl<'a> VerifiedFile<'a> {
    /// One claim may speak of several parts, so the claims are judged only when all are done.
    fn judge(mut own: Verified<'a>, mut subjects: Vec<Verified<'a>>, asked: &[Verdict]) -> VerifiedFile<'a> {
        let facts = Facts::new(None, Some(&own.verification))
            .with_verdicts(subjects.iter().map(|subject| &subject.verification));
        let claims = own.compiled.claims.clone();
        for part in std::iter::once(&mut own).chain(&mut subjects) {
            part.unannounced = unannounced_faults(&part.verification, &claims, &facts, asked);
        }
        VerifiedFile { own, subjects, judgements: facts.judge_all(&claims) }
    }

    /// The parts to report. The program's own is left out if it has nothing to say and others have.
    pub fn parts(&self) -> impl Iterator<Item = &Verified<'a>> {
        let Verification { objects, problem, .. } = &self.own.verification;
        let is_idle = objects.is_empty() && problem.is_none() && !self.subjects.is_empty();
        (!is_idle).then_some(&self.own).into_iter().chain(&self.subjects)
    }

    pub fn outcome(&self) -> Outcome {
        self.parts().map(Verified::outcome).fold(claims::outcome(&self.judgements), Outcome::max)
    }
}

impl Verified<'_> {
    fn outcome(&self) -> Outcome {
        Outcome::of_problem(self.verification.problem.as_ref())
            .worsened_if(!self.unannounced.is_empty(), Outcome::Failed)
    }

    fn has_fault(&self) -> bool {
        self.verification.objects.iter().any(|object| self.verdicts.iter().any(|&verdict| object.fails(verdict)))
    }
}

fn unannounced_faults(
    verification: &Verification,
    claims: &[Claim],
    facts: &Facts,
    asked: &[Verdict],
) -> Vec<UnannouncedFault> {
    let mut faults = Vec::new();
    for object in &verification.objects {
        // A claim that announces the weakest fault announces those that follow from it.
        let safety = SAFETY.into_iter().find(|&verdict| object.fails(verdict));
        let progress = Verdict::ALL.iter().filter(|verdict| asked.contains(verdict) && !SAFETY.contains(verdict));
        for verdict in safety.into_iter().chain(progress.copied().filter(|&verdict| object.fails(verdict))) {
            if !claims.iter().any(|claim| facts.announces(claim, &object.name, verdict, &SAFETY)) {
                faults.push(UnannouncedFault { object: object.name.clone(), verdict });
            }
        }
    }
    faults
}
