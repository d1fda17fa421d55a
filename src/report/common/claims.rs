//! Claims, once judged.

use crate::base::diagnostic::{Diagnostic, count};
use crate::base::source::Sources;
use crate::driver::claims::{Fact, Judgement};
use crate::report::text::numbers;
use crate::report::trace::replay::command_on;

/// Describes a claim that is false or unknown, and gives `None` for one that holds.
pub fn diagnostic(judgement: &Judgement) -> Option<Diagnostic> {
    let mut error = match judgement.holds {
        Some(true) => return None,
        Some(false) => Diagnostic::new(judgement.span, "this claim is false").label("claimed here"),
        None => Diagnostic::new(judgement.span, "this claim cannot be settled").label("it may be true or false"),
    };
    let mut labels = judgement.evidence.iter().map(|(span, fact)| match fact {
        Fact::Number(bounds) => (*span, format!("this is {}", numbers::bounds(bounds))),
        Fact::Truth(truth) => (*span, format!("this is {truth}")),
        Fact::NoMarks => (*span, "this is `none`: the implementation has no `@lin`".into()),
    });
    if let Some((span, label)) = labels.next() {
        (error.span, error.label, error.related) = (Some(span), label, labels.collect());
    }
    Some(error)
}

/// The commands that show why a claim is false: a strategy for each of its values, and the counterexamples.
pub fn commands(judgement: &Judgement, sources: &Sources) -> Vec<String> {
    if judgement.holds != Some(false) {
        return Vec::new();
    }
    let values = judgement.values.iter().map(|key| {
        let (query, scheduler, objects) = (key.query.to_string(), key.scheduler.to_string(), key.objects.word());
        let flags = ["--query", &query, "--adversary", &scheduler, "--objects", objects, "--explain"];
        command_on("analyze", sources, flags.map(String::from))
    });
    let is_refuted = judgement.evidence.iter().any(|(_, fact)| *fact == Fact::Truth(false));
    values.chain(is_refuted.then(|| command_on("verify", sources, []))).collect()
}

/// Counts the judgements, as in `3 claims hold, 1 is false`.
pub fn summary(judgements: &[Judgement]) -> String {
    let tally = |holds| judgements.iter().filter(|judgement| judgement.holds == holds).count();
    let held = tally(Some(true));
    let mut text = format!("{} {}", count(held, "claim"), if held == 1 { "holds" } else { "hold" });
    for (number, what) in [(tally(Some(false)), "false"), (tally(None), "unknown")] {
        if number > 0 {
            text += &format!(", {number} {} {what}", if number == 1 { "is" } else { "are" });
        }
    }
    text
}
