//! Work that waits for a round.

/// A queue that hands out all that it had, in rising order, before any that came later. States are numbered breadth
/// first, so work in that order walks through the arrays of the graph and does not jump about in them.
#[derive(Default)]
pub struct Backlog<T> {
    /// These items are being handed out, and lie in falling order.
    current: Vec<T>,
    later: Vec<T>,
}

impl<T: Ord> Backlog<T> {
    /// Makes a backlog of these items, which may be in any order.
    pub fn new(items: Vec<T>) -> Backlog<T> {
        Backlog { current: Vec::new(), later: items }
    }

    /// Counts the items that wait.
    pub fn len(&self) -> usize {
        self.current.len() + self.later.len()
    }

    /// Adds an item, which comes after all those that are being handed out.
    pub fn push(&mut self, item: T) {
        self.later.push(item);
    }

    /// Puts back what was taken but could not be done yet, so that it comes first.
    pub fn put_back(&mut self, items: Vec<T>) {
        self.current.extend(items.into_iter().rev());
    }

    /// Takes up to `most` items, in rising order. It gives none only if the backlog is empty or `most` is 0.
    pub fn take(&mut self, most: usize) -> Vec<T> {
        if self.current.is_empty() {
            self.current = std::mem::take(&mut self.later);
            self.current.sort_unstable_by(|one, other| other.cmp(one));
        }
        let kept = self.current.len().saturating_sub(most);
        self.current.drain(kept..).rev().collect()
    }
}
