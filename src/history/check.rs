//! Checks the calls on one object and describes the result.

use std::collections::BTreeSet;

use super::calls::{CallOrigin, Expected, History, TimedCall};
use super::decide::{Found, find_dead_end};
use super::findings::{CheckedHistory, Described, Violation};
use super::linearization::linearization;
use super::model::Interpreted;
use super::nil_reads;
use super::search::{Order, quick_order};
use super::shape::TypeShape;
use crate::base::budget::{Budget, Limit};
use crate::ir::spec::{Possibility, ResponseId};
use crate::ir::{Value, Variables};

/// Calls of a history that are kept to be shown.
const CALLS_SHOWN: usize = 200;
const GOOD_CALLS_SHOWN: usize = 30;

/// Which orders are wanted of a history that is linearizable.
#[derive(Clone, Copy)]
pub struct WantedOrders {
    pub first_calls: bool,
    pub all_calls: bool,
}

/// `processes` has the name of each.
pub fn check(
    history: &mut History,
    shape: &TypeShape,
    processes: &[String],
    wanted: WantedOrders,
    budget: &Budget,
) -> Result<CheckedHistory, Limit> {
    if let Some(found) = find_dead_end(history, shape, budget)? {
        let nil_reads = nil_reads::blame(history, &found, shape, budget);
        let mut checked = Describer { history, processes }.findings(Some(found));
        checked.violation = checked.violation.map(|violation| Violation { nil_reads, ..violation });
        return Ok(checked);
    }
    let whole = wanted.all_calls.then(|| linearization(history, shape, budget)).transpose()?;
    let order = if wanted.first_calls { first_order(history, shape, budget) } else { Order::new() };
    let states = history.spec.states_along(order.iter().map(|&(call, response)| (history.calls[call].id, response)));
    let describer = Describer { history, processes };
    let order =
        order.iter().enumerate().map(|(at, &(call, response))| describer.placed(call, response, states.get(at)));
    let linearization = whole.map(|places| places.into_iter().map(|place| (None, describer.call(place))).collect());
    Ok(CheckedHistory { order: order.collect(), linearization, ..describer.findings(None) })
}

/// An order of a linearizable history up to the invocation of the first call that is not shown.
fn first_order(history: &mut History, shape: &TypeShape, budget: &Budget) -> Order {
    let now = history.calls.get(GOOD_CALLS_SHOWN).map_or(usize::MAX, |call| call.invoked);
    let so_far = |call: &TimedCall| match call.returned {
        Some((time, _)) if time >= now => TimedCall::unanswered(call.id, call.invoked),
        _ => *call,
    };
    let calls = Vec::from_iter(history.calls.iter().take(GOOD_CALLS_SHOWN).map(so_far));
    quick_order(&calls, &mut Interpreted::new(&mut history.spec, &history.orders, shape), budget).unwrap_or_default()
}

pub struct Describer<'a> {
    pub history: &'a History<'a>,
    pub processes: &'a [String],
}

