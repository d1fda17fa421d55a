//! `verify`: the verdicts on implemented objects, the claims about them, and the faults that no claim announces.

use std::collections::BTreeSet;

use super::claims::{self, Facts, Judgement};
use super::growth::{self, Growth};
use super::input::{self, Constants};
use super::outcome::Outcome;
use super::sizes::ClientBounds;
use super::supervisor::Supervisor;
use super::verdicts::{Announce, Prover, decide};
use crate::base::budget::Budget;
use crate::base::model::Verdict;
use crate::front::claim::Claim;
use crate::front::compile::{Checked, Compiled, Rejection};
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
    /// The claims that these verdicts bear on.
    pub judgements: Vec<Judgement>,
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
) -> Result<Verified<'a>, Rejection> {
    let wanted = |_: &str, verdict| request.verdicts.is_empty() || request.verdicts.contains(&verdict);
    let mut announce = |compiled: &Compiled, goal, counterexample: &_| announce(compiled, goal, counterexample);
    let mut prover = Prover::new(budget, &mut announce);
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
    let facts = Facts::new(None, Some(&verification));
    let judgements = facts.judge_all(&compiled.claims);
    let unannounced = unannounced_faults(&verification, &compiled.claims, &facts, &request.verdicts);
    let verdicts = Verdict::ALL.iter().copied().filter(|&verdict| wanted("", verdict)).collect();
    Ok(Verified {
        compiled,
        verification,
        growth,
        verdicts,
        nodes: request.nodes,
        announced: prover.announced,
        judgements,
        unannounced,
    })
}

impl Verified<'_> {
    pub fn outcome(&self) -> Outcome {
        Outcome::of_problem(self.verification.problem.as_ref())
            .max(claims::outcome(&self.judgements))
            .worsened_if(!self.unannounced.is_empty(), Outcome::Failed)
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
