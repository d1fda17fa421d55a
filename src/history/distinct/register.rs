//! A register, by the zones of Gibbons and Korach ("Testing shared memories", SIAM J. Comput. 1997).
//!
//! A write and the reads of its value come together in any order. If one of them returns before another is invoked, the
//! register holds that value all the time in between, which is its *forward zone*. Otherwise they can all take effect at
//! any one moment at which all are open, in its *backward zone*. The history is linearizable unless a read returns
//! before its write begins, two forward zones overlap, or a backward zone lies within a forward one.

use super::values::{ValueInterval, Values};

/// The initial value is written before all else, by no call.
struct Zone {
    write: Option<ValueInterval>,
    first_to_return: Option<ValueInterval>,
    last_to_begin: ValueInterval,
}

pub fn core(values: &Values) -> Option<Vec<usize>> {
    if let Some((read, write)) = values.out_of_thin_air() {
        // The last write before the read shows what the register could have held.
        let earlier = values.values.iter().filter_map(|value| value.put).filter(|write| write.to < read.from);
        return Some(
            [Some(read), write, earlier.max_by_key(|write| write.from)].iter().flatten().map(|it| it.call).collect(),
        );
    }
    let zones = values.values.iter().filter_map(|value| {
        let calls = value.gets.iter().copied().chain(value.put);
        let (first_to_return, last_to_begin) = (calls.clone().min_by_key(|it| it.to), calls.max_by_key(|it| it.from)?);
        Some(Zone { write: value.put, first_to_return, last_to_begin })
    });
    let initial = values.empty.iter().max_by_key(|read| read.from);
    let initial = initial.map(|&last_to_begin| Zone { write: None, first_to_return: None, last_to_begin });
    let (mut forward, backward): (Vec<_>, Vec<_>) =
        zones.chain(initial).partition(|zone| zone.returned() < zone.begun());
    forward.sort_unstable_by_key(Zone::returned);

    let overlaps = forward.iter().zip(forward.iter().skip(1));
    let nested = backward.iter().filter_map(|inner| {
        Some((&forward[forward.partition_point(|outer| outer.returned() < inner.begun()).checked_sub(1)?], inner))
    });
    let conflicts = overlaps.chain(nested).filter(|(one, other)| other.returned() < one.begun());
    let (one, other) = conflicts.min_by_key(|(one, _)| one.begun())?;
    Some(one.calls().chain(other.calls()).collect())
}

/// An order of a history that has no core. Each value comes where its zone begins. A backward zone that begins within a
/// forward one outlasts it, and so can follow it.
pub fn order(values: &Values) -> Vec<usize> {
    let mut written = Vec::from_iter(&values.values);
    written.sort_by_cached_key(|value| {
        let calls = value.gets.iter().chain(&value.put);
        calls.clone().map(|call| call.to).min().min(calls.map(|call| call.from).max())
    });
    let later = written.into_iter().flat_map(|value| value.put.iter().chain(&value.gets));
    values.empty.iter().chain(later).map(|interval| interval.call).collect()
}

impl Zone {
    fn returned(&self) -> Option<usize> {
        self.first_to_return.map(|call| call.to)
    }

    fn begun(&self) -> Option<usize> {
        Some(self.last_to_begin.from)
    }

    fn calls(&self) -> impl Iterator<Item = usize> {
        [self.write, self.first_to_return, Some(self.last_to_begin)].into_iter().flatten().map(|it| it.call)
    }
}