impl Describer<'_> {
    pub fn findings(&self, found: Option<Found>) -> CheckedHistory {
        let (calls, processes) = (self.history.calls.len(), self.processes.len());
        let (shown, violation) = match &found {
            None => (Vec::from_iter(0..calls.min(GOOD_CALLS_SHOWN)), None),
            Some(found) => {
                let (stuck, begun) = (found.dead_end.stuck, self.begun(found));
                let first = begun.saturating_sub(CALLS_SHOWN);
                (
                    (stuck..first).take(1).chain(first..begun).map(|call| found.calls[call]).collect(),
                    Some(self.violation(found)),
                )
            }
        };
        let excerpt = shown.into_iter().map(|call| self.call(call)).collect();
        CheckedHistory { calls, processes, excerpt, violation, ..CheckedHistory::default() }
    }

    pub fn call(&self, place: usize) -> Described {
        self.described(self.history.calls[place], self.history.origins[place])
    }

    fn placed(&self, place: usize, response: ResponseId, state: Option<&Variables>) -> Described {
        let History { spec, spelling, calls, .. } = self.history;
        let spelled = |(name, value): &(_, Value)| (Clone::clone(name), spelling.spelled(value.clone()));
        Described {
            response: Some(spelling.spelled(spec.value(calls[place].id, response))),
            state: state.map(|state| state.iter().map(spelled).collect()),
            ..self.call(place)
        }
    }

    /// How many of the calls begin before the stuck one returns.
    fn begun(&self, Found { calls, dead_end, .. }: &Found) -> usize {
        let now = self.history.calls[calls[dead_end.stuck]].end();
        calls.partition_point(|&call| self.history.calls[call].invoked < now)
    }

    fn violation(&self, found: &Found) -> Violation {
        let (History { spec, spelling, calls: all, .. }, Found { calls, dead_end, .. }) = (self.history, found);
        let (stuck, mut is_placed) = (all[calls[dead_end.stuck]], vec![false; calls.len()]);
        for &(call, _) in &dead_end.order {
            is_placed[call] = true;
        }
        let open =
            Vec::from_iter((0..self.begun(found)).filter(|&it| all[calls[it]].end() > stuck.end() && !is_placed[it]));
        let placed =
            |(at, &(call, response)): (usize, &(usize, _))| self.placed(calls[call], response, found.states.get(at));
        let spelled = |possibility| match possibility {
            Possibility::Gives(value) => Possibility::Gives(spelling.spelled(value)),
            other => other,
        };
        let described = self.call(calls[dead_end.stuck]);
        Violation {
            among: (calls.len() < all.len()).then_some(calls.len()),
            order: dead_end
                .order
                .iter()
                .enumerate()
                .skip(dead_end.order.len().saturating_sub(CALLS_SHOWN))
                .map(placed)
                .collect(),
            ordered: dead_end.order.len(),
            open: last(&open).iter().map(|&call| self.call(calls[call])).collect(),
            possible: spec.describe(stuck.id, dead_end.answers.iter().copied()).into_iter().map(spelled).collect(),
            is_exhaustive: found.is_exhaustive,
            failed_source: described.response.as_ref().and_then(|seen| self.failed_source(seen, stuck.end())),
            spent_removals: found.spent_removals,
            nil_reads: None,
            is_in_drain: stuck.drain.is_some(),
            stuck: described,
        }
    }

    /// A call passes its value last, as `write(v)` and `cas(old, v)` do.
    fn failed_source(&self, seen: &Value, now: usize) -> Option<Described> {
        let History { spec, spelling, calls, failed, .. } = self.history;
        let passed = |call: &TimedCall| {
            spec.arguments(call.id).pop().filter(|_| call.invoked < now && !spec.is_read_only(call.id))
        };
        let is_seen = |value: &Value| match (seen, spelling.spelled(value.clone())) {
            (_, Value::None | Value::Bool(_)) => false,
            (Value::Array(elements), value) if elements.contains(&value) => true,
            (seen, value) => *seen == value,
        };
        let mut suspects = failed.iter().rev().filter_map(|it| Some((passed(&it.0).filter(is_seen)?, it))).peekable();
        suspects.peek()?;
        let explained = BTreeSet::from_iter(calls.iter().filter_map(passed));
        suspects.find(|(value, _)| !explained.contains(value)).map(|(_, &(call, origin))| self.described(call, origin))
    }

    fn described(
        &self,
        TimedCall { id, invoked, returned, .. }: TimedCall,
        CallOrigin { process, lines }: CallOrigin,
    ) -> Described {
        let History { spec, spelling, .. } = self.history;
        Described {
            process: self.processes[process as usize].clone(),
            op: spec.op(id).name.clone(),
            args: spec.arguments(id).into_iter().map(|value| spelling.spelled(value)).collect(),
            response: returned.and_then(|(_, expected)| match expected {
                Expected::Exactly(response) | Expected::Like(response, _) => {
                    Some(spelling.spelled(spec.value(id, response)))
                }
                Expected::Anything => None,
            }),
            invoked,
            returned: returned.map(|(position, _)| position),
            lines: lines.map(|(first, last)| (first as usize, last.map(|line| line as usize))),
            state: None,
        }
    }
}

fn last<T>(items: &[T]) -> &[T] {
    &items[items.len().saturating_sub(CALLS_SHOWN)..]
}
