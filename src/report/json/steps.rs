//! The steps of a run.

use serde::Serialize;

use super::diagnostics::PlaceJson;
use super::values::ValueJson;
use crate::ir::Cost;
use crate::report::trace::story::{Setting, action_text};
use crate::search::machine::{TraceAction, TraceOperation, TraceStep};
use crate::verify::CallBy;

#[derive(Serialize)]
pub struct StepJson {
    process: String,
    place: PlaceJson,
    kind: &'static str,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    access: Option<OperationJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<ValueJson>,
    /// The measures that count it as remote.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    remote: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    invokes: Option<OperationJson>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    marks: Vec<MarkJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    returns: Option<ValueJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<ValueJson>,
}

#[derive(Serialize)]
pub struct OperationJson {
    object: String,
    op: String,
    args: Vec<ValueJson>,
}

#[derive(Serialize)]
struct MarkJson {
    process: i64,
    place: PlaceJson,
}

impl StepJson {
    pub fn list(steps: &[TraceStep], setting: Setting) -> Vec<StepJson> {
        steps.iter().map(|step| StepJson::new(step, setting)).collect()
    }

    fn new(step: &TraceStep, setting: Setting) -> StepJson {
        let (kind, operation, value) = match &step.action {
            TraceAction::Access { operation, response } => ("access", Some(operation), response.as_ref()),
            TraceAction::Blocked { operation } => ("blocked", Some(operation), None),
            TraceAction::Flip { value, .. } => ("flip", None, Some(value)),
            TraceAction::Choose { value } => ("choose", None, Some(value)),
            TraceAction::Empty => ("empty", None, None),
        };
        let place = |span| PlaceJson::new(span, setting.sources);
        StepJson {
            process: setting.program.process_name(step.process),
            place: place(step.span),
            kind,
            text: action_text(&step.action),
            access: operation.map(OperationJson::new),
            value: value.map(ValueJson::new),
            remote: [Cost::Rmrs, Cost::DsmRmrs]
                .into_iter()
                .filter(|cost| cost.of_access(step.remote) > 0)
                .map(Cost::word)
                .collect(),
            invokes: step.invoked.as_ref().map(|call| OperationJson::new(&call.operation)),
            marks: step.marks.iter().map(|mark| MarkJson { process: mark.process, place: place(mark.span) }).collect(),
            returns: step.returned.as_ref().map(|response| ValueJson::new(&response.value)),
            result: step.result.as_ref().map(ValueJson::new),
        }
    }
}

impl OperationJson {
    pub fn new(TraceOperation { object, op, args }: &TraceOperation) -> OperationJson {
        OperationJson { object: object.clone(), op: op.to_string(), args: ValueJson::list(args) }
    }
}

#[derive(Serialize)]
pub struct CallJson {
    process: String,
    #[serde(flatten)]
    operation: OperationJson,
}

impl CallJson {
    pub fn new(call: &CallBy, setting: Setting) -> CallJson {
        CallJson { process: setting.program.process_name(call.process), operation: OperationJson::new(&call.operation) }
    }
}
