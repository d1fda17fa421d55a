//! `verify`: the verdicts on implemented objects, the claims about them, and the faults that no claim announces.

use super::claims::{self, Facts, Judgement};
use super::growth::{self, ClientBounds, Growth};
use super::input::{self, Constants};
use super::outcome::Outcome;
use super::supervisor::Supervisor;
use super::verdicts::decide;
use crate::base::budget::Budget;
use crate::base::model::Verdict;
use crate::front::claim::Claim;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::verify::{SAFETY, Verification};

pub struct VerifyRequest {
    pub constants: Constants,
    /// The clients to generate. They are given exactly if the program was opened with an object.
    pub clients: Option<ClientBounds>,
}

pub struct Verified<'a> {
    /// The program that the verdicts speak of, with its generated client if it has one.
    pub compiled: Compiled<'a>,
    pub verification: Verification,
    /// How far the generated clients grew.
    pub growth: Option<Growth>,
    /// The claims that these verdicts bear on.
    pub judgements: Vec<Judgement>,
    pub unannounced: Vec<UnannouncedFault>,
}

/// The weakest safety verdict that an object fails, where no claim says that it does.
pub struct UnannouncedFault {
    pub object: String,
    pub verdict: Verdict,
}

pub fn verify<'a>(
    checked: &'a Checked,
    request: &VerifyRequest,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<Verified<'a>, Rejection> {
    let (compiled, verification, growth) = match &request.clients {
        Some(bounds) => {
            supervisor.compiler_warnings(&checked.warnings, &checked.sources);
            let grown = supervisor.supervise(budget, || growth::grow(checked, &request.constants, bounds, budget))?;
            (grown.compiled, grown.verification, Some(grown.growth))
        }
        None => {
            let compiled = input::compile(checked, &request.constants, None, supervisor)?;
            let verification = supervisor.supervise(budget, || decide(&compiled, &|_, _| true, budget))?;
            (compiled, verification, None)
        }
    };
    let facts = Facts::new(None, Some(&verification));
    let judgements = facts.judge_all(&compiled.claims);
    let unannounced = unannounced_faults(&verification, &compiled.claims, &facts);
    Ok(Verified { compiled, verification, growth, judgements, unannounced })
}

impl Verified<'_> {
    pub fn outcome(&self) -> Outcome {
        Outcome::of_problem(self.verification.problem.as_ref())
            .max(claims::outcome(&self.judgements))
            .worsened_if(!self.unannounced.is_empty(), Outcome::Failed)
    }
}

fn unannounced_faults(verification: &Verification, claims: &[Claim], facts: &Facts) -> Vec<UnannouncedFault> {
    let mut faults = Vec::new();
    for object in &verification.objects {
        // A claim that announces the weakest fault announces those that follow from it.
        let Some(verdict) = SAFETY.into_iter().find(|&verdict| object.fails(verdict)) else { continue };
        if !claims.iter().any(|claim| facts.announces(claim, &object.name, verdict, &SAFETY)) {
            faults.push(UnannouncedFault { object: object.name.clone(), verdict });
        }
    }
    faults
}
