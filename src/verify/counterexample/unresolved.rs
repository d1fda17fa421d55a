//! Finds what a tree of runs leaves unresolved for too long, for the headline of its counterexample.
//!
//! The orders that a linearizer could promise also differ in calls that commute, so they do not tell. The runs do: the
//! order of two calls is unresolved if two runs part after it is due, and each allows only one order, the opposite one.
//! There may be no such pair, as when either of two writes explains a read. What is unresolved is then a response.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::intervals::{self, CallInterval};
use super::kinds::UnresolvedChoice;
use super::run::{CallBy, Run};
use crate::base::budget::Limit;
use crate::ir::ProcessId;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;
use crate::verify::safety::linearizer::{Linearizer, Notion};
use crate::verify::safety::rules::{ConfigId, PlacedCall, Rules};

/// The evidence is what a refutation shows, on a graph that is a tree.
#[derive(Default)]
pub struct Evidence {
    /// Each path is the edges of one run of the refutation.
    pub paths: BTreeSet<Vec<EdgeId>>,
    /// The linearizer first has a choice at this step. The runs agree up to it, and a call returns in it.
    pub fork: Option<usize>,
    /// These steps begin the calls which some run returns with another response than was promised.
    pub broken: BTreeSet<usize>,
}

/// A pair is two calls along one path, of which the second returns first.
#[derive(Clone, Copy)]
struct CallPair<'p> {
    path: &'p [EdgeId],
    calls: [CallInterval; 2],
}

/// Finds two calls whose order the evidence leaves unresolved or, failing that, a call whose response it does.
pub fn find(
    subject: Subject,
    linearizer: &mut Linearizer,
    evidence: &Evidence,
) -> Result<Option<UnresolvedChoice>, Limit> {
    let Some(fork) = evidence.fork else { return Ok(None) };
    if linearizer.notion == Notion::Marked {
        return Ok(None);
    }
    if let Some(pair) = unresolved_order(linearizer, &evidence.paths, fork)? {
        return Ok(Some(UnresolvedChoice::Order(pair.named(subject)?)));
    }
    if let Some(pair) = unresolved_response(&linearizer.rules, evidence, fork) {
        return Ok(Some(UnresolvedChoice::Response(pair.named(subject)?)));
    }
    Ok(None)
}

impl CallPair<'_> {
    fn named(self, subject: Subject) -> Result<[CallBy; 2], Limit> {
        let run = Run::along(subject, self.path)?;
        Ok(self.calls.map(|call| run.call_at(call.begins, call.process)))
    }
}

/// Finds two calls that two runs force into opposite orders, though the runs agree until that order is due.
fn unresolved_order<'p>(
    linearizer: &mut Linearizer,
    paths: &'p BTreeSet<Vec<EdgeId>>,
    fork: usize,
) -> Result<Option<CallPair<'p>>, Limit> {
    // An edge of a tree stands for the whole run up to it, so the runs under one key agree until the order is due.
    let mut pairs: BTreeMap<_, Vec<CallPair>> = BTreeMap::new();
    for path in paths {
        let calls = intervals::bound_along(linearizer, path);
        for &later in &calls {
            for &earlier in &calls {
                if let Some(due) = due(&linearizer.notion, later, earlier)
                    && due >= fork
                {
                    let key = (due, path[due], later.begins, earlier.begins);
                    pairs.entry(key).or_default().push(CallPair { path, calls: [later, earlier] });
                }
            }
        }
    }
    for runs in pairs.into_values().filter(|runs| runs.len() > 1) {
        let mut forced = BTreeSet::new();
        for &pair in &runs {
            forced.extend(forced_first(&mut linearizer.rules, pair)?);
        }
        if forced.len() == 2 {
            return Ok(Some(runs[0]));
        }
    }
    Ok(None)
}

/// Gives the step by which the order of two calls must be promised, if they overlap and `earlier` returns first.
fn due(notion: &Notion, later: CallInterval, earlier: CallInterval) -> Option<usize> {
    let first_return = earlier.ends?;
    let spans_first_return = later.begins < first_return && later.ends.is_none_or(|end| first_return < end);
    if !spans_first_return {
        return None;
    }
    // A decisive linearizer may insert a call ahead of the other for as long as the call is pending.
    if *notion == Notion::Decisive { later.ends } else { Some(first_return) }
}

/// Gives the process whose call of the pair comes first in every linearization of the run, if there is one.
fn forced_first(rules: &mut Rules, pair: CallPair) -> Result<Option<ProcessId>, Limit> {
    rules.budget.check_clock()?;
    // Each order is known by its configuration, and by which call of the pair it has first, if it has either.
    let mut orders = FxHashSet::from_iter([(rules.config(ConfigId::INITIAL), None)]);
    for (step, &edge) in pair.path.iter().enumerate() {
        let is_in_pair = |placed: PlacedCall| {
            pair.calls.iter().any(|call| call.process == placed.process && call.is_under_way(step))
        };
        let observation = rules.observation_of(edge);
        let mut longer = FxHashSet::default();
        for (config, first) in orders {
            let extended = rules.extend_by_order(config, &observation, |_, placed| is_in_pair(placed))?;
            for extension in extended.extensions {
                let appended = extension.appended.into_iter().find(|&placed| is_in_pair(placed));
                let first = first.or(appended.map(|placed| placed.process));
                longer.insert((extension.config, first));
            }
        }
        orders = longer;
    }
    let mut firsts: BTreeSet<_> = orders.into_iter().map(|(_, first)| first).collect();
    Ok(if firsts.len() == 1 { firsts.pop_first().flatten() } else { None })
}

/// Finds a call that is under way at the fork and returns different responses in two runs, with the call that returns
/// at the fork.
fn unresolved_response<'p>(rules: &Rules, evidence: &'p Evidence, fork: usize) -> Option<CallPair<'p>> {
    // This map has the first response seen of each call, by the step that begins the call.
    let mut responses = BTreeMap::new();
    for path in &evidence.paths {
        let calls = intervals::along(rules, path);
        let mut broken = calls.iter().filter(|call| call.begins <= fork && evidence.broken.contains(&call.begins));
        let unresolved = broken.find(|call| {
            let Some(response) = call.response else { return false };
            *responses.entry(call.begins).or_insert(response) != response
        });
        if let Some(&unresolved) = unresolved
            && let Some(&returning) = calls.iter().find(|call| call.ends == Some(fork))
        {
            return Some(CallPair { path, calls: [unresolved, returning] });
        }
    }
    None
}
