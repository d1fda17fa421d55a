//! What the check of a recorded history found, and histories in slc's own format.

use serde_json::{Value as Json, json};

use super::counterexample::{possibilities, possibility_json, returns};
use super::numbers::value_json;
use super::picture::{Page, runs};
use super::story::is_nothing;
use super::table::table;
use crate::base::diagnostic::count;
use crate::history::events::{FORMAT, VERSION};
use crate::history::{Checked, Described, Violation};
use crate::ir::Value;

const CALLS_LISTED: usize = 12;

/// `subject` names the history.
pub fn text(checked: &Checked, subject: &str) -> String {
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

pub fn draw(checked: &Checked, subject: &str, page: &mut Page) {
    page.figure(summary(checked, subject), runs::history(checked));
}

pub fn summary(checked: &Checked, subject: &str) -> String {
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

pub fn json(checked: &Checked) -> Json {
    let mut object = json!({"linearizable": checked.violation.is_none(), "calls": checked.calls});
    if let Some(violation) = &checked.violation {
        object["counterexample"] = json!({
            "ordered": violation.ordered,
            "order": violation.order.iter().map(call_json).collect::<Json>(),
            "open": violation.open.iter().map(call_json).collect::<Json>(),
            "unplaced": call_json(&violation.stuck),
            "possible": violation.possible.iter().map(possibility_json).collect::<Json>(),
        });
    }
    object
}

/// Each call comes with its process's number.
pub fn json_lines(calls: &[(usize, Described)], object: &str, procs: usize) -> String {
    let mut events = Vec::new();
    for (process, call) in calls {
        let args: Json = call.args.iter().map(value_json).collect();
        events.push((call.invoked, json!({"process": process, "type": "invoke", "op": *call.op, "args": args})));
        let answer = call.returned.zip(call.response.as_ref());
        events.extend(answer.map(|(position, value)| {
            (position, json!({"process": process, "type": "ok", "value": value_json(value)}))
        }));
    }
    events.sort_by_key(|&(position, _)| position);
    let header = json!({"format": FORMAT, "version": VERSION, "procs": procs, "object": object});
    std::iter::once(header).chain(events.into_iter().map(|(_, event)| event)).map(|line| format!("{line}\n")).collect()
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

fn call_json(call: &Described) -> Json {
    json!({
        "process": call.process,
        "op": *call.op,
        "args": call.args.iter().map(value_json).collect::<Json>(),
        "response": call.response.as_ref().map(value_json),
        "invoked_on_line": call.lines.map(|(first, _)| first),
        "answered_on_line": call.lines.and_then(|(_, last)| last),
    })
}
