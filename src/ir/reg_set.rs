//! Sets of registers, as sorted lists of ranges.
//!
//! A frame may have millions of registers, which are read and written in whole ranges, and liveness keeps a set for
//! every block. A bit set would take time and memory in proportion to the frame, and this takes them in proportion to
//! the ranges. The test `a_set_of_ranges_is_a_set` compares it with a `BTreeSet`.

use super::code::{Reg, Regs};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RegSet {
    /// The members, in increasing order. No range is empty, and no two touch.
    ranges: Vec<Regs>,
}

impl RegSet {
    pub fn ranges(&self) -> &[Regs] {
        &self.ranges
    }

    pub fn iter(&self) -> impl Iterator<Item = Reg> {
        self.ranges.iter().flat_map(|range| range.iter())
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    pub fn contains(&self, reg: Reg) -> bool {
        self.intersects(reg.into())
    }

    pub fn intersects(&self, regs: Regs) -> bool {
        self.within(regs).next().is_some()
    }

    /// The members that lie in `regs`.
    pub fn within(&self, regs: Regs) -> impl Iterator<Item = Regs> {
        let first = self.ranges.partition_point(|&range| end(range) <= regs.start);
        let clip = move |&range: &Regs| between(range.start.max(regs.start), end(range).min(end(regs)));
        self.ranges[first..].iter().map_while(clip)
    }

    pub fn insert(&mut self, regs: Regs) {
        if regs.len == 0 {
            return;
        }
        let first = self.ranges.partition_point(|&range| end(range) < regs.start);
        let last = self.ranges.partition_point(|range| range.start <= end(regs));
        let (start, stop) = self.ranges[first..last]
            .iter()
            .fold((regs.start, end(regs)), |(start, stop), &range| (start.min(range.start), stop.max(end(range))));
        self.ranges.splice(first..last, between(start, stop));
    }

    pub fn remove(&mut self, regs: Regs) {
        let first = self.ranges.partition_point(|&range| end(range) <= regs.start);
        let last = self.ranges.partition_point(|range| range.start < end(regs));
        if regs.len > 0 && first < last {
            let kept = [between(self.ranges[first].start, regs.start), between(end(regs), end(self.ranges[last - 1]))];
            self.ranges.splice(first..last, kept.into_iter().flatten());
        }
    }

    pub fn union(&mut self, other: &RegSet) {
        if self.is_empty() {
            self.ranges.clone_from(&other.ranges);
        } else {
            for &range in &other.ranges {
                self.insert(range);
            }
        }
    }
}

fn end(regs: Regs) -> u32 {
    regs.start + regs.len
}

fn between(start: u32, end: u32) -> Option<Regs> {
    (start < end).then(|| Regs { start, len: end - start })
}
