//! The results of `slc run`.

use serde_json::{Map, Value as Json, json};

use super::numbers::{decimal, value_json};
use super::story::is_nothing;
use super::table::{bar, table};
use crate::base::diagnostic::{count, grouped};
use crate::ir::{Family, Program, Value};
use crate::native::Report;

const OUTCOMES_SHOWN: usize = 20;

pub fn text(report: &Report, program: &Program, seed: u64) -> String {
    if report.runs == 0 {
        return String::new();
    }
    let mut sections = vec![format!(
        "{} in {} s, with seed {seed}\n",
        count(report.runs, "run"),
        decimal((report.seconds * 1e6).round() / 1e6)
    )];
    let speaking: Vec<&Family> = program.families.iter().filter(|family| !family.result.is_unit()).collect();
    if report.runs == 1 {
        let results =
            speaking.iter().map(|family| vec![family.name.to_string(), result_of(family, &report.results).to_string()]);
        sections.push(table(&results.collect::<Vec<_>>(), "  "));
    } else if !speaking.is_empty() {
        sections.push(outcomes(report, &speaking));
    }
    let means = program.queries.iter().zip(&report.means).map(|(query, mean)| {
        vec![
            format!("mean of {}", query.name),
            mean.map_or("not measured: a native run cannot see the contention".into(), decimal),
        ]
    });
    sections.push(table(&means.collect::<Vec<_>>(), "  "));
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

pub fn json(report: &Report, program: &Program, seed: u64) -> Json {
    let means: Map<_, _> = program
        .queries
        .iter()
        .zip(&report.means)
        .filter_map(|(query, mean)| Some((query.name.to_string(), json!((*mean)?))))
        .collect();
    let outcomes = report
        .outcomes
        .iter()
        .map(|outcome| json!({"results": results_json(program, &outcome.results), "runs": outcome.runs}));
    json!({
        "runs": report.runs,
        "results": if report.runs == 0 { json!({}) } else { results_json(program, &report.results) },
        "means": means,
        "seconds": report.seconds,
        "seed": seed,
        "outcomes": outcomes.collect::<Json>(),
    })
}

pub fn results_json(program: &Program, results: &[Value]) -> Json {
    Json::Object(
        program
            .families
            .iter()
            .map(|family| (family.name.to_string(), value_json(&result_of(family, results))))
            .collect(),
    )
}

fn result_of(family: &Family, results: &[Value]) -> Value {
    match &results[family.members.clone()] {
        [only] if !family.indexed => only.clone(),
        members => Value::Array(members.to_vec()),
    }
}

fn outcomes(report: &Report, families: &[&Family]) -> String {
    let share = |runs: u64| [grouped(runs), format!("{:.1}%", 100.0 * runs as f64 / report.runs as f64)];
    let names = families.iter().map(|family| family.name.to_string());
    let mut rows: Vec<Vec<String>> = vec![names.chain(["runs", "share", ""].map(String::from)).collect()];
    let shown = &report.outcomes[..report.outcomes.len().min(OUTCOMES_SHOWN)];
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
    let others = report.outcomes[shown.len()..].iter().map(|outcome| outcome.runs).sum::<u64>() + report.unlisted;
    if others > 0 {
        rows.push(families.iter().map(|_| "…".into()).chain(share(others)).chain([String::new()]).collect());
    }
    table(&rows, "  ")
}
