//! Checks the calls on one object in the quickest way that its type allows, and describes the result.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::calls::{Call, Expected, History, Origin};
use super::distinct::{self, Decision};
use super::findings::{CheckedHistory, Described, Violation};
use super::linearization::linearization;
use super::model::Interpreted;
use super::nil_reads;
use super::prefixes::Prefixes;
use super::search::{Impasse, Order, linearize, quick_order};
use super::shape::{Family, Shape};
use crate::base::budget::{Budget, Limit};
use crate::ir::spec::{Answer, Possibility, ResponseId, Spec, SpecState};
use crate::ir::{Value, Variables};

/// Calls of a history that are kept to be shown.
const CALLS_SHOWN: usize = 200;
const GOOD_CALLS_SHOWN: usize = 30;
/// The type's states are not worked out along a longer order.
const MOST_STATES_SHOWN: usize = 2000;
/// A history of up to this many calls is explained whole, even if a part would do.
const FEW_CALLS: usize = 8;

/// An impasse among some of a history's calls, which it names by their places in `calls`.
pub struct Found {
    pub calls: Vec<usize>,
    pub impasse: Impasse,
    is_exhaustive: bool,
    spent_removals: usize,
    /// After each call of the order, or none at all.
    states: Vec<Variables>,
}

impl Found {
    fn new(history: &mut History, calls: Vec<usize>, impasse: Impasse, is_exhaustive: bool) -> Found {
        let order = impasse.order.iter().map(|&(call, response)| (history.calls[calls[call]].id, response));
        let states = if order.len() <= MOST_STATES_SHOWN { history.spec.states_along(order) } else { Vec::new() };
        Found { calls, impasse, is_exhaustive, spent_removals: 0, states }
    }
}

/// Which orders are wanted of a history that is linearizable.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub first_calls: bool,
    pub all_calls: bool,
}

