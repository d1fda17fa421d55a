//! The numbers of a graph's edges. Those of one state are consecutive, so they can be counted from its first.

use std::ops::{Add, Index, IndexMut, Range, Sub};

use crate::ir::id;

id!(
    /// An edge of a graph. A vector with an entry for each edge can be indexed by it.
    EdgeId
);

/// Some consecutive edges, from `start` up to but not including `end`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct EdgeRange {
    /// This is the first edge of the range, unless the range is empty.
    pub start: EdgeId,
    /// This is the edge after the last one of the range.
    pub end: EdgeId,
}

impl EdgeId {
    /// Gives the edges from this one up to, but not including, `end`.
    #[inline]
    pub fn up_to(self, end: EdgeId) -> EdgeRange {
        EdgeRange { start: self, end }
    }
}

impl EdgeRange {
    /// Gives the places of these edges in a vector with an entry for each edge.
    #[inline]
    pub fn indices(&self) -> Range<usize> {
        self.start.index()..self.end.index()
    }

    /// Says whether the range has no edge.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.start >= self.end
    }
}

impl Iterator for EdgeRange {
    type Item = EdgeId;

    #[inline]
    fn next(&mut self) -> Option<EdgeId> {
        if self.start >= self.end {
            return None;
        }
        self.start.0 += 1;
        Some(self.start - 1)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices().size_hint()
    }
}

impl DoubleEndedIterator for EdgeRange {
    #[inline]
    fn next_back(&mut self) -> Option<EdgeId> {
        if self.start >= self.end {
            return None;
        }
        self.end.0 -= 1;
        Some(self.end)
    }
}

impl ExactSizeIterator for EdgeRange {}

impl Add<usize> for EdgeId {
    type Output = EdgeId;

    #[inline]
    fn add(self, count: usize) -> EdgeId {
        EdgeId(self.0 + count as u32)
    }
}

impl Sub<usize> for EdgeId {
    type Output = EdgeId;

    #[inline]
    fn sub(self, count: usize) -> EdgeId {
        EdgeId(self.0 - count as u32)
    }
}

impl<T> Index<EdgeId> for Vec<T> {
    type Output = T;

    #[inline]
    fn index(&self, edge: EdgeId) -> &T {
        &self[edge.index()]
    }
}

impl<T> IndexMut<EdgeId> for Vec<T> {
    #[inline]
    fn index_mut(&mut self, edge: EdgeId) -> &mut T {
        &mut self[edge.index()]
    }
}
