//! The results of `slc analyze`: a table for each query, and the strategies if they were asked for.

use super::explanation;
use crate::analyze::explain::Explanation;
use crate::analyze::{Analysis, Omission, Row};
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::model::{Objects, Scheduler};
use crate::base::number::Bounds;
use crate::driver::analyze::Analyzed;
use crate::front::compile::Compiled;
use crate::ir::{Direction, Query};
use crate::report::common::symmetry;
use crate::report::picture::{Page, RunFigure, runs};
use crate::report::text::numbers;
use crate::report::text::table::table;
use crate::report::text::terminal::Screen;
use crate::report::trace::lanes::{self, Detail};
use crate::report::trace::story::Setting;

pub fn text(&Analyzed { compiled, ref analysis, is_explained, .. }: &Analyzed, screen: Screen) -> String {
    let mut sections = Vec::new();
    for query in &compiled.atomic.queries {
        let rows: Vec<&Row> = analysis.rows.iter().filter(|row| row.key.query == query.name).collect();
        if !rows.is_empty() {
            sections.push(format!("{}\n{}", heading(query, compiled), table(&query_table(query, &rows), "  ")));
        }
        let symmetries = symmetry_notes(&rows, compiled);
        if let Some(last) = sections.last_mut() {
            last.extend(symmetries.iter().map(|note| format!("  {note}\n")));
        }
        for (row, explanation) in strategies(&rows).into_iter().filter(|_| is_explained) {
            let setting = Setting::of(compiled, row.key.objects);
            let lanes = lanes::render(&explanation::story(explanation, setting), setting, Detail::FoldedCalls, screen);
            sections.push(format!("{}\n\n{lanes}", screen.wrapped(&explanation::headline(row, explanation, setting))));
        }
    }
    for (objects, states) in analysis.searched.iter().filter(|_| analysis.problem.is_none()) {
        sections.push(format!("With {objects} objects, no run fails or gets stuck in {}.\n", count(*states, "state")));
    }
    let notes: String = notes(analysis).iter().map(|note| format!("{note}\n")).collect();
    sections.extend((!notes.is_empty()).then_some(notes));
    sections.join("\n")
}

/// Draws each query's table and strategies. One comes first, and is open: the first that gains, or else the last tree.
pub fn draw(&Analyzed { compiled, ref analysis, is_explained, .. }: &Analyzed, page: &mut Page) {
    for query in &compiled.atomic.queries {
        let rows: Vec<&Row> = analysis.rows.iter().filter(|row| row.key.query == query.name).collect();
        if rows.is_empty() {
            continue;
        }
        page.heading(format!("`{}`", heading(query, compiled)));
        page.table(query_table(query, &rows));
        // A problem is what the page should show, unless the strategies were asked for.
        let mut strategies = if is_explained || analysis.problem.is_none() { strategies(&rows) } else { Vec::new() };
        let is_gain = |row: &Row| row.key.objects == Objects::Implemented && gains(query, &rows, &row.key.scheduler);
        let last_tree = strategies.iter().rposition(|(_, it)| !matches!(it, Explanation::Cases(_)));
        let open = strategies.iter().position(|(row, _)| is_gain(row)).or(last_tree);
        if let Some(open) = open {
            strategies[..=open].rotate_right(1);
        }
        for (at, (row, explanation)) in strategies.into_iter().enumerate() {
            let setting = Setting::of(compiled, row.key.objects);
            let figure = runs::story(&explanation::story(explanation, setting), setting);
            page.run(explanation::headline(row, explanation, setting), RunFigure { is_folded: at > 0, ..figure });
        }
    }
    for note in notes(analysis) {
        page.paragraph(note);
    }
    if analysis.problem.is_none() && analysis.lacks_illustrations {
        page.paragraph("Drawing the strategies takes a large search. Ask for it with `--explain`.");
    }
}

fn strategies<'a>(rows: &[&'a Row]) -> Vec<(&'a Row, &'a Explanation)> {
    rows.iter().filter_map(|&row| Some((row, row.explanation.as_ref()?))).collect()
}

