//! The states found so far: packed rows in order, and a hash table to find them by.
//!
//! A bucket is one cache line of state numbers, each with a byte of its row's hash. All those bytes are compared at
//! once, as in Abseil's Swiss tables, and a match is confirmed against the row itself. A full bucket spills into the
//! next.

use super::edges::StateId;
use super::packing::{Packing, Widths};
use super::prefetch::prefetch;
use crate::base::budget::{Budget, Limit};
use crate::base::work;
use crate::search::machine::{CallBudget, Space};

/// How many look-ups ahead a bucket is fetched.
const LOOKAHEAD: usize = 48;
const SLOTS: usize = 12;
/// The average number of states in a bucket at which the table grows.
const MOST_LOAD: usize = 9;
const FIRST_BUCKETS: usize = 1 << 6;
/// A table with fewer buckets grows fourfold, and a larger one doubles.
const MANY_BUCKETS: usize = 1 << 20;
const MOST_STATES: usize = 3 << 30;

pub(super) struct Store {
    pub packing: Packing,
    /// All the room ever asked for. It only grows, so that two rows never take turns at not fitting.
    widths: Widths,
    /// The credits and their column, if a row can cover another.
    credits: Option<(CallBudget, usize)>,
    rows: Vec<u64>,
    len: usize,
    /// Its length is a power of two.
    buckets: Vec<Bucket>,
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Bucket {
    tags: [u8; SLOTS],
    len: u32,
    states: [u32; SLOTS],
}

/// Compares packed rows where one with more credits stands in for another: see `CallBudget`.
#[derive(Clone, Copy)]
pub(super) struct Covering {
    credits: CallBudget,
    word: usize,
    shift: u32,
    mask: u64,
}

impl Covering {
    pub fn new(space: &Space, packing: &Packing) -> Option<Covering> {
        covering_credits(space).map(|credits| Covering::in_packing(credits, packing))
    }

    fn in_packing((credits, column): (CallBudget, usize), packing: &Packing) -> Covering {
        let (word, shift, mask) = packing.place(column);
        Covering { credits, word, shift, mask }
    }

    #[inline]
    pub fn hash(self, row: &[u64]) -> u32 {
        hash_words(self.without_credits(row))
    }

    #[inline]
    fn covers(self, held: &[u64], row: &[u64]) -> bool {
        let credits = |row: &[u64]| ((row[self.word] & self.mask) >> self.shift) as u32;
        self.credits.includes(credits(held), credits(row)) && self.without_credits(held).eq(self.without_credits(row))
    }

    #[inline]
    fn without_credits(self, row: &[u64]) -> impl Iterator<Item = u64> {
        row.iter().enumerate().map(move |(index, &word)| if index == self.word { word & !self.mask } else { word })
    }
}

pub(super) fn covering_credits(space: &Space) -> Option<(CallBudget, usize)> {
    space.pruning.call_budget.filter(|credits| credits.covers).map(|credits| (credits, space.credits_column()))
}

/// The top bits choose a bucket, and the lowest byte is the tag.
#[inline]
pub(super) fn hash(row: &[u64]) -> u32 {
    hash_words(row.iter().copied())
}

#[inline]
fn hash_words(words: impl Iterator<Item = u64>) -> u32 {
    let mix = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    (words.fold(0x243f_6a88_85a3_08d3, mix).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}

impl Store {
    /// It holds `initial`, whose first `columns` numbers are those that every row has.
    pub fn new(initial: &[u32], columns: usize, credits: Option<(CallBudget, usize)>) -> Store {
        let mut widths = Widths::new(columns);
        widths.add_row(initial);
        let (packing, mut rows) = (Packing::new(&widths), Vec::new());
        packing.pack(initial, &mut rows);
        let mut store =
            Store { packing, widths, credits, rows, len: 1, buckets: vec![Bucket::default(); FIRST_BUCKETS] };
        store.place(0, store.hash(&store.rows));
        store
    }

    pub fn len(&self) -> usize {
        self.len
    }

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
        // The usual widths get loops of their own.
        let states = &mut states[first..];
        // Rows are a word or two, for which a call to `memcmp` costs more than it saves.
        let is_same = |held: &[u64], row: &[u64]| held.iter().zip(row).all(|(one, other)| one == other);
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

    /// As `number`, for rows that are not packed yet.
    pub fn number_unpacked<'r>(
        &mut self,
        rows: impl Iterator<Item = &'r [u32]> + Clone,
        columns: usize,
        budget: &Budget,
    ) -> Result<Vec<u32>, Limit> {
        let (mut packed, mut states) = (Vec::new(), Vec::new());
        if !rows.clone().all(|row| self.packing.pack(row, &mut packed)) {
            let mut widths = Widths::new(columns);
            rows.clone().for_each(|row| widths.add_row(row));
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
        let (mut rows, mut row) = (Vec::with_capacity(self.len * packing.words), Vec::new());
        for (state, packed) in self.rows.chunks_exact(self.packing.words).enumerate() {
            self.packing.unpack(packed, &mut row);
            packing.pack(&row, &mut rows);
            if state.is_multiple_of(1 << 16) {
                budget.check_clock()?;
            }
        }
        (self.packing, self.rows) = (packing, rows);
        self.rebuild(self.buckets.len(), budget)
    }

    #[inline]
    fn covering(&self) -> Option<Covering> {
        self.credits.map(|credits| Covering::in_packing(credits, &self.packing))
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
            hashes.extend(
                self.rows(first..self.len.min(first + BLOCK))
                    .chunks_exact(self.packing.words)
                    .map(|row| self.hash(row)),
            );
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
        hashes.iter().take(LOOKAHEAD).for_each(|hash| self.prefetch_bucket(Some(hash)));
        for (index, ((row, &hash), state)) in rows.chunks_exact(words).zip(hashes).zip(states).enumerate() {
            self.prefetch_bucket(hashes.get(index + LOOKAHEAD));
            self.prefetch_row(words, hashes.get(index + LOOKAHEAD / 2));
            *state = self.insert(row, hash, stands_for).0;
        }
    }

    /// Of the states that can stand for the row, it finds the oldest, whatever the hashes are: states with one hash lie
    /// in the order of their numbers.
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

impl Bucket {
    /// A bit for each state here that has the tag of `hash`.
    #[inline]
    fn matches(&self, hash: u32) -> u32 {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE2, and a bucket starts with 16 aligned, initialized bytes.
        let equal = unsafe {
            use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_load_si128, _mm_movemask_epi8, _mm_set1_epi8};
            let tags = _mm_load_si128(std::ptr::from_ref(self).cast());
            _mm_movemask_epi8(_mm_cmpeq_epi8(tags, _mm_set1_epi8(hash as i8))) as u32
        };
        #[cfg(not(target_arch = "x86_64"))]
        let equal = self.tags.iter().rev().fold(0, |bits, &tag| bits << 1 | u32::from(tag == hash as u8));
        equal & ((1 << self.len) - 1)
    }

    #[inline]
    fn try_push(&mut self, state: usize, hash: u32) -> bool {
        let slot = self.len as usize;
        if slot < SLOTS {
            (self.tags[slot], self.states[slot]) = (hash as u8, state as u32);
            self.len += 1;
        }
        slot < SLOTS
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
