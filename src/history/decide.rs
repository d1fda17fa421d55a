//! Finds the dead end of a history, if it has one, in the quickest way that its type allows.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::calls::{History, TimedCall};
use super::distinct::{self, FastVerdict};
use super::model::Interpreted;
use super::prefixes::Prefixes;
use super::search::{HistoryDeadEnd, linearize};
use super::shape::{TypeFamily, TypeShape};
use crate::base::budget::{Budget, Limit};
use crate::ir::Variables;
use crate::ir::spec::{Answer, Spec, SpecState};

/// The type's states are not worked out along a longer order.
const MOST_STATES_SHOWN: usize = 2000;

/// A history of up to this many calls is explained whole, even if a part would do.
const FEW_CALLS: usize = 8;

/// A dead end among some of a history's calls, which it names by their places in `calls`.
pub struct Found {
    pub calls: Vec<usize>,
    pub dead_end: HistoryDeadEnd,
    pub is_exhaustive: bool,
    pub spent_removals: usize,
    /// After each call of the order, or none at all.
    pub states: Vec<Variables>,
}

impl Found {
    fn new(history: &mut History, calls: Vec<usize>, dead_end: HistoryDeadEnd, is_exhaustive: bool) -> Found {
        let order = dead_end.order.iter().map(|&(call, response)| (history.calls[calls[call]].id, response));
        let states = if order.len() <= MOST_STATES_SHOWN { history.spec.states_along(order) } else { Vec::new() };
        Found { calls, dead_end, is_exhaustive, spent_removals: 0, states }
    }
}

pub fn find_dead_end(history: &mut History, shape: &TypeShape, budget: &Budget) -> Result<Option<Found>, Limit> {
    budget.check_clock()?;
    let family = shape.family(&history.calls, &history.spec);
    // A set orders its keys, but only to store them.
    if history.spelling.has_atoms() && family != Some(TypeFamily::Set) {
        history.spec.watch_atoms();
    }
    let all = 0..history.calls.len();
    match family {
        Some(TypeFamily::Set) => return by_element(history, shape, budget),
        Some(TypeFamily::Text) if let Some(mut model) = Prefixes::new(&history.calls, shape, &mut history.spec) => {
            let Some(mut dead_end) = linearize(&history.calls, &mut model, budget)? else { return Ok(None) };
            dead_end.answers = answers_after(&dead_end, history)?;
            return Ok(Some(Found::new(history, all.collect(), dead_end, false)));
        }
        Some(family @ (TypeFamily::Register | TypeFamily::Queue | TypeFamily::Stack)) => {
            match distinct::decide(family, &history.calls, shape, &history.spec, budget)? {
                FastVerdict::Linearizable => return Ok(None),
                FastVerdict::Violated(core) if history.calls.len() > FEW_CALLS => {
                    let found = search(history, core.calls, shape, budget)?;
                    let found = found.expect("the core of a violation is not linearizable");
                    return Ok(Some(Found { spent_removals: core.spent_removals, ..found }));
                }
                FastVerdict::Violated(_) | FastVerdict::Unknown => {}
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
    shape: &TypeShape,
    budget: &Budget,
) -> Result<Option<Found>, Limit> {
    let part = Vec::from_iter(calls.iter().map(|&call| history.calls[call]));
    let dead_end = linearize(&part, &mut Interpreted::new(&mut history.spec, &history.orders, shape), budget)?;
    Ok(dead_end.map(|dead_end| Found::new(history, calls, dead_end, true)))
}

/// A set is one flag for each element, and linearizability is local. The element that goes wrong first is reported.
fn by_element(history: &mut History, shape: &TypeShape, budget: &Budget) -> Result<Option<Found>, Limit> {
    let mut first: Option<(usize, Found)> = None;
    for (number, calls) in elements(&history.calls, &history.spec).into_iter().enumerate() {
        if number % 4096 == 4095 {
            budget.check()?;
        }
        if let Some(found) = search(history, calls, shape, budget)? {
            let time = history.calls[found.calls[found.dead_end.stuck]].end();
            first = first.filter(|&(earlier, _)| earlier < time).or(Some((time, found)));
        }
    }
    Ok(first.map(|(_, found)| found))
}

/// The places of the calls on each element of a set.
pub fn elements(calls: &[TimedCall], spec: &Spec) -> Vec<Vec<usize>> {
    let mut elements: IndexMap<i64, Vec<usize>, FxBuildHasher> = IndexMap::default();
    for (place, call) in calls.iter().enumerate() {
        elements.entry(spec.call_words(call.id).1[0]).or_default().push(place);
    }
    elements.into_values().collect()
}

/// What a type that does not choose does with the stuck call, at the end of the order.
fn answers_after(dead_end: &HistoryDeadEnd, history: &mut History) -> Result<Vec<Answer>, Limit> {
    let (spec, mut state) = (&mut history.spec, SpecState(0));
    for &(call, _) in &dead_end.order {
        if let Answer::Gives(_, next) = spec.answers(state, history.calls[call].id)?[0] {
            state = next;
        }
    }
    Ok(spec.answers(state, history.calls[dead_end.stuck].id)?.to_vec())
}
