//! The sizes of generated clients, in words.

use crate::base::diagnostic::{count, list};
use crate::front::lower::Calls;
use crate::refine::sizes::Size;

/// `2 processes with up to 3 calls each, over the values 0 and 1`.
pub fn sentence(size: &Size, uses_values: bool) -> String {
    let calls = match &size.client.calls {
        Calls::Each(calls) => format!("up to {} each", count(*calls, "call")),
        Calls::PerProcess(calls) => format!("up to {} calls", list(&words(calls), "and")),
        Calls::Any => "any number of calls".into(),
    };
    let mut text = format!("{} with {calls}", count(size.client.procs, "process"));
    if uses_values {
        let noun = if size.client.values.len() == 1 { "value" } else { "values" };
        text += &format!(", over the {noun} {}", list(&words(&size.client.values), "and"));
    }
    text + &size
        .nodes
        .map_or(String::new(), |nodes| format!(", as far as at most {} can be reached", count(nodes, "node")))
}

/// `up to 2 processes × 3 calls, 2 values`.
pub fn brief(size: &Size, uses_values: bool) -> String {
    let processes = count(size.client.procs, "process");
    let mut text = match &size.client.calls {
        Calls::Each(calls) => format!("up to {processes} × {}", count(*calls, "call")),
        Calls::PerProcess(calls) => format!("up to {} calls", words(calls).join(" + ")),
        Calls::Any => format!("{processes} × any number of calls"),
    };
    if uses_values {
        text += &format!(", {}", count(size.client.values.len(), "value"));
    }
    text + &size.nodes.map_or(String::new(), |nodes| format!(", up to {}", count(nodes, "node")))
}

fn words(numbers: &[impl ToString]) -> Vec<String> {
    numbers.iter().map(ToString::to_string).collect()
}
