//! `verify --attack`: from a refutation of strong linearizability to a small program that loses by it.
//!
//! `plan` builds an attack from the refutation, and `shrink` proposes simpler ones. Nothing is trusted: each is written
//! out by `source`, and `checker` compiles and analyzes it. A plan is kept only if the object is linearizable in it,
//! and it has a *gap*: a strong adversary wins more often with the implementation than with an atomic object.

mod checker;
mod outcome;
mod plan;
mod shrink;
mod source;
mod story;

use std::path::Path;

use self::checker::{Flaw, PlanChecker};
pub use self::outcome::{Attack, NoAttack};
use self::plan::Plan;
pub use self::story::OPENING;
use super::verification::{Findings, Verification};
use crate::base::budget::Budget;
use crate::base::model::{Objects, Verdict};
use crate::front::compile::Compiled;
use crate::verify::{self, Counterexample, Finding, Refutation};

/// Attacks the first object that it can. The program is to be saved as `path`.
pub fn attack(parts: &[&Verification], path: &Path, budget: &Budget) -> Result<Attack, NoAttack> {
    let mut strong = Vec::new();
    let mut failure = None;
    for (part, object) in parts.iter().flat_map(|part| part.objects.iter().map(move |it| (part, it))) {
        let name = part.compiled.checked.subject().unwrap_or(&object.name).to_owned();
        match object.verdicts.get(&Verdict::StronglyLinearizable.into()) {
            Some(Finding::Holds) => strong.push(name),
            Some(Finding::Fails(counterexample))
                if let Counterexample::Promises { refutation, .. } = &**counterexample
                    && !object.fails(Verdict::Linearizable) =>
            {
                match attack_object(part, object, refutation, path, budget) {
                    Ok(attack) => return Ok(attack),
                    Err(why) => failure = Some(why),
                }
            }
            Some(_) => failure = failure.or(Some(NoAttack::NotLinearizable(name))),
            None => failure = failure.or(Some(NoAttack::Undecided(name))),
        }
    }
    match failure {
        Some(why) => Err(why),
        None if strong.is_empty() => Err(NoAttack::NoObject),
        None => Err(NoAttack::StronglyLinearizable(strong)),
    }
}

fn attack_object(
    part: &Verification,
    findings: &Findings,
    refutation: &Refutation,
    path: &Path,
    budget: &Budget,
) -> Result<Attack, NoAttack> {
    let refuting = part.refuting(&Verdict::StronglyLinearizable.into());
    let flaw = match follow(refuting, findings, refutation, path, budget) {
        Ok(attack) => return Ok(attack),
        Err(flaw) => flaw,
    };
    // The shortest refutation can fork at a flip of the object's own, where a longer one does not.
    let program = part.compiled.program(Objects::Implemented);
    if program.object(findings.id).flips {
        let steered = verify::inference::refutation_without_flips(program, findings.id, budget);
        if let Some(refutation) = steered.map_err(NoAttack::Limit)? {
            return follow(&part.compiled, findings, &refutation, path, budget);
        }
    }
    Err(flaw)
}

/// Builds the attack that follows one refutation, and makes it as simple as it can.
fn follow(
    compiled: &Compiled,
    findings: &Findings,
    refutation: &Refutation,
    path: &Path,
    budget: &Budget,
) -> Result<Attack, NoAttack> {
    let program = compiled.program(Objects::Implemented);
    let object = &program.object(findings.id);
    let plan = shrink::tidied(Plan::new(refutation, program, findings.id));
    let name = compiled.checked.subject().unwrap_or(&object.name).to_owned();
    let mut checker = PlanChecker::new(compiled, object, &plan, path, budget);
    let first = checker.first_with_gap(plan).map_err(|flaw| match flaw {
        Flaw::Limit(limit) => NoAttack::Limit(limit),
        Flaw::Invalid(why) => NoAttack::Unwritable { object: name.clone(), why },
        Flaw::NoGap => NoAttack::NoGap { object: name.clone(), flips: object.flips },
    })?;
    let best = checker.shrunk(first);
    Ok(checker.finished(name, best))
}
