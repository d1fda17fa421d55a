//! Where each call on the object begins and returns along a path.

use crate::ir::ProcessId;
use crate::ir::spec::{CallId, ResponseId};
use crate::search::explore::edges::EdgeId;
use crate::verify::safety::linearizer::Linearizer;
use crate::verify::safety::rules::Rules;

/// An interval is a call in one run, with the steps at which it begins and returns.
#[derive(Clone, Copy)]
pub struct CallInterval {
    /// This process made the call.
    pub process: ProcessId,
    /// The type knows the call's operation and arguments by this number.
    pub call: CallId,
    /// The call begins in this step.
    pub begins: usize,
    /// The call returns in this step, unless the run ends first.
    pub ends: Option<usize>,
    /// The call returns this response, unless the run ends first.
    pub response: Option<ResponseId>,
}

impl CallInterval {
    /// Tells whether a step lies between the call's first and last, both included.
    pub fn is_under_way(&self, step: usize) -> bool {
        self.begins <= step && self.ends.is_none_or(|end| step <= end)
    }
}

/// Lists the calls on the object along a path, in the order in which they begin.
pub fn along(rules: &Rules, path: &[EdgeId]) -> Vec<CallInterval> {
    let mut intervals = Vec::new();
    for (step, &edge) in path.iter().enumerate() {
        let observation = rules.observation_of(edge);
        if let Some((process, call)) = observation.invokes {
            intervals.push(CallInterval { process, call, begins: step, ends: None, response: None });
        }
        if let Some((process, response)) = observation.returns
            && let Some(interval) = intervals.iter_mut().rfind(|interval| interval.process == process)
        {
            interval.ends = Some(step);
            interval.response = Some(response);
        }
    }
    intervals
}

/// Lists those of the calls along a path whose order a linearizer must promise.
pub fn bound_along(linearizer: &Linearizer, path: &[EdgeId]) -> Vec<CallInterval> {
    let Linearizer { rules, notion, .. } = linearizer;
    let mut intervals = along(rules, path);
    intervals.retain(|interval| notion.binds(&rules.spec.op(interval.call).name));
    intervals
}