/// `processes` has the name of each.
pub fn check(
    history: &mut History,
    shape: &Shape,
    processes: &[String],
    wanted: Wanted,
    budget: &Budget,
) -> Result<CheckedHistory, Limit> {
    if let Some(found) = find_impasse(history, shape, budget)? {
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
fn first_order(history: &mut History, shape: &Shape, budget: &Budget) -> Order {
    let now = history.calls.get(GOOD_CALLS_SHOWN).map_or(usize::MAX, |call| call.invoked);
    let so_far = |call: &Call| match call.returned {
        Some((time, _)) if time >= now => Call::unanswered(call.id, call.invoked),
        _ => *call,
    };
    let calls = Vec::from_iter(history.calls.iter().take(GOOD_CALLS_SHOWN).map(so_far));
    quick_order(&calls, &mut Interpreted::new(&mut history.spec, &history.orders, shape), budget).unwrap_or_default()
}

pub fn find_impasse(history: &mut History, shape: &Shape, budget: &Budget) -> Result<Option<Found>, Limit> {
    budget.check_clock()?;
    let family = shape.family(&history.calls, &history.spec);
    // A set orders its keys, but only to store them.
    if history.spelling.has_atoms() && family != Some(Family::Set) {
        history.spec.watch_atoms();
    }
    let all = 0..history.calls.len();
    match family {
        Some(Family::Set) => return by_element(history, shape, budget),
        Some(Family::Text) if let Some(mut model) = Prefixes::new(&history.calls, shape, &mut history.spec) => {
            let Some(mut impasse) = linearize(&history.calls, &mut model, budget)? else { return Ok(None) };
            impasse.answers = answers_after(&impasse, history)?;
            return Ok(Some(Found::new(history, all.collect(), impasse, false)));
        }
        Some(family @ (Family::Register | Family::Queue | Family::Stack)) => {
            match distinct::decide(family, &history.calls, shape, &history.spec, budget)? {
                Decision::Linearizable => return Ok(None),
                Decision::Violated(core) if history.calls.len() > FEW_CALLS => {
                    let found = search(history, core.calls, shape, budget)?;
                    let found = found.expect("the core of a violation is not linearizable");
                    return Ok(Some(Found { spent_removals: core.spent_removals, ..found }));
                }
                Decision::Violated(_) | Decision::Unknown => {}
            }
        }
        _ => {}
    }
    search(history, all.collect(), shape, budget)
}

/// The general search, on the calls at these places, which must be in order.
pub fn search(
    history: &mut History,
    calls: Vec<usize>,
    shape: &Shape,
    budget: &Budget,
) -> Result<Option<Found>, Limit> {
    let part = Vec::from_iter(calls.iter().map(|&call| history.calls[call]));
    let impasse = linearize(&part, &mut Interpreted::new(&mut history.spec, &history.orders, shape), budget)?;
    Ok(impasse.map(|impasse| Found::new(history, calls, impasse, true)))
}

/// A set is one flag for each element, and linearizability is local. The element that goes wrong first is reported.
fn by_element(history: &mut History, shape: &Shape, budget: &Budget) -> Result<Option<Found>, Limit> {
    let mut first: Option<(usize, Found)> = None;
    for (number, calls) in elements(&history.calls, &history.spec).into_iter().enumerate() {
        if number % 4096 == 4095 {
            budget.check()?;
        }
        if let Some(found) = search(history, calls, shape, budget)? {
            let time = history.calls[found.calls[found.impasse.stuck]].end();
            first = first.filter(|&(earlier, _)| earlier < time).or(Some((time, found)));
        }
    }
    Ok(first.map(|(_, found)| found))
}

/// The places of the calls on each element of a set.
pub fn elements(calls: &[Call], spec: &Spec) -> Vec<Vec<usize>> {
    let mut elements: IndexMap<i64, Vec<usize>, FxBuildHasher> = IndexMap::default();
    for (place, call) in calls.iter().enumerate() {
        elements.entry(spec.call_words(call.id).1[0]).or_default().push(place);
    }
    elements.into_values().collect()
}

/// What a type that does not choose does with the stuck call, at the end of the order.
fn answers_after(impasse: &Impasse, history: &mut History) -> Result<Vec<Answer>, Limit> {
    let (spec, mut state) = (&mut history.spec, SpecState(0));
    for &(call, _) in &impasse.order {
        if let Answer::Gives(_, next) = spec.answers(state, history.calls[call].id)?[0] {
            state = next;
        }
    }
    Ok(spec.answers(state, history.calls[impasse.stuck].id)?.to_vec())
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
                let (stuck, begun) = (found.impasse.stuck, self.begun(found));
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
    fn begun(&self, Found { calls, impasse, .. }: &Found) -> usize {
        let now = self.history.calls[calls[impasse.stuck]].end();
        calls.partition_point(|&call| self.history.calls[call].invoked < now)
    }

    fn violation(&self, found: &Found) -> Violation {
        let (History { spec, spelling, calls: all, .. }, Found { calls, impasse, .. }) = (self.history, found);
        let (stuck, mut is_placed) = (all[calls[impasse.stuck]], vec![false; calls.len()]);
        for &(call, _) in &impasse.order {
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
        let described = self.call(calls[impasse.stuck]);
        Violation {
            among: (calls.len() < all.len()).then_some(calls.len()),
            order: impasse
                .order
                .iter()
                .enumerate()
                .skip(impasse.order.len().saturating_sub(CALLS_SHOWN))
                .map(placed)
                .collect(),
            ordered: impasse.order.len(),
            open: last(&open).iter().map(|&call| self.call(calls[call])).collect(),
            possible: spec.describe(stuck.id, impasse.answers.iter().copied()).into_iter().map(spelled).collect(),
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
        let passed =
            |call: &Call| spec.arguments(call.id).pop().filter(|_| call.invoked < now && !spec.is_read_only(call.id));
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

    fn described(&self, Call { id, invoked, returned, .. }: Call, Origin { process, lines }: Origin) -> Described {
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
