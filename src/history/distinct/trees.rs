//! Two segment trees over moments, for the stack. In both, node 1 is the root and node n has the children 2n and 2n + 1.

use std::ops::Range;

/// The count of a moment that has been reported, or does not exist. No number of removals brings it near 0.
const TAKEN: i32 = i32::MAX / 2;

/// How many ranges cover each moment. A node holds the least count below it, less that of its parent.
pub struct CoverageTree {
    least: Vec<i32>,
}

impl CoverageTree {
    pub fn new(moments: usize, ranges: impl Iterator<Item = Range<usize>>) -> CoverageTree {
        let leaves = (moments + 1).next_power_of_two();
        let mut coverage = CoverageTree { least: vec![0; 2 * leaves] };
        let counts = &mut coverage.least[leaves..];
        for range in ranges {
            counts[range.start] += 1;
            counts[range.end] -= 1;
        }
        for moment in 1..moments {
            counts[moment] += counts[moment - 1];
        }
        counts[moments..].fill(TAKEN);
        for node in (1..leaves).rev() {
            coverage.pull(node);
        }
        coverage
    }

    pub fn remove(&mut self, range: Range<usize>) {
        let leaves = self.least.len() / 2;
        let (mut low, mut high) = (leaves + range.start, leaves + range.end);
        while low < high {
            self.least[low] -= (low & 1) as i32;
            self.least[high - 1] -= (high & 1) as i32;
            (low, high) = (low.div_ceil(2), high / 2);
        }
        self.pull_above(leaves + range.start);
        self.pull_above(leaves + range.end - 1);
    }

    /// Adds the moments that no range covers, each only once.
    pub fn take_free(&mut self, free: &mut Vec<usize>) {
        let leaves = self.least.len() / 2;
        while self.least[1] == 0 {
            let mut node = 1;
            while node < leaves {
                node = 2 * node + usize::from(self.least[2 * node] != 0);
            }
            free.push(node - leaves);
            self.least[node] = TAKEN;
            self.pull_above(node);
        }
    }

    fn pull_above(&mut self, mut node: usize) {
        while node > 1 {
            node /= 2;
            self.pull(node);
        }
    }

    fn pull(&mut self, node: usize) {
        let least = self.least[2 * node].min(self.least[2 * node + 1]);
        self.least[2 * node] -= least;
        self.least[2 * node + 1] -= least;
        self.least[node] += least;
    }
}

/// Ranges that wait for one of their moments. The leaves are in the order of their starts, and a node holds the greatest
/// end below it.
pub struct Waiting {
    /// Each start, with the number of its range.
    starts: Vec<(u32, u32)>,
    ends: Vec<u32>,
}

impl Waiting {
    pub fn new(ranges: impl Iterator<Item = Range<usize>>) -> Waiting {
        let mut ranges =
            Vec::from_iter(ranges.zip(0..).map(|(range, number)| (range.start as u32, number, range.end as u32)));
        ranges.sort_unstable();
        let leaves = ranges.len().next_power_of_two();
        let mut ends = vec![0; 2 * leaves];
        ends[leaves..].iter_mut().zip(&ranges).for_each(|(leaf, &(.., end))| *leaf = end);
        for node in (1..leaves).rev() {
            ends[node] = ends[2 * node].max(ends[2 * node + 1]);
        }
        Waiting { starts: ranges.into_iter().map(|(start, number, _)| (start, number)).collect(), ends }
    }

    /// Removes a range that has this moment, and gives its number.
    pub fn take_open_at(&mut self, moment: usize) -> Option<usize> {
        let (leaves, moment, mut node) = (self.ends.len() / 2, moment as u32, 1);
        while node < leaves {
            node = 2 * node + usize::from(self.ends[2 * node] <= moment);
        }
        let &(_, number) =
            self.starts.get(node - leaves).filter(|&&(start, _)| start <= moment && self.ends[node] > moment)?;
        self.ends[node] = 0;
        while node > 1 {
            node /= 2;
            self.ends[node] = self.ends[2 * node].max(self.ends[2 * node + 1]);
        }
        Some(number as usize)
    }
}
