//! Histories of calls on one object, and whether its type can explain them.

mod calls;
mod datum;
mod edn;
pub mod events;
pub mod files;
pub mod runs;
mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::base::budget::{Budget, Limit};
use crate::ir::Value;
use crate::ir::spec::{Possibility, Spec};
pub use search::{Call, linearize};

/// Calls of a history that are kept to be shown.
const CALLS_SHOWN: usize = 200;

pub struct History {
    /// The calls, in the order of their invocations.
    calls: Vec<Call>,
    origins: Vec<Origin>,
    processes: Vec<String>,
}

#[derive(Clone, Copy)]
struct Origin {
    /// A place in `History::processes`.
    process: usize,
    /// The lines on which the call is invoked and answered, if it comes from a file.
    lines: Option<(usize, Option<usize>)>,
}

/// What the check of a history found.
pub struct CheckedHistory {
    pub calls: usize,
    pub processes: usize,
    /// The first calls or, if there is a violation, those that lead up to it.
    pub excerpt: Vec<Described>,
    pub violation: Option<Violation>,
}

pub struct Violation {
    /// The end of an order that explains everything before the stuck call returns, with the responses it implies.
    pub order: Vec<Described>,
    /// How many calls that order has in all.
    pub ordered: usize,
    pub stuck: Described,
    /// The other calls that are open when the stuck one returns, and are not in the order.
    pub open: Vec<Described>,
    pub possible: Vec<Possibility>,
}

/// A call as people read it.
#[derive(Clone, PartialEq)]
pub struct Described {
    pub process: String,
    pub op: Arc<str>,
    pub args: Vec<Value>,
    pub response: Option<Value>,
    /// Positions in the order of the history's events.
    pub invoked: usize,
    pub returned: Option<usize>,
    pub lines: Option<(usize, Option<usize>)>,
}

impl History {
    pub fn check(&self, spec: &mut Spec, budget: &Budget) -> Result<CheckedHistory, Limit> {
        let found = linearize(&self.calls, spec, budget)?;
        let describe = |call| self.describe(call, spec);
        let (calls, processes) = (self.calls.len(), self.processes.len());
        let Some(found) = found else {
            return Ok(CheckedHistory {
                calls,
                processes,
                excerpt: (0..calls.min(CALLS_SHOWN)).map(describe).collect(),
                violation: None,
            });
        };

        let end = |call: usize| self.calls[call].returned.map_or(usize::MAX, |(position, _)| position);
        let begun = self.calls.partition_point(|call| call.invoked < end(found.stuck));
        let mut is_placed = vec![false; calls];
        for &(call, _) in &found.order {
            is_placed[call] = true;
        }
        let open: Vec<usize> = (0..begun).filter(|&call| end(call) > end(found.stuck) && !is_placed[call]).collect();
        let order = found.order[found.order.len().saturating_sub(CALLS_SHOWN)..].iter();
        let violation = Violation {
            order: order
                .map(|&(call, response)| Described {
                    response: Some(spec.value(self.calls[call].id, response)),
                    ..describe(call)
                })
                .collect(),
            ordered: found.order.len(),
            stuck: describe(found.stuck),
            open: open[open.len().saturating_sub(CALLS_SHOWN)..].iter().map(|&call| describe(call)).collect(),
            possible: spec.describe(self.calls[found.stuck].id, found.answers),
        };
        let excerpt =
            (found.stuck..begun.saturating_sub(CALLS_SHOWN)).take(1).chain(begun.saturating_sub(CALLS_SHOWN)..begun);
        Ok(CheckedHistory { calls, processes, excerpt: excerpt.map(describe).collect(), violation: Some(violation) })
    }

    fn describe(&self, index: usize, spec: &Spec) -> Described {
        let (Call { id, invoked, returned }, Origin { process, lines }) = (self.calls[index], self.origins[index]);
        Described {
            process: self.processes[process].clone(),
            op: spec.op(id).name.clone(),
            args: spec.arguments(id),
            response: returned.map(|(_, response)| spec.value(id, response)),
            invoked,
            returned: returned.map(|(position, _)| position),
            lines,
        }
    }
}
