//! The states found so far: packed rows in order, and a hash table to find them by.
//!
//! The table is an array of `Bucket`s, and a full bucket spills into the next. A match in a bucket is confirmed against
//! the row itself, so no two states are ever taken for one because of their hashes.

use super::bucket::{Bucket, SLOTS};
use super::edges::StateId;
use super::packing::{Packing, Widths};
use super::prefetch::prefetch;
use super::row_hash::{BudgetColumn, Covering, hash};
use crate::base::budget::{Budget, Limit};
use crate::base::work;

/// A bucket is fetched this many look-ups ahead.
const LOOKAHEAD: usize = 48;
/// The table grows when its buckets hold this many states on average.
const MOST_LOAD: usize = 9;
const FIRST_BUCKETS: usize = 1 << 6;
/// A table with fewer buckets grows fourfold, and a larger one doubles.
const MANY_BUCKETS: usize = 1 << 20;
const MOST_STATES: usize = 3 << 30;

/// A set of states, which numbers them in the order that they are added.
pub(super) struct Store {
    /// The packing says how the rows are laid out at present.
    pub packing: Packing,
    /// This is all the room ever asked for. It only grows, so that two rows never take turns at not fitting.
    widths: Widths,
    /// This is the column of the call budget, if a row can cover another.
    budget_column: Option<BudgetColumn>,
    rows: Vec<u64>,
    len: usize,
    /// The number of buckets is a power of two.
    buckets: Vec<Bucket>,
}

impl Store {
    /// It holds `initial`, whose first `columns` numbers are those that every row has.
    pub fn new(initial: &[u32], columns: usize, budget_column: Option<BudgetColumn>) -> Store {
        let mut widths = Widths::new(columns);
        widths.add_row(initial);
        let packing = Packing::new(&widths);
        let mut rows = Vec::new();
        packing.pack(initial, &mut rows);
        let mut store =
            Store { packing, widths, budget_column, rows, len: 1, buckets: vec![Bucket::default(); FIRST_BUCKETS] };
        store.place(0, store.hash(&store.rows));
        store
    }

    /// Counts the states in the store.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Gives the packed rows of these states, one after another.
    #[inline]
    pub fn rows(&self, states: std::ops::Range<usize>) -> &[u64] {
        &self.rows[states.start * self.packing.words..states.end * self.packing.words]
    }

    /// Appends the state of each of `rows` to `states`. A new row gets the next number.
    pub fn number(
        &mut self,
        rows: &[u64],
        hashes: &[u32],
        states: &mut Vec<u32>,
        budget: &Budget,
    ) -> Result<(), Limit> {
        work::count(hashes.len());
        self.reserve(hashes.len(), budget)?;
        let first = states.len();
        states.resize(first + hashes.len(), 0);
        let states = &mut states[first..];
        // Rows are a word or two, for which a call to `memcmp` costs more than it saves.
        let is_same = |held: &[u64], row: &[u64]| held.iter().zip(row).all(|(one, other)| one == other);
        // The usual widths get loops of their own.
        match (self.packing.words, self.covering()) {
            (words, Some(covering)) => {
                self.number_rows(words, rows, hashes, states, |held, row| covering.covers(held, row))
            }
            (1, None) => self.number_rows(1, rows, hashes, states, is_same),
            (2, None) => self.number_rows(2, rows, hashes, states, is_same),
            (words, None) => self.number_rows(words, rows, hashes, states, is_same),
        }
        Ok(())
    }

