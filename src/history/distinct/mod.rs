//! Registers, queues and stacks in which no value is put twice, which need no search.
//!
//! Each response then names the one call that it has its value from, and a history is linearizable exactly if it has none
//! of a few patterns. All three types treat every value alike, so a linearizable history stays so if all the calls with
//! some values are left out. A "no" can therefore be shown on a *core* of a few calls, which the general search confirms.
//! `the_fast_paths_agree_with_the_general_search` compares the verdicts.

mod cores;
mod leftovers;
mod lineup;
mod queue;
mod register;
mod stack;
mod trees;
mod values;

use self::values::{ValueInterval, Values};
use super::calls::TimedCall;
use super::shape::{TypeFamily, TypeShape};
use crate::base::budget::{Budget, Limit};
use crate::ir::spec::Spec;

pub enum FastVerdict {
    Linearizable,
    Violated(Core),
    /// The history is not of the kind that is decided here.
    Unknown,
}

pub struct Core {
    /// The places of its calls, in order.
    pub calls: Vec<usize>,
    /// How many unanswered removals it leaves out that could take one of its values, were they not needed for others.
    pub spent_removals: usize,
}

pub fn decide(
    family: TypeFamily,
    calls: &[TimedCall],
    shape: &TypeShape,
    spec: &Spec,
    budget: &Budget,
) -> Result<FastVerdict, Limit> {
    let Some(values) = sorted(family, calls, shape, spec) else { return Ok(FastVerdict::Unknown) };
    budget.check()?;
    let core = match family {
        TypeFamily::Register => register::core(&values),
        TypeFamily::Queue => queue::settle(&values, budget)?.err(),
        _ => leftovers::settle(&values, budget)?.err(),
    };
    Ok(core.map_or(FastVerdict::Linearizable, |calls| FastVerdict::Violated(Core::new(calls, &values))))
}

/// The places of the calls in an order that explains them, if `decide` finds them linearizable.
pub fn order(
    family: TypeFamily,
    calls: &[TimedCall],
    shape: &TypeShape,
    spec: &Spec,
    budget: &Budget,
) -> Result<Option<Vec<usize>>, Limit> {
    let Some(values) = sorted(family, calls, shape, spec) else { return Ok(None) };
    Ok(match family {
        TypeFamily::Register => register::core(&values).is_none().then(|| register::order(&values)),
        TypeFamily::Queue => queue::settle(&values, budget)?.ok().and_then(|items| queue::order(&values, &items)),
        _ => leftovers::settle(&values, budget)?.ok().map(|items| stack::order(&values, &items)),
    })
}

/// Only the method for queues knows of drains.
fn sorted(family: TypeFamily, calls: &[TimedCall], shape: &TypeShape, spec: &Spec) -> Option<Values> {
    if family != TypeFamily::Queue && calls.iter().any(|call| call.drain.is_some()) {
        return None;
    }
    Values::new(calls, shape, spec)
}

impl Core {
    fn new(mut calls: Vec<usize>, values: &Values) -> Core {
        calls.sort_unstable();
        calls.dedup();
        let has = |call: &&ValueInterval| calls.binary_search(&call.call).is_ok();
        let has_leftover =
            values.values.iter().any(|value| value.gets.is_empty() && value.put.iter().any(|put| has(&put)));
        let answered = values.values.iter().flat_map(|value| &value.gets).chain(&values.empty);
        let end = if has_leftover { answered.filter(has).map(|call| call.to).max().unwrap_or(0) } else { 0 };
        let spent_removals = values.unanswered.iter().filter(|take| take.from < end && !has(take)).count();
        Core { calls, spent_removals }
    }
}
