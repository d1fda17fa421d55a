//! Whether a "no" is due to reads of `nil`, which Knossos lets match any value.

use super::calls::{Expected, History, TimedCall};
use super::decide::Found;
use super::distinct::{self, FastVerdict};
use super::findings::NilReads;
use super::model::Interpreted;
use super::search::quick_order;
use super::shape::{TypeFamily, TypeShape};
use crate::base::budget::Budget;
use crate::ir::Value;

/// Reads of `nil` are suspected if one is stuck, or is among this many calls at the end of the order.
const LAST_CALLS: usize = 8;

/// This is only a remark on the verdict, so it makes no long search and a limit does not fail it.
pub fn blame(history: &mut History, found: &Found, shape: &TypeShape, budget: &Budget) -> Option<NilReads> {
    let History { spec, calls, orders, .. } = history;
    let reads_nil = |call: &TimedCall| {
        matches!(call.expected(), Some(Expected::Exactly(response))
            if &*spec.op(call.id).name == "read" && spec.is_read_only(call.id) && spec.value(call.id, response) == Value::None)
    };
    let is_stuck = reads_nil(&calls[found.calls[found.dead_end.stuck]]);
    let mut last = found.dead_end.order.iter().rev().take(LAST_CALLS);
    if !is_stuck && !last.any(|&(call, _)| reads_nil(&calls[found.calls[call]])) {
        return None;
    }
    let others = Vec::from_iter(calls.iter().copied().filter(|call| !reads_nil(call)));
    let decision = match shape.family(&others, spec) {
        Some(TypeFamily::Register) => distinct::decide(TypeFamily::Register, &others, shape, spec, budget).ok(),
        _ => None,
    };
    let is_only_cause = match decision {
        Some(FastVerdict::Linearizable) => true,
        Some(FastVerdict::Violated(_)) => false,
        _ => quick_order(&others, &mut Interpreted::new(spec, orders, shape), budget).is_some(),
    };
    if is_only_cause { Some(NilReads::OnlyCause) } else { is_stuck.then_some(NilReads::Stuck) }
}
