//! The last line of `slc verify`, which says why the exit status is what it is.

use super::gravity::{can_deadlock, gravity};
use super::verdict_table::title;
use crate::base::diagnostic::{count, list};
use crate::base::model::Verdict;
use crate::base::property::{Property, SAFETY};
use crate::driver::Outcome;
use crate::driver::verify::VerifiedFile;
use crate::refine::{Findings, Verification};
use crate::search::explore::{Cause, Problem};

/// `only` has the verdicts that `--verdict` named. `outcome` is that of the whole command, which `--attack` and
/// `--infer-marks` can make worse than that of the verdicts.
pub fn line(verified: &VerifiedFile, only: &[Property], outcome: Outcome) -> Option<String> {
    let is_of_verdicts = outcome == verified.outcome();
    let (status, reason) = match outcome {
        Outcome::Success => (0, why_it_passes(verified, only)),
        Outcome::Failed if is_of_verdicts => (1, why_it_fails(verified, only)),
        Outcome::Failed => (1, "no marks that slc tried are right.".into()),
        Outcome::Limit if is_of_verdicts => (3, why_it_is_open(verified).into()),
        Outcome::Limit => (3, "the search for an attack or for marks was not complete.".into()),
        Outcome::BadInput | Outcome::Interrupted => return None,
    };
    Some(format!("Exit status {status}: {reason}"))
}

/// What is wrong with an object that lacks a property.
pub fn failure(verification: &Verification, object: &str, property: &Property) -> String {
    let name = name(verification, object);
    match property {
        Property::Plain(Verdict::Points) => format!("`{name}` has a wrong mark"),
        _ => format!("`{name}` is not {}", title(property)),
    }
}

fn why_it_passes(verified: &VerifiedFile, only: &[Property]) -> String {
    let fails = |property: &Property| objects(verified).any(|object| object.truth(property) == Some(false));
    if only.is_empty()
        && let Some(name) = deadlocking(verified)
    {
        return format!("`{name}` can deadlock, but that counts only with `--verdict linearizable,deadlock_free`.");
    }
    let reason = if SAFETY.map(Property::Plain).iter().chain(only).any(fails) {
        "claims announce the faults that would make it 1."
    } else if objects(verified).next().is_none() {
        if verified.own.states == 0 { "there was nothing to check." } else { "no fault was found." }
    } else if !only.is_empty() {
        "these clients refute no verdict that was asked for."
    } else if verified.named.iter().any(fails) || objects(verified).any(lacks_progress) {
        "these clients show no fault. What fails here changes the status only if `--verdict` names it."
    } else {
        "these clients show no fault."
    };
    reason.into()
}

fn why_it_fails(verified: &VerifiedFile, only: &[Property]) -> String {
    let mut reasons = Vec::new();
    reasons.extend(verified.parts().find_map(|part| match &part.problem {
        Some(Problem::Run(run)) if matches!(run.cause, Cause::Error(_)) => Some("a run has a run-time error".into()),
        Some(Problem::Run(_)) => Some("a run gets stuck".into()),
        Some(Problem::Limit(..)) | None => None,
    }));
    match verified.judgements.iter().filter(|judgement| judgement.holds == Some(false)).count() {
        0 => {}
        1 => reasons.push("a claim is false".into()),
        claims => reasons.push(format!("{claims} claims are false")),
    }
    if reasons.is_empty() && only.is_empty() && lacks_only_strength(verified) {
        return "not strongly linearizable. Callers that flip no coins need not care: use `--verdict linearizable` in CI."
            .into();
    }
    if let Some(fault) = verified.unannounced.iter().min_by_key(|fault| gravity(&fault.property)) {
        let part = verified.parts().nth(fault.part).expect("a fault is of some part");
        let others = verified.unannounced.len() - 1;
        let others = if others > 0 { format!(" (and {})", count(others, "other fault")) } else { String::new() };
        reasons.push(failure(part, &fault.object, &fault.property) + &others);
    }
    let reasons = list(&reasons, "and");
    match deadlocking(verified) {
        Some(name) if only.is_empty() => format!("{reasons}. Besides, `{name}` can deadlock."),
        _ => format!("{reasons}."),
    }
}

fn why_it_is_open(verified: &VerifiedFile) -> &'static str {
    if verified.parts().any(|part| part.problem.is_some()) {
        "a limit was reached before there was an answer."
    } else {
        "a cluster does not decide a verdict that was asked for."
    }
}

/// Whether strong linearizability is all that is wrong. An object whose linearizability is unknown may have worse faults.
fn lacks_only_strength(verified: &VerifiedFile) -> bool {
    verified.unannounced.iter().all(|fault| fault.property == Verdict::StronglyLinearizable)
        && verified.parts().all(|part| part.problem.is_none())
        && deadlocking(verified).is_none()
}

fn lacks_progress(object: &Findings) -> bool {
    object.verdicts.iter().any(|(property, finding)| property.progress().is_some() && finding.truth() == Some(false))
}

/// The name of the first object that can deadlock.
fn deadlocking<'a>(verified: &'a VerifiedFile) -> Option<&'a str> {
    verified.parts().find_map(|part| Some(name(part, &part.objects.iter().find(|it| can_deadlock(it))?.name)))
}

fn objects<'a>(verified: &'a VerifiedFile<'a>) -> impl Iterator<Item = &'a Findings> {
    verified.parts().flat_map(|part| &part.objects)
}

fn name<'a>(verification: &'a Verification, object: &'a str) -> &'a str {
    verification.compiled.checked.subject().unwrap_or(object)
}
