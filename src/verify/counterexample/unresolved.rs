//! Finds what a tree of runs leaves undecided for too long, for the headline of its counterexample.
//!
//! The orders that a linearizer could promise also differ in calls that commute, so they do not tell. The runs do: two
//! calls are in doubt if two runs part after the calls' order is due, and each allows only one order, the opposite one.
//! There may be no such pair, as when either of two writes explains a read. The doubt is then about a response.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::kinds::Unresolved;
use super::run::Run;
use crate::base::budget::Limit;
use crate::ir::ProcessId;
use crate::ir::spec::{CallId, ResponseId};
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;
use crate::verify::safety::linearizer::{Linearizer, Notion};
use crate::verify::safety::rules::{Placed, Rules};

/// A call in one run, with the steps at which it begins and returns.
#[derive(Clone, Copy)]
pub struct Interval {
    pub process: ProcessId,
    pub call: CallId,
    pub begins: usize,
    pub returns: Option<(usize, ResponseId)>,
}

/// The calls on the object along a path, in the order in which they begin.
pub fn intervals(rules: &Rules, path: &[EdgeId]) -> Vec<Interval> {
    let mut intervals = Vec::new();
    for (step, &edge) in path.iter().enumerate() {
        let observation = rules.observation(edge);
        let begun = observation.invokes.map(|(process, call)| Interval { process, call, begins: step, returns: None });
        intervals.extend(begun);
        if let Some((process, response)) = observation.returns
            && let Some(interval) = intervals.iter_mut().rfind(|interval| interval.process == process)
        {
            interval.returns = Some((step, response));
        }
    }
    intervals
}

/// What a refutation shows, on a graph that is a tree.
#[derive(Default)]
pub struct Evidence {
    /// The edges of its runs.
    pub paths: BTreeSet<Vec<EdgeId>>,
    /// The step at which the linearizer first has a choice. The runs agree up to it, and a call returns in it.
    pub fork: Option<usize>,
    /// The steps that begin the calls which some run returns with another response than was promised.
    pub broken: BTreeSet<usize>,
}

pub fn find(subject: Subject, linearizer: &mut Linearizer, evidence: &Evidence) -> Result<Option<Unresolved>, Limit> {
    let Some(fork) = evidence.fork.filter(|_| linearizer.notion != Notion::Marked) else { return Ok(None) };
    let named = |(path, calls): Pair| {
        let run = Run::along(subject, path)?;
        Ok(calls.map(|call| run.call_at(call.begins, call.process)))
    };
    match open_order(linearizer, &evidence.paths, fork)? {
        Some(pair) => named(pair).map(|calls| Some(Unresolved::Order(calls))),
        None => open_response(&linearizer.rules, evidence, fork)
            .map(|pair| named(pair).map(Unresolved::Response))
            .transpose(),
    }
}

/// Two calls in a run, of which the second returns first.
type Pair<'p> = (&'p [EdgeId], [Interval; 2]);

fn open_order<'p>(
    Linearizer { rules, notion, .. }: &mut Linearizer,
    paths: &'p BTreeSet<Vec<EdgeId>>,
    fork: usize,
) -> Result<Option<Pair<'p>>, Limit> {
    // An edge of a tree stands for the whole run up to it, so the runs under one key agree until the order is due.
    let mut pairs: BTreeMap<_, Vec<Pair>> = BTreeMap::new();
    for path in paths {
        let mut calls = intervals(rules, path);
        calls.retain(|interval| notion.binds(&rules.spec.op(interval.call).name));
        for (&later, &earlier) in calls.iter().flat_map(|later| calls.iter().map(move |earlier| (later, earlier))) {
            if let Some(due) = due(notion, later, earlier).filter(|&due| due >= fork) {
                let key = (due, path[due], later.begins, earlier.begins);
                pairs.entry(key).or_default().push((path, [later, earlier]));
            }
        }
    }
    for runs in pairs.into_values().filter(|runs| runs.len() > 1) {
        let forced: BTreeSet<_> = runs.iter().map(|&pair| forced_first(rules, pair)).collect::<Result<_, _>>()?;
        if forced.iter().flatten().count() == 2 {
            return Ok(Some(runs[0]));
        }
    }
    Ok(None)
}

/// The step by which the order of two calls must be promised, if they overlap and `earlier` returns first.
fn due(notion: &Notion, later: Interval, earlier: Interval) -> Option<usize> {
    let (first, second) = (earlier.returns?.0, later.returns.map(|(step, _)| step));
    let due = if *notion == Notion::Decisive { second } else { Some(first) };
    due.filter(|_| later.begins < first && second.is_none_or(|second| first < second))
}

/// The process whose call of the two comes first in every linearization of the run, if there is one.
fn forced_first(rules: &mut Rules, (path, pair): Pair) -> Result<Option<ProcessId>, Limit> {
    rules.budget.check_clock()?;
    let mut orders = FxHashSet::from_iter([(rules.configs[0].clone(), None)]);
    for (step, &edge) in path.iter().enumerate() {
        let is_under_way = |call: &Interval| call.begins <= step && call.returns.is_none_or(|(end, _)| step <= end);
        let is_in_pair = |placed: Placed| pair.iter().any(|call| call.process == placed.process && is_under_way(call));
        let (observation, mut longer) = (rules.observation(edge), FxHashSet::default());
        for (config, first) in orders {
            for extension in rules.extensions_by_order(config, &observation, |_, placed| is_in_pair(placed))?.0 {
                let appended = extension.appended.into_iter().find(|&placed| is_in_pair(placed));
                longer.insert((extension.config, first.or(appended.map(|placed| placed.process))));
            }
        }
        orders = longer;
    }
    let firsts: BTreeSet<_> = orders.into_iter().map(|(_, first)| first).collect();
    Ok(firsts.first().copied().flatten().filter(|_| firsts.len() == 1))
}

/// A call that is under way at the fork and returns different responses in two runs, with the call that returns there.
fn open_response<'p>(rules: &Rules, evidence: &'p Evidence, fork: usize) -> Option<Pair<'p>> {
    let mut responses = BTreeMap::new();
    evidence.paths.iter().find_map(|path| {
        let calls = intervals(rules, path);
        let differs = |call: &&Interval| {
            call.returns.is_some_and(|(_, response)| *responses.entry(call.begins).or_insert(response) != response)
        };
        let open =
            calls.iter().filter(|call| call.begins <= fork && evidence.broken.contains(&call.begins)).find(differs)?;
        let returning = calls.iter().find(|call| call.returns.is_some_and(|(step, _)| step == fork))?;
        Some((&path[..], [*open, *returning]))
    })
}
