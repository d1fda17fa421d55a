//! Orders the calls on a queue from the front, and keeps the order within each drain.
//!
//! A value can go first if its put begins before every call that is left returns, its removal begins before every
//! removal that is left returns, and that removal is the next of its drain. This only becomes easier as others go, so no
//! choice of a value spoils it for another. A removal that finds nothing can go if also it and all that went before can
//! be done before any put that is left returns. It then holds nobody up, so it goes at once. Otherwise the value goes
//! whose calls have both begun soonest, which takes no longer than any order needs to reach its next such removal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::values::{AFTERWARDS, NEVER, ValueInterval};

/// A value with its calls or, without a put, a removal that finds nothing.
#[derive(Clone, Copy)]
pub struct LineupEntry {
    pub put: Option<ValueInterval>,
    pub take: Option<ValueInterval>,
}

/// The places of the calls in order. The error has all the entries, with those first that could not go.
pub fn line_up(entries: &[LineupEntry]) -> Result<Vec<usize>, Vec<LineupEntry>> {
    let by = |time: fn(&LineupEntry) -> usize| {
        let mut latest_first = Vec::from_iter(entries.iter().map(time).zip(0..));
        latest_first.sort_unstable_by_key(|&pair: &(usize, usize)| Reverse(pair));
        latest_first
    };
    let [mut begins, mut take_begins, mut put_ends, mut take_ends] =
        [LineupEntry::begins, LineupEntry::take_begins, LineupEntry::put_ends, LineupEntry::take_ends].map(by);
    let next_in_drain = successors(entries);
    // An entry waits for each of its two beginnings, and for the removal before it in its drain.
    let mut waits = vec![2u8; entries.len()];
    next_in_drain.iter().flatten().for_each(|&next| waits[next] += 1);

    let mut is_gone = vec![false; entries.len()];
    let mut released = Vec::new();
    let mut ready_values = BinaryHeap::new();
    let mut ready_empties = Vec::new();
    let mut timed = Vec::new();
    let mut put_time = 0;
    let mut take_time = 0;
    for _ in entries {
        let [put_end, take_end] = [&mut put_ends, &mut take_ends].map(|ends| {
            while ends.pop_if(|&mut (_, entry)| is_gone[entry]).is_some() {}
            ends.last().map_or(NEVER, |&(end, _)| end)
        });
        for (begins, end) in [(&mut begins, put_end.min(take_end)), (&mut take_begins, take_end)] {
            while let Some((_, entry)) = begins.pop_if(|&mut (begin, _)| begin < end) {
                released.push(entry);
            }
        }
        for entry in released.drain(..) {
            waits[entry] -= 1;
            match (waits[entry], entries[entry].put) {
                (0, Some(put)) => ready_values.push(Reverse((put.from.max(entries[entry].take_begins()), entry))),
                (0, None) => ready_empties.push(entry),
                _ => {}
            }
        }
        let empty = if take_time < put_end { ready_empties.pop() } else { None };
        let Some(next) = empty.or_else(|| ready_values.pop().map(|Reverse((_, entry))| entry)) else {
            let mut suspects = Vec::from_iter(entries.iter().zip(is_gone));
            suspects.sort_by_key(|(entry, is_gone)| (*is_gone, entry.put_ends().min(entry.take_ends())));
            return Err(suspects.into_iter().map(|(&entry, _)| entry).collect());
        };
        let entry = entries[next];
        take_time = take_time.max(entry.begins()).max(entry.take_begins());
        put_time = entry.put.map_or(take_time, |put| put.from.max(put_time));
        timed.extend(entry.put.map(|put| (put_time, put.call)));
        timed.extend(entry.take.map(|take| (take_time, take.call)));
        is_gone[next] = true;
        released.extend(next_in_drain[next]);
    }
    timed.sort_by_key(|&(time, _)| time);
    Ok(timed.into_iter().filter(|&(time, _)| time < AFTERWARDS).map(|(_, call)| call).collect())
}

/// For each entry, the one that has the next answered removal of the same drain.
fn successors(entries: &[LineupEntry]) -> Vec<Option<usize>> {
    let turn = |(place, entry): (usize, &LineupEntry)| {
        let take = entry.take.filter(|take| take.to != NEVER)?;
        Some((take.drain?, take.from, place))
    };
    let mut turns = Vec::from_iter(entries.iter().enumerate().filter_map(turn));
    turns.sort_unstable();
    let mut successors = vec![None; entries.len()];
    for pair in turns.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        successors[pair[0].2] = Some(pair[1].2);
    }
    successors
}

impl LineupEntry {
    pub fn calls(&self) -> impl Iterator<Item = usize> + use<> {
        self.put.into_iter().chain(self.take).map(|interval| interval.call)
    }

    fn begins(&self) -> usize {
        self.put.map_or(self.take_begins(), |put| put.from)
    }

    fn take_begins(&self) -> usize {
        self.take.map_or(AFTERWARDS, |take| take.from)
    }

    fn put_ends(&self) -> usize {
        self.put.map_or(NEVER, |put| put.to)
    }

    fn take_ends(&self) -> usize {
        self.take.map_or(NEVER, |take| take.to)
    }
}
