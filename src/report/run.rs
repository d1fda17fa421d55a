//! The results of `slc run`.

use indexmap::IndexMap;

use super::common::problem;
use super::text::numbers::decimal;
use super::text::table::{bar, table};
use super::trace::story::is_nothing;
use crate::base::budget::Progress;
use crate::base::diagnostic::{Diagnostic, count, grouped, list};
use crate::base::source::{Sources, Span};
use crate::driver::run::Ran;
use crate::ir::{Family, ProcessId, Program, Value};
use crate::native::{RunEnding, RunSummary};

const OUTCOMES_SHOWN: usize = 20;
/// How many of the processes that a limit stopped are pointed at.
const STANDING_SHOWN: usize = 16;
/// How many of the processes that are blocked at one access are named.
const BLOCKED_NAMED: usize = 8;

pub fn text(Ran { program, seed, summary, .. }: &Ran) -> String {
    if summary.runs == 0 {
        return String::new();
    }
    let mut sections = vec![format!(
        "{} in {} s, with seed {seed}\n",
        count(summary.runs, "run"),
        decimal((summary.seconds * 1e6).round() / 1e6)
    )];
    let speaking: Vec<&Family> = program.families.iter().filter(|family| !family.result.is_unit()).collect();
    if summary.runs == 1 {
        let results = speaking
            .iter()
            .map(|family| vec![family.name.to_string(), result_of(family, &summary.results).to_string()]);
        sections.push(table(&results.collect::<Vec<_>>(), "  "));
    } else if !speaking.is_empty() {
        sections.push(outcomes(summary, &speaking));
    }
    let means = program.queries.iter().zip(&summary.means).map(|(query, mean)| {
        let unseen = if query.count().is_some() { "which accesses are remote" } else { "the contention" };
        vec![
            format!("mean of {}", query.name),
            mean.map_or(format!("not measured: a native run cannot see {unseen}"), decimal),
        ]
    });
    sections.push(table(&means.collect::<Vec<_>>(), "  "));
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

/// Describes the run-time error, the deadlock or the limit that ended the runs, if one did.
pub fn ending(Ran { program, summary, .. }: &Ran, progress: &Progress, sources: &Sources) -> Option<Diagnostic> {
    match &summary.ending {
        RunEnding::Done | RunEnding::Refused => None,
        RunEnding::Failed { failure, process, .. } => {
            Some(problem::failure(failure, process.map(|process| program.process_name(process)), sources))
        }
        RunEnding::Deadlocked { blocked, .. } => Some(deadlock(program, blocked)),
        RunEnding::Stopped { limit, standing } => {
            let mut error = problem::limit_reached(limit, progress);
            let shown = standing.iter().take(STANDING_SHOWN);
            let mut labels =
                shown.map(|&(process, span)| (span, format!("`{}` stood here", program.process_name(process))));
            if let Some((span, label)) = labels.next() {
                (error.span, error.label, error.related) = (Some(span), label, labels.collect());
            }
            Some(error)
        }
    }
}

/// Points at each access at which processes are blocked.
fn deadlock(program: &Program, blocked: &[(ProcessId, Span)]) -> Diagnostic {
    let mut accesses: IndexMap<Span, Vec<ProcessId>> = IndexMap::new();
    for &(process, span) in blocked {
        accesses.entry(span).or_default().push(process);
    }
    let mut labels = accesses.into_iter().map(|(span, processes)| {
        let named = processes.iter().take(BLOCKED_NAMED).map(|&it| format!("`{}`", program.process_name(it)));
        let others = processes.len().checked_sub(BLOCKED_NAMED).filter(|&others| others > 0);
        let names: Vec<String> = named.chain(others.map(|others| count(others, "other"))).collect();
        (span, format!("{} {} blocked here", list(&names, "and"), if processes.len() == 1 { "is" } else { "are" }))
    });
    let mut error = Diagnostic::unplaced("deadlock: every process that has not finished is blocked");
    if let Some((span, label)) = labels.next() {
        (error.span, error.label, error.related) = (Some(span), label, labels.collect());
    }
    error
}

/// The result of a lone process, or the array of those of an indexed family.
pub fn result_of(family: &Family, results: &[Value]) -> Value {
    match &results[family.members.clone()] {
        [only] if !family.indexed => only.clone(),
        members => Value::Array(members.to_vec()),
    }
}

fn outcomes(summary: &RunSummary, families: &[&Family]) -> String {
    let share = |runs: u64| [grouped(runs), format!("{:.1}%", 100.0 * runs as f64 / summary.runs as f64)];
    let names = families.iter().map(|family| family.name.to_string());
    let mut rows: Vec<Vec<String>> = vec![names.chain(["runs", "share", ""].map(String::from)).collect()];
    let shown = &summary.outcomes[..summary.outcomes.len().min(OUTCOMES_SHOWN)];
    for outcome in shown {
        let results =
            families.iter().map(|family| result_of(family, &outcome.results)).filter(|value| !is_nothing(value));
        rows.push(
            results
                .map(|value| value.to_string())
                .chain(share(outcome.runs))
                .chain([bar(outcome.runs, shown[0].runs)])
                .collect(),
        );
    }
    let others = summary.outcomes[shown.len()..].iter().map(|outcome| outcome.runs).sum::<u64>() + summary.unlisted;
    if others > 0 {
        rows.push(families.iter().map(|_| "…".into()).chain(share(others)).chain([String::new()]).collect());
    }
    table(&rows, "  ")
}