/// Describes each symmetry once, and names its version only if the two versions differ.
fn symmetry_notes(rows: &[&Row], compiled: &Compiled) -> Vec<String> {
    let of = |objects| {
        let row = rows.iter().find(|row| row.key.objects == objects && !row.symmetries.is_empty());
        row.map_or(Vec::new(), |row| {
            row.symmetries.iter().map(|it| symmetry::text(it, Setting::of(compiled, objects))).collect()
        })
    };
    let (atomic, implemented) = (of(Objects::Atomic), of(Objects::Implemented));
    let labelled = |label: &str, notes: Vec<String>| {
        notes.iter().map(|note| format!("Symmetry{label}: {note}")).collect::<Vec<_>>()
    };
    if atomic.is_empty() {
        labelled("", implemented)
    } else if implemented.is_empty() || atomic == implemented {
        labelled("", atomic)
    } else {
        [labelled(", atomic", atomic), labelled(", implemented", implemented)].concat()
    }
}

pub fn livelock_warning(analysis: &Analysis, compiled: &Compiled) -> Option<Diagnostic> {
    let (objects, query) = analysis.livelock?;
    let version = if compiled.implemented.is_some() { format!("with {objects} objects, ") } else { String::new() };
    let warning = Diagnostic::new(query, format!("{version}a fair scheduler can keep the run going for ever"))
        .label("such adversaries are not counted")
        .help("a value is the best among the adversaries under which every process finishes with probability 1");
    Some(warning)
}

pub fn notes(analysis: &Analysis) -> Vec<&'static str> {
    let mut notes: Vec<&str> = analysis.omitted.iter().map(|(_, why)| omission(*why)).collect();
    notes.sort();
    notes.dedup();
    let has_interval = analysis.rows.iter().any(|row| row.value.exact().is_none());
    notes.extend(has_interval.then_some("An interval is sure to hold the value. A larger `--budget` narrows it."));
    let has_long = analysis.rows.iter().any(|row| row.value.exact().is_some_and(numbers::is_abbreviated));
    notes.extend(has_long.then_some("A long fraction is exact too, and `--json` has all of it."));
    notes
}

pub fn omission(why: Omission) -> &'static str {
    match why {
        Omission::ObliviousChoice => "The oblivious adversary is not defined for a program that uses `choose`.",
        Omission::TooLarge => "The optimum of the script's class takes a large search. Ask for it with `--adversary`.",
    }
}

/// The query as it was written, on one line.
pub fn heading(query: &Query, compiled: &Compiled) -> String {
    compiled.sources().text(query.span).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A heading, and a line for each adversary: its name, its value in each version that has any, and a mark if it gains.
fn query_table(query: &Query, rows: &[&Row]) -> Vec<Vec<String>> {
    let versions: Vec<Objects> =
        Objects::ALL.iter().copied().filter(|&objects| rows.iter().any(|row| row.key.objects == objects)).collect();
    let heading = std::iter::once("adversary").chain(versions.iter().map(|objects| objects.word())).chain([""]);
    std::iter::once(heading.map(String::from).collect()).chain(lines(query, rows, &versions)).collect()
}

pub fn lines(query: &Query, rows: &[&Row], versions: &[Objects]) -> Vec<Vec<String>> {
    let mut schedulers: Vec<&Scheduler> = rows.iter().map(|row| &row.key.scheduler).collect();
    schedulers.sort();
    schedulers.dedup();
    let line = |scheduler: &Scheduler| {
        let cells = versions.iter().map(|&objects| value(rows, scheduler, objects).map_or("–".into(), numbers::bounds));
        let mark = if gains(query, rows, scheduler) { "← gains from the implementation" } else { "" };
        std::iter::once(scheduler.to_string()).chain(cells).chain([mark.into()]).collect()
    };
    schedulers.into_iter().map(line).collect()
}

fn value<'a>(rows: &[&'a Row], scheduler: &Scheduler, objects: Objects) -> Option<&'a Bounds> {
    rows.iter().find(|row| row.key.objects == objects && row.key.scheduler == *scheduler).map(|row| &row.value)
}

fn gains(query: &Query, rows: &[&Row], scheduler: &Scheduler) -> bool {
    let both = value(rows, scheduler, Objects::Atomic).zip(value(rows, scheduler, Objects::Implemented));
    let is_better = both.and_then(|(atomic, implemented)| match query.goal {
        Direction::Max => atomic.is_below(implemented),
        Direction::Min => implemented.is_below(atomic),
    });
    is_better == Some(true)
}
