//! A history's calls, sorted by the value that they put or get.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::history::calls::{Expected, TimedCall};
use crate::history::shape::{OpRole, TypeShape};
use crate::ir::Ty;
use crate::ir::spec::Spec;

/// The end of a call that has no answer, and the start of one that is never made.
pub const NEVER: usize = usize::MAX;
/// A time after every event, at which the values that stay are thought of as removed.
pub const AFTERWARDS: usize = NEVER - 1;

/// A call, by its place in the history, with the positions of its invocation and its return.
#[derive(Clone, Copy)]
pub struct ValueInterval {
    pub call: usize,
    pub from: usize,
    pub to: usize,
    pub drain: Option<u32>,
}

#[derive(Default)]
pub struct ValueCalls {
    pub put: Option<ValueInterval>,
    /// The reads or removals that returned it.
    pub gets: SmallVec<[ValueInterval; 1]>,
}

#[derive(Default)]
pub struct Values {
    /// A value whose put has no answer, and that nobody got, is left out: that put need never take effect.
    pub values: Vec<ValueCalls>,
    /// The calls that found a register as it started, or a list empty.
    pub empty: Vec<ValueInterval>,
    /// The removals that have no answer.
    pub unanswered: Vec<ValueInterval>,
}

/// A value of a queue or a stack, which is removed at most once.
#[derive(Clone, Copy)]
pub struct Item {
    pub put: ValueInterval,
    pub take: Option<ValueInterval>,
}

impl Values {
    /// `None` if a value is put twice, or a response is not exact.
    pub fn new(calls: &[TimedCall], shape: &TypeShape, spec: &Spec) -> Option<Values> {
        let (mut sorted, initial) = (Values::default(), spec.initial_words());
        let mut values: IndexMap<&[i64], ValueCalls, FxBuildHasher> = IndexMap::default();
        for (place, call) in calls.iter().enumerate() {
            let (interval, args) = (
                ValueInterval { call: place, from: call.invoked, to: call.end(), drain: call.drain },
                spec.call_words(call.id).1,
            );
            match (shape.role(call, spec)?, call.expected()) {
                (OpRole::Write(words), _) if *args == initial[words.range()] => return None,
                (OpRole::Write(_) | OpRole::Put(_), _) => {
                    values.entry(args).or_default().put.replace(interval).is_none().then_some(())?
                }
                (OpRole::Read(_), None) => {}
                (OpRole::Take(_), None) => sorted.unanswered.push(interval),
                (role, Some(Expected::Exactly(response))) => {
                    let words = spec.response_words(response);
                    let value = match (role, &spec.op(call.id).result) {
                        (OpRole::Read(state), _) => Some(words).filter(|words| **words != initial[state.range()]),
                        (_, Ty::Option(value)) => (words[0] != 0).then(|| &words[usize::from(value.is_tagged())..]),
                        _ => return None,
                    };
                    match value {
                        Some(value) => values.entry(value).or_default().gets.push(interval),
                        None => sorted.empty.push(interval),
                    }
                }
                _ => return None,
            }
        }
        let counts = |value: &ValueCalls| !value.gets.is_empty() || value.put.is_some_and(|put| put.to != NEVER);
        Some(Values { values: values.into_values().filter(counts).collect(), ..sorted })
    }

    /// A call that returns a value before any call has begun to put it, with that put if there is one.
    pub fn out_of_thin_air(&self) -> Option<(ValueInterval, Option<ValueInterval>)> {
        let early = self.values.iter().flat_map(|value| {
            value.gets.iter().filter(|get| value.put.is_none_or(|put| get.to < put.from)).map(|&get| (get, value.put))
        });
        early.min_by_key(|(get, _)| get.to)
    }

    /// The error is a core in which a value comes from nowhere, or is removed twice.
    pub fn items(&self) -> Result<Vec<Item>, Vec<usize>> {
        if let Some((take, put)) = self.out_of_thin_air() {
            return Err(std::iter::once(take).chain(put).map(|it| it.call).collect());
        }
        let item = |value: &ValueCalls| match (value.put.expect("every value was put"), &value.gets[..]) {
            (put, [first, second, ..]) => Err(vec![put.call, first.call, second.call]),
            (put, takes) => Ok(Item { put, take: takes.first().copied() }),
        };
        self.values.iter().map(item).collect()
    }

    /// For each removal that finds nothing, the first and the last of its times at which no item is surely there. There
    /// must be such a time. A *time* lies just after the position with its number.
    pub fn vacancies(&self, items: &[Item]) -> Vec<(usize, usize)> {
        let mut present =
            Vec::from_iter(items.iter().filter(|item| item.is_ever_present()).map(|item| item.put.to..item.leaves()));
        present.sort_unstable_by_key(|times| times.start);
        present.dedup_by(|next, joined| {
            let joins = next.start <= joined.end;
            if joins {
                joined.end = joined.end.max(next.end);
            }
            joins
        });
        let covering =
            |time: usize| present.get(present.partition_point(|it| it.end <= time)).filter(|it| it.start <= time);
        let vacancy = |empty: &ValueInterval| {
            let first = covering(empty.from).map_or(empty.from, |times| times.end);
            let last = covering(empty.to - 1).map_or(empty.to, |times| times.start) - 1;
            (first, last)
        };
        self.empty.iter().map(vacancy).collect()
    }

    /// A core in which a removal finds nothing, though at each moment of it some item is surely there.
    pub fn wrongly_empty(&self, items: &[Item]) -> Option<Vec<usize>> {
        let mut present = Vec::from_iter(items.iter().filter(|item| item.is_ever_present()));
        present.sort_unstable_by_key(|item| item.put.to);
        // For each of these, the one that stays longest among it and those before it.
        let longest = Vec::from_iter(present.iter().scan(present.first()?, |longest, item| {
            *longest = if item.leaves() > longest.leaves() { item } else { longest };
            Some(**longest)
        }));
        let covering = |time: usize| {
            let last = present.partition_point(|item| item.put.to < time).checked_sub(1)?;
            Some(longest[last]).filter(|item| item.leaves() > time)
        };
        // The first moment from each item's leaving on that no item covers.
        let mut clear = vec![NEVER; present.len()];
        for at in (0..present.len()).rev() {
            let joins = present.get(at + 1).is_some_and(|next| next.put.to < longest[at].leaves());
            clear[at] = if joins { clear[at + 1] } else { longest[at].leaves() };
        }
        let is_covered = |empty: &&ValueInterval| {
            present
                .partition_point(|item| item.put.to < empty.from)
                .checked_sub(1)
                .is_some_and(|at| clear[at] > empty.to)
        };
        let empty = self.empty.iter().filter(is_covered).min_by_key(|empty| empty.to)?;
        let chain = std::iter::successors(covering(empty.from), |item| {
            covering(item.leaves()).filter(|_| item.leaves() < empty.to)
        });
        Some(chain.flat_map(|item| item.calls()).chain([empty.call]).collect())
    }
}

impl Item {
    /// The item is surely there from the return of its put until this position.
    pub fn leaves(&self) -> usize {
        self.take.map_or(NEVER, |take| take.from)
    }

    pub fn is_ever_present(&self) -> bool {
        self.put.to < self.leaves()
    }

    pub fn calls(&self) -> impl Iterator<Item = usize> + use<> {
        std::iter::once(self.put).chain(self.take).map(|interval| interval.call)
    }
}