    /// Gives the state of each of some rows that are not packed yet. A new row gets the next number.
    pub fn number_unpacked<'r>(
        &mut self,
        rows: impl Iterator<Item = &'r [u32]> + Clone,
        columns: usize,
        budget: &Budget,
    ) -> Result<Vec<u32>, Limit> {
        let mut packed = Vec::new();
        let mut states = Vec::new();
        if !rows.clone().all(|row| self.packing.pack(row, &mut packed)) {
            let mut widths = Widths::new(columns);
            for row in rows.clone() {
                widths.add_row(row);
            }
            self.widen(&widths, budget)?;
            return self.number_unpacked(rows, columns, budget);
        }
        let hashes = Vec::from_iter(packed.chunks_exact(self.packing.words).map(|row| self.hash(row)));
        self.number(&packed, &hashes, &mut states, budget)?;
        Ok(states)
    }

    /// Repacks every row so that those of `widths` fit too.
    pub fn widen(&mut self, widths: &Widths, budget: &Budget) -> Result<(), Limit> {
        self.widths.add(widths);
        self.widths.add_packed(&self.packing, &self.rows);
        let packing = self.packing.widened(&self.widths);
        budget.reserve(self.len * packing.words * 8)?;
        let mut rows = Vec::with_capacity(self.len * packing.words);
        let mut row = Vec::new();
        for (state, packed) in self.rows.chunks_exact(self.packing.words).enumerate() {
            self.packing.unpack(packed, &mut row);
            packing.pack(&row, &mut rows);
            if state.is_multiple_of(1 << 16) {
                budget.check_clock()?;
            }
        }
        self.packing = packing;
        self.rows = rows;
        self.rebuild(self.buckets.len(), budget)
    }

    #[inline]
    fn covering(&self) -> Option<Covering> {
        self.budget_column.map(|column| column.covering(&self.packing))
    }

    #[inline]
    fn hash(&self, row: &[u64]) -> u32 {
        self.covering().map_or_else(|| hash(row), |covering| covering.hash(row))
    }

    /// Makes room for `count` more states.
    fn reserve(&mut self, count: usize, budget: &Budget) -> Result<(), Limit> {
        let wanted = self.len + count;
        if wanted > MOST_STATES {
            return Err(Limit::Capacity(format!("a search of over {MOST_STATES} states")));
        }
        let mut size = self.buckets.len();
        while wanted > size * MOST_LOAD {
            size *= if size < MANY_BUCKETS { 4 } else { 2 };
        }
        if size > self.buckets.len() {
            budget.reserve((size - self.buckets.len()) * size_of::<Bucket>())?;
            self.rebuild(size, budget)?;
        }
        Ok(())
    }

    /// Makes a table of `size` buckets from the rows. The old one goes first, so the two never take memory at once.
    fn rebuild(&mut self, size: usize, budget: &Budget) -> Result<(), Limit> {
        const BLOCK: usize = 1 << 12;
        self.buckets = Vec::new();
        self.buckets.resize(size, Bucket::default());
        let mut hashes = Vec::new();
        for first in (0..self.len).step_by(BLOCK) {
            budget.check_clock()?;
            hashes.clear();
            let block = self.rows(first..self.len.min(first + BLOCK));
            hashes.extend(block.chunks_exact(self.packing.words).map(|row| self.hash(row)));
            for (index, &hash) in hashes.iter().enumerate() {
                self.prefetch_bucket(hashes.get(index + LOOKAHEAD));
                self.place(first + index, hash);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn number_rows(
        &mut self,
        words: usize,
        rows: &[u64],
        hashes: &[u32],
        states: &mut [u32],
        stands_for: impl Fn(&[u64], &[u64]) -> bool + Copy,
    ) {
        for hash in hashes.iter().take(LOOKAHEAD) {
            self.prefetch_bucket(Some(hash));
        }
        for (index, ((row, &hash), state)) in rows.chunks_exact(words).zip(hashes).zip(states).enumerate() {
            self.prefetch_bucket(hashes.get(index + LOOKAHEAD));
            self.prefetch_row(words, hashes.get(index + LOOKAHEAD / 2));
            *state = self.insert(row, hash, stands_for).0;
        }
    }

    /// Finds a state that can stand for the row, or else adds the row. Of several such states it finds the oldest,
    /// whatever the hashes are, since states with one hash lie in the order of their numbers.
    #[inline(always)]
    fn insert(&mut self, row: &[u64], hash: u32, stands_for: impl Fn(&[u64], &[u64]) -> bool) -> StateId {
        let mut at = self.home(hash);
        loop {
            let bucket = &mut self.buckets[at];
            let mut matches = bucket.matches(hash);
            while matches != 0 {
                let state = StateId(bucket.states[matches.trailing_zeros() as usize]);
                if stands_for(&self.rows[state.index() * row.len()..][..row.len()], row) {
                    return state;
                }
                matches &= matches - 1;
            }
            if bucket.try_push(self.len, hash) {
                self.rows.extend_from_slice(row);
                self.len += 1;
                return StateId::new(self.len - 1);
            }
            at = (at + 1) & (self.buckets.len() - 1);
        }
    }

    /// Enters a state that is not in the table.
    #[inline]
    fn place(&mut self, state: usize, hash: u32) {
        let mut at = self.home(hash);
        while !self.buckets[at].try_push(state, hash) {
            at = (at + 1) & (self.buckets.len() - 1);
        }
    }

    /// Gives the bucket in which the search for a hash begins.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline]
    fn prefetch_bucket(&self, hash: Option<&u32>) {
        if let Some(&hash) = hash {
            prefetch(self.buckets.as_ptr().wrapping_add(self.home(hash)));
        }
    }

    /// Fetches the row that will confirm the first match.
    #[inline]
    fn prefetch_row(&self, words: usize, hash: Option<&u32>) {
        if let Some(&hash) = hash {
            let bucket = &self.buckets[self.home(hash)];
            let matches = bucket.matches(hash);
            let state = bucket.states[(matches | 1 << (SLOTS - 1)).trailing_zeros() as usize];
            let state = std::hint::select_unpredictable(matches == 0, 0, state as usize);
            prefetch(self.rows.as_ptr().wrapping_add(state * words));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_that_was_given_room_keeps_it() {
        let mut store = Store::new(&[0; 8], 8, None);
        let rows = [[1 << 20, 0, 0, 0, 0, 0, 0, 0], [0, 1 << 20, 0, 0, 0, 0, 0, 0]];
        for row in &rows {
            let mut widths = Widths::new(8);
            widths.add_row(row);
            store.widen(&widths, &Budget::default()).unwrap();
        }
        assert!(rows.iter().all(|row| store.packing.pack(row, &mut Vec::new())));
    }
}
