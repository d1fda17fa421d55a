//! The results of `slc history`, and histories in slc's own format.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::document::line;
use super::values::{PossibilityJson, ValueJson};
use crate::driver::history::{HistoryResult, all_linearizable};
use crate::history::{CheckedHistory, Described, FORMAT, Keys, VERSION, Violation};

/// The verdict on one history. The default is that of a history about which nothing is known.
#[derive(Default, Serialize)]
pub struct HistoryJson {
    linearizable: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    calls: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<ViolationJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    keys: Option<KeysJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    order: Option<Vec<KeyedJson>>,
}

#[derive(Serialize)]
struct KeyedJson {
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<String>,
    #[serde(flatten)]
    call: DescribedJson,
}

#[derive(Serialize)]
struct KeysJson {
    count: usize,
    failed: Vec<String>,
    undecided: Vec<String>,
}

#[derive(Serialize)]
pub struct HistoriesJson {
    linearizable: Option<bool>,
    files: Vec<HistoryFileJson>,
}

#[derive(Serialize)]
struct HistoryFileJson {
    file: String,
    #[serde(flatten)]
    history: HistoryJson,
}

#[derive(Serialize)]
struct ViolationJson {
    ordered: usize,
    order: Vec<DescribedJson>,
    open: Vec<DescribedJson>,
    unplaced: DescribedJson,
    possible: Vec<PossibilityJson>,
    exhaustive: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    among: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failed_source: Option<DescribedJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    spent_removals: Option<usize>,
}

#[derive(Serialize)]
struct DescribedJson {
    process: String,
    op: String,
    args: Vec<ValueJson>,
    response: Option<ValueJson>,
    invoked_on_line: Option<usize>,
    answered_on_line: Option<usize>,
}

/// The first line of a saved history.
#[derive(Serialize)]
struct HeaderJson<'a> {
    format: &'static str,
    version: i64,
    procs: usize,
    object: &'a str,
}

#[derive(Serialize)]
struct EventJson<'a> {
    process: usize,
    #[serde(flatten)]
    action: ActionJson<'a>,
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum ActionJson<'a> {
    Invoke { op: &'a str, args: Vec<ValueJson> },
    Ok { value: ValueJson },
}

/// Writes a history in slc's own format. Each call comes with its process's number.
pub fn json_lines(calls: &[(usize, Described)], object: &str, procs: usize) -> String {
    let mut events = Vec::new();
    for &(process, ref call) in calls {
        let action = ActionJson::Invoke { op: &call.op, args: ValueJson::list(&call.args) };
        events.push((call.invoked, EventJson { process, action }));
        if let (Some(position), Some(response)) = (call.returned, &call.response) {
            events.push((position, EventJson { process, action: ActionJson::Ok { value: ValueJson::new(response) } }));
        }
    }
    events.sort_by_key(|&(position, _)| position);
    let mut text = line(&HeaderJson { format: FORMAT, version: VERSION, procs, object });
    text.extend(events.iter().map(|(_, event)| line(event)));
    text
}

impl HistoryJson {
    pub fn new(result: &HistoryResult) -> HistoryJson {
        match result {
            HistoryResult::Decided(checked) => HistoryJson::decided(checked),
            HistoryResult::Undecided(_) => HistoryJson::default(),
        }
    }

    pub fn decided(checked: &CheckedHistory) -> HistoryJson {
        let keyed = |(key, call): &(Option<Arc<str>>, _)| KeyedJson {
            key: key.as_deref().map(String::from),
            call: DescribedJson::new(call),
        };
        HistoryJson {
            linearizable: Some(checked.violation.is_none()),
            calls: Some(checked.calls),
            counterexample: checked.violation.as_ref().map(ViolationJson::new),
            keys: checked.keys.as_ref().map(|Keys { count, failed, undecided }| KeysJson {
                count: *count,
                failed: failed.clone(),
                undecided: undecided.clone(),
            }),
            order: checked.linearization.as_ref().map(|order| order.iter().map(keyed).collect()),
        }
    }
}

impl HistoriesJson {
    pub fn new(histories: Vec<(&Path, HistoryJson)>) -> HistoriesJson {
        let verdicts: Vec<_> = histories.iter().map(|(_, history)| history.linearizable).collect();
        let file = |(path, history): (&Path, _)| HistoryFileJson { file: path.display().to_string(), history };
        HistoriesJson { linearizable: all_linearizable(&verdicts), files: histories.into_iter().map(file).collect() }
    }
}

impl ViolationJson {
    fn new(violation: &Violation) -> ViolationJson {
        ViolationJson {
            ordered: violation.ordered,
            order: violation.order.iter().map(DescribedJson::new).collect(),
            open: violation.open.iter().map(DescribedJson::new).collect(),
            unplaced: DescribedJson::new(&violation.stuck),
            possible: violation.possible.iter().map(PossibilityJson::new).collect(),
            exhaustive: violation.is_exhaustive,
            among: violation.among,
            failed_source: violation.failed_source.as_ref().map(DescribedJson::new),
            spent_removals: Some(violation.spent_removals).filter(|&count| count > 0),
        }
    }
}

impl DescribedJson {
    fn new(call: &Described) -> DescribedJson {
        DescribedJson {
            process: call.process.clone(),
            op: call.op.to_string(),
            args: ValueJson::list(&call.args),
            response: call.response.as_ref().map(ValueJson::new),
            invoked_on_line: call.lines.map(|(first, _)| first),
            answered_on_line: call.lines.and_then(|(_, last)| last),
        }
    }
}
