//! What the check of a recorded history found.

use super::counterexample::{possibilities, returns};
use super::picture::{Page, runs};
use super::story::is_nothing;
use super::table::table;
use crate::base::diagnostic::count;
use crate::history::{CheckedHistory, Described, Violation};
use crate::ir::Value;

const CALLS_LISTED: usize = 12;

/// `subject` names the history.
pub fn text(checked: &CheckedHistory, subject: &str) -> String {
    let summary = summary(checked, subject);
    let Some(violation) = &checked.violation else { return format!("{summary}\n") };
    let mut sections = vec![format!("{summary}\n")];
    let Violation { order, ordered, open, .. } = violation;
    if *ordered > 0 {
        let last = &order[order.len().saturating_sub(CALLS_LISTED)..];
        let rows: Vec<_> = (ordered - last.len() + 1..)
            .zip(last)
            .map(|(number, call)| [vec![format!("{number}.")], cells(call)].concat())
            .collect();
        let which = if last.len() < *ordered { ". It ends" } else { "" };
        sections.push(format!(
            "The longest part that can be ordered has {}{which}:\n{}",
            count(*ordered, "call"),
            table(&rows, "  ")
        ));
    }
    if !open.is_empty() {
        let rows: Vec<_> = open[open.len().saturating_sub(CALLS_LISTED)..].iter().map(cells).collect();
        sections.push(format!("Also open by then, and free to come before or after:\n{}", table(&rows, "  ")));
    }
    sections.push(format!("{}\n", impasse(violation)));
    sections.join("\n")
}

pub fn draw(checked: &CheckedHistory, subject: &str, page: &mut Page) {
    page.figure(summary(checked, subject), runs::history(checked));
}

pub fn summary(checked: &CheckedHistory, subject: &str) -> String {
    let not = if checked.violation.is_some() { "not " } else { "" };
    format!(
        "{subject} is {not}linearizable: {} by {}.",
        count(checked.calls, "call"),
        count(checked.processes, "process")
    )
}

pub fn impasse(Violation { stuck, possible, .. }: &Violation) -> String {
    let place = stuck.lines.and_then(|(_, answered)| answered).map_or(String::new(), |line| format!(" on line {line}"));
    let returned = stuck.response.as_ref().map_or(String::new(), returns);
    format!(
        "{}'s {} {returned}{place}, but wherever it is placed the type {}.",
        stuck.process,
        call_text(stuck),
        possibilities(possible)
    )
}

pub fn call_text(call: &Described) -> String {
    format!("{}({})", call.op, call.args.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
}

/// `read() → 3`.
pub fn answered(call: &Described) -> String {
    call.response
        .as_ref()
        .filter(|value| !is_nothing(value))
        .map_or(call_text(call), |value| format!("{} → {value}", call_text(call)))
}

pub fn whereabouts(call: &Described) -> String {
    match (call.lines, call.returned) {
        (Some((first, Some(last))), _) => format!("lines {first} to {last}"),
        (Some((first, None)), _) => format!("line {first}, unanswered"),
        (None, Some(last)) => format!("events {} to {last}", call.invoked),
        (None, None) => format!("event {}, unanswered", call.invoked),
    }
}

fn cells(call: &Described) -> Vec<String> {
    vec![call.process.clone(), answered(call), whereabouts(call)]
}
