//! A queue, by the four faults of Henzinger, Sezgin and Vafeiadis ("Aspect-oriented linearizability proofs", 2013).
//!
//! A history is linearizable unless a value comes from nowhere, is removed twice, overtakes one that was put before it,
//! or is surely there, with others before and after it, throughout a removal that finds nothing.
//!
//! A removal without an answer may have taken a value that no other did. The earliest such removals go to the values
//! whose puts returned first. That meets every deadline that any assignment meets, since a value that was put earlier
//! must leave before more others do, and it leaves the queue surely occupied at the fewest moments.

use std::iter::repeat_n;

use super::cores::minimized;
use super::lineup::{LineupEntry, line_up};
use super::values::{Item, Values};
use crate::base::budget::{Budget, Limit};

/// The items, with the unanswered removals given to them. The error is a core.
pub fn settle(values: &Values, budget: &Budget) -> Result<Result<Vec<Item>, Vec<usize>>, Limit> {
    let mut items = match values.items() {
        Ok(items) => items,
        Err(core) => return Ok(Err(core)),
    };
    items.sort_unstable_by_key(|item| item.put.to);
    // A drain without an answer can take all the values that are left.
    let takes = values.unanswered.iter().flat_map(|take| repeat_n(*take, take.drain.map_or(1, |_| usize::MAX)));
    for (item, take) in items.iter_mut().filter(|item| item.take.is_none()).zip(takes) {
        item.take = Some(take);
    }
    if let Some(core) = overtaking(&items).or_else(|| values.wrongly_empty(&items)) {
        return Ok(Err(core));
    }
    // The four faults know nothing of the order within a drain.
    let has_drains =
        items.iter().filter_map(|item| item.take).chain(values.empty.iter().copied()).any(|take| take.drain.is_some());
    if has_drains && let Err(suspects) = line_up(&entries(values, &items)) {
        let needed = minimized(suspects, |some| line_up(some).is_err(), budget)?;
        return Ok(Err(needed.iter().flat_map(LineupEntry::calls).collect()));
    }
    Ok(Ok(items))
}

/// An order of the calls, given what `settle` gave.
pub fn order(values: &Values, items: &[Item]) -> Option<Vec<usize>> {
    line_up(&entries(values, items)).ok()
}

fn entries(values: &Values, items: &[Item]) -> Vec<LineupEntry> {
    let values_put = items.iter().map(|item| LineupEntry { put: Some(item.put), take: item.take });
    values_put.chain(values.empty.iter().map(|&take| LineupEntry { put: None, take: Some(take) })).collect()
}

/// The items are in the order in which their puts return.
fn overtaking(items: &[Item]) -> Option<Vec<usize>> {
    let longest = Vec::from_iter(items.iter().scan(items.first()?, |longest, item| {
        *longest = if item.leaves() > longest.leaves() { item } else { longest };
        Some(*longest)
    }));
    let pairs = items.iter().filter_map(|later| {
        let earlier = longest[items.partition_point(|item| item.put.to < later.put.from).checked_sub(1)?];
        let taken = later.take?.to;
        (taken < earlier.leaves()).then_some((taken, earlier, later))
    });
    let (_, earlier, later) = pairs.min_by_key(|&(taken, ..)| taken)?;
    Some(earlier.calls().chain(later.calls()).collect())
}
