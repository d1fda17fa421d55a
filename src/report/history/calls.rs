//! The calls of a recorded history, in the words that the text and the figure share.

use crate::history::{Described, Violation};
use crate::ir::Value;
use crate::report::trace::responses::{possibilities, returns};
use crate::report::trace::story::is_nothing;

/// Says which call no order can explain, and what the type would have given it.
pub fn dead_end(Violation { stuck, possible, is_exhaustive, .. }: &Violation) -> String {
    let place = stuck.lines.and_then(|(_, answered)| answered).map_or(String::new(), |line| format!(" on line {line}"));
    let returned = stuck.response.as_ref().map_or(String::new(), returns);
    format!(
        "{}'s {} {returned}{place}, but {} the type {}.",
        stuck.process,
        call_text(stuck),
        if *is_exhaustive { "wherever it is placed" } else { "no order gives that. After this one" },
        possibilities(possible)
    )
}

/// Writes a call without its response, as in `write(3)`.
pub fn call_text(call: &Described) -> String {
    format!("{}({})", call.op, call.args.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
}

/// Writes a call with its response, as in `read() → 3`.
pub fn answered(call: &Described) -> String {
    call.response
        .as_ref()
        .filter(|value| !is_nothing(value))
        .map_or(call_text(call), |value| format!("{} → {value}", call_text(call)))
}

/// Says where in the history a call begins and ends.
pub fn whereabouts(call: &Described) -> String {
    match (call.lines, call.returned) {
        (Some((first, Some(last))), _) => format!("lines {first} to {last}"),
        (Some((first, None)), _) => format!("line {first}, unanswered"),
        (None, Some(last)) => format!("events {} to {last}", call.invoked),
        (None, None) => format!("event {}, unanswered", call.invoked),
    }
}
