//! The results of `slc analyze`: a table for each query.

use serde_json::{Value as Json, json};

use super::numbers;
use super::table::table;
use crate::compile::Compiled;
use crate::diagnostic::count;
use crate::ir::{Goal, Query};
use crate::model::{Objects, Scheduler};
use crate::solve::{Analysis, Row};

pub fn text(analysis: &Analysis, compiled: &Compiled) -> String {
    let tables = compiled.atomic.queries.iter().filter_map(|query| {
        let rows: Vec<&Row> = analysis.rows.iter().filter(|row| row.key.query == query.name).collect();
        (!rows.is_empty()).then(|| format!("{}\n{}", heading(query, compiled), query_table(query, &rows)))
    });
    let searched = analysis.searched.iter().filter(|_| analysis.problem.is_none()).map(|(objects, states)| {
        format!(
            "With {objects} objects, no run fails or gets stuck in {}. There is no query to answer.\n",
            count(*states, "state")
        )
    });
    tables.chain(searched).collect::<Vec<_>>().join("\n")
}

pub fn json(rows: &[Row]) -> Json {
    let one = |row: &Row| {
        let mut object = json!({"query": *row.key.query, "objects": row.key.objects.word(), "adversary": row.key.scheduler.to_string()});
        super::merge(&mut object, numbers::bounds_json(&row.value));
        object["states"] = json!(row.states);
        object
    };
    rows.iter().map(one).collect()
}

/// The query as it was written, on one line.
pub fn heading(query: &Query, compiled: &Compiled) -> String {
    compiled.sources().text(query.span).split_whitespace().collect::<Vec<_>>().join(" ")
}

fn query_table(query: &Query, rows: &[&Row]) -> String {
    let versions: Vec<Objects> =
        Objects::ALL.iter().copied().filter(|&objects| rows.iter().any(|row| row.key.objects == objects)).collect();
    let mut schedulers: Vec<&Scheduler> = rows.iter().map(|row| &row.key.scheduler).collect();
    schedulers.sort();
    schedulers.dedup();
    let mut lines = vec![
        std::iter::once("adversary")
            .chain(versions.iter().map(|objects| objects.word()))
            .map(String::from)
            .collect::<Vec<_>>(),
    ];
    for scheduler in schedulers {
        let value = |objects| {
            rows.iter().find(|row| row.key.objects == objects && row.key.scheduler == *scheduler).map(|row| &row.value)
        };
        let mut line = vec![scheduler.to_string()];
        line.extend(versions.iter().map(|&objects| value(objects).map_or("?".into(), numbers::bounds)));
        if let (Some(atomic), Some(implemented)) = (value(Objects::Atomic), value(Objects::Implemented)) {
            let (worse, better) = if query.goal == Goal::Max { (atomic, implemented) } else { (implemented, atomic) };
            line.push(if worse.is_below(better) == Some(true) { "← gains from the implementation" } else { "" }.into());
        }
        lines.push(line);
    }
    lines[0].push(String::new());
    table(&lines, "  ")
}
