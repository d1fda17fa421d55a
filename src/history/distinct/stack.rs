//! A stack, by peeling off values that can be at the bottom, after Lee and Mathur (arXiv:2410.04581).
//!
//! A value is *present* from the return of its push to the invocation of its pop. If its push and its pop each have a
//! moment at which no other value is present, it can be at the bottom: the others fall before, between and after those
//! moments. So the history is linearizable if it is without that value. In any linearization, the first value pushed is
//! such a one. Removing a value only frees moments, so the order of the removals does not matter.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::Range;

use super::cores::minimized;
use super::trees::{CoverageTree, Waiting};
use super::values::{AFTERWARDS, Item, NEVER, ValueInterval, Values};
use crate::base::budget::{Budget, Limit};

/// The places of the calls of a core, if each item has just the pop that it is given.
pub fn core(values: &Values, items: &[Item], budget: &Budget) -> Result<Option<Vec<usize>>, Limit> {
    budget.check()?;
    if let Some(core) = values.wrongly_empty(items) {
        return Ok(Some(core));
    }
    let mut suspects = unpeeled(items);
    if suspects.is_empty() {
        return Ok(None);
    }
    // Most suspects only lie within the culprits, so the longest-lived come first.
    suspects.sort_by_key(|item| Reverse(item.leaves() - item.put.to));
    let needed = minimized(suspects, |some| !unpeeled(some).is_empty(), budget)?;
    Ok(Some(unpeeled(&needed).iter().flat_map(Item::calls).collect()))
}

/// Whether `core` would find one.
pub fn has_core(values: &Values, items: &[Item]) -> bool {
    values.wrongly_empty(items).is_some() || !unpeeled(items).is_empty()
}

/// The order of the calls that take effect at one time. Items go by their place in the peeling.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Pop(Reverse<usize>),
    Empty,
    PushAndPop,
    Push(usize),
}

/// An order of a history that has no core. Each item stays between the nearest calls of those peeled before it.
pub fn order(values: &Values, items: &[Item]) -> Vec<usize> {
    let mut cuts = BTreeSet::new();
    let mut timed = Vec::new();
    for (empty, (time, _)) in values.empty.iter().zip(values.vacancies(items)) {
        cuts.insert(time);
        timed.push((time, Turn::Empty, empty.call));
    }
    for item in items.iter().filter(|item| !item.is_ever_present()) {
        let time = item.put.from.max(item.leaves());
        timed.extend(item.calls().map(|call| (time, Turn::PushAndPop, call)));
    }
    let present = present(items);
    for (turn, Peeled { item, pushed, popped }) in peel(&present, &[]).peeled.into_iter().enumerate() {
        let item = present[item];
        let pushed = cuts.range(pushed..item.put.to).next_back().map_or(pushed, |&cut| cut);
        let popped = cuts.range(item.leaves().min(popped)..popped).next().map_or(popped, |&cut| cut);
        cuts.extend([pushed, popped]);
        timed.push((pushed, Turn::Push(turn), item.put.call));
        timed.extend(item.take.map(|take| (popped, Turn::Pop(Reverse(turn)), take.call)));
    }
    timed.sort_by(|one, other| (one.0, &one.1).cmp(&(other.0, &other.1)));
    timed.into_iter().filter(|&(time, ..)| time < AFTERWARDS).map(|(.., call)| call).collect()
}

/// For each of these pushes, a position before which its value is popped in every order, or `NEVER`. The items, which
/// are other values, must have no core.
///
/// The items beneath a value are popped after it, and peeling just those frees a moment of its push. So the peeling
/// frees one before it needs a moment for a pop that is earlier than the value's own.
pub fn deadlines(items: &[Item], pushes: &[ValueInterval]) -> Vec<usize> {
    peel(&present(items), pushes).deadlines
}

/// A push and a pop that overlap can take effect together, whatever else happens, so their item is left out.
fn present(items: &[Item]) -> Vec<Item> {
    items.iter().copied().filter(Item::is_ever_present).collect()
}

/// The items that are left when no more can be at the bottom.
fn unpeeled(items: &[Item]) -> Vec<Item> {
    let present = present(items);
    let mut left = Vec::from_iter(present.iter().copied().map(Some));
    for peeled in peel(&present, &[]).peeled {
        left[peeled.item] = None;
    }
    left.into_iter().flatten().collect()
}

struct Peeling {
    /// From the bottom up.
    peeled: Vec<Peeled>,
    /// For each probe, the end of the earliest moment that a pop had used when one of its own became free.
    deadlines: Vec<usize>,
}

/// The place of an item, with a time for each of its calls at which no item peeled later is present.
struct Peeled {
    item: usize,
    pushed: usize,
    popped: usize,
}

/// Each item must be present at some moment. Pops use the latest moments first.
fn peel(items: &[Item], probes: &[ValueInterval]) -> Peeling {
    let pushes = Vec::from_iter(items.iter().map(|item| &item.put).chain(probes).map(|push| push.from..push.to));
    let pops = Vec::from_iter(items.iter().map(|item| item.take.map_or(AFTERWARDS..NEVER, |take| take.from..take.to)));
    // A moment is the time between two neighbours of these positions.
    let mut positions =
        Vec::from_iter(pushes.iter().chain(&pops).flat_map(|call| [call.start, call.end]).chain([NEVER]));
    positions.sort_unstable();
    positions.dedup();
    let moment = |position| positions.partition_point(|&it| it < position);
    let moments =
        |calls: Vec<Range<usize>>| Vec::from_iter(calls.into_iter().map(|call| moment(call.start)..moment(call.end)));
    let [pushes, pops] = [pushes, pops].map(moments);
    let presence = |item: usize| pushes[item].end..pops[item].start;

    let mut coverage = CoverageTree::new(positions.len() - 1, (0..items.len()).map(presence));
    let [mut waiting_pushes, mut waiting_pops] = [&pushes, &pops].map(|calls| Waiting::new(calls.iter().cloned()));
    let mut times = vec![[None; 2]; items.len()];
    let mut peeling = Peeling { peeled: Vec::new(), deadlines: vec![NEVER; probes.len()] };
    let mut deadline = NEVER;
    let mut for_pushes = Vec::new();
    let mut for_pops = BinaryHeap::new();
    coverage.take_free(&mut for_pushes);
    loop {
        let item = if let Some(&moment) = for_pushes.last() {
            let Some(push) = waiting_pushes.take_open_at(moment) else {
                for_pops.extend(for_pushes.pop());
                continue;
            };
            if let Some(probe) = push.checked_sub(items.len()) {
                peeling.deadlines[probe] = deadline;
                continue;
            }
            times[push][0] = Some(positions[moment]);
            push
        } else if let Some(&moment) = for_pops.peek() {
            let Some(pop) = waiting_pops.take_open_at(moment) else {
                for_pops.pop();
                continue;
            };
            deadline = deadline.min(positions[moment + 1]);
            times[pop][1] = Some(positions[moment]);
            pop
        } else {
            return peeling;
        };
        if let [Some(pushed), Some(popped)] = times[item] {
            peeling.peeled.push(Peeled { item, pushed, popped });
            coverage.remove(presence(item));
            coverage.take_free(&mut for_pushes);
        }
    }
}
