//! Finds the deferred accesses that race in a state. `Pruning` says why the others may stay deferred.
//!
//! An access conflicts with some access of a set exactly if it conflicts with the union of their words. So each access
//! is compared with one union, that of the other processes' accesses to its object, and not with each of those.

use rustc_hash::FxHashSet;

use crate::base::work;
use crate::ir::ProcessId;
use crate::search::machine::{Access, Edge, LabelId, WordSets};

/// Watches the edges of one state after another, and finds the deferred steps that race there.
#[derive(Default)]
pub(super) struct RaceDetector {
    /// These are the accesses on the edges of the state at hand.
    accesses: Vec<(ProcessId, Access)>,
    /// These are the labels of the deferred steps that were found to race in any state.
    pub found: FxHashSet<LabelId>,
}

impl RaceDetector {
    /// Notes the accesses on one edge of the state at hand.
    #[inline]
    pub fn observe(&mut self, edge: &Edge) {
        self.accesses.extend(edge.footprint.iter().map(|&access| (edge.process, access)));
    }

    /// Gives the steps that race in the state at hand, sorted, once all of its edges have been observed.
    #[inline]
    pub fn finish_state(&mut self) -> Vec<LabelId> {
        let mut racing = Vec::new();
        if self.accesses.iter().any(|(_, access)| access.deferred.is_some()) {
            self.accesses.sort_unstable_by_key(|&(process, access)| (access.object, process));
            for of_object in self.accesses.chunk_by(|(_, one), (_, other)| one.object == other.object) {
                let by_process = || of_object.chunk_by(|(one, _), (other, _)| one == other);
                add_races_with_earlier(by_process(), &mut racing);
                add_races_with_earlier(by_process().rev(), &mut racing);
            }
            racing.sort_unstable();
            racing.dedup();
            self.found.extend(&racing);
        }
        self.accesses.clear();
        racing
    }
}

/// Adds the deferred accesses that conflict with one of an earlier process. All are accesses to one object.
#[inline]
fn add_races_with_earlier<'a>(by_process: impl Iterator<Item = &'a [(ProcessId, Access)]>, racing: &mut Vec<LabelId>) {
    let mut earlier = WordSets::default();
    for accesses in by_process {
        work::count(accesses.len());
        let rivals = earlier;
        for (_, access) in accesses {
            if access.words.conflicts_with(rivals) {
                racing.extend(access.deferred);
            }
            earlier = earlier.union(access.words);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::objects::Dice;

    #[test]
    fn the_races_are_those_that_comparing_every_pair_gives() {
        let mut with_races = 0;
        for seed in 0..2000 {
            let dice = &mut Dice::new(seed);
            let mut accesses = Vec::new();
            for label in 0..dice.below(9) {
                let changed = (dice.below(8) & dice.below(8) & dice.below(8)) as u64;
                let words = WordSets { touched: changed | dice.below(8) as u64, changed };
                let deferred = dice.pick(&[None, Some(LabelId::new(label))]);
                accesses
                    .push((ProcessId::new(dice.below(3)), Access { object: dice.below(3) as u32, words, deferred }));
            }
            let races = |&&(process, access): &&(ProcessId, Access)| {
                let mut rivals = accesses.iter().filter(|(rival, it)| *rival != process && it.object == access.object);
                rivals.any(|(_, other)| other.words.conflicts_with(access.words))
            };
            let expected: Vec<_> = accesses.iter().filter(races).filter_map(|(_, access)| access.deferred).collect();
            with_races += usize::from(!expected.is_empty());
            assert_eq!(RaceDetector { accesses, ..RaceDetector::default() }.finish_state(), expected);
        }
        assert!((200..1800).contains(&with_races), "{with_races}");
    }
}
