//! The states found so far: packed rows in order, and an open-addressing table to find them by.
//!
//! A slot holds 32 bits of a row's hash and the row's number. The hash's top bits are the slot's home, so the table
//! doubles in one sweep without reading a row. A matching hash is always confirmed against the row itself.

use super::edges::StateId;
use super::packing::{Demand, Packing};
use crate::budget::{Budget, Limit};

/// How many look-ups ahead a slot is fetched.
pub(super) const LOOKAHEAD: usize = 32;
const FIRST_SLOTS: usize = 1 << 10;
const MOST_STATES: usize = 3 << 30;

pub(super) struct Store {
    pub packing: Packing,
    rows: Vec<u64>,
    len: usize,
    /// The hash, and the state's number plus one; 0 if empty. Its length is a power of two.
    slots: Vec<u64>,
}

#[inline]
pub(super) fn hash(row: &[u64]) -> u32 {
    let mix = |state: u64, &word: &u64| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    (row.iter().fold(0x243f_6a88_85a3_08d3, mix).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}

impl Store {
    /// It holds `initial`, whose first `columns` numbers are those that every row has.
    pub fn new(initial: &[u32], columns: usize) -> Store {
        let mut demand = Demand::new(columns);
        demand.add_row(initial);
        let mut store = Store { packing: Packing::new(&demand), rows: Vec::new(), len: 0, slots: vec![0; FIRST_SLOTS] };
        let mut packed = Vec::new();
        store.packing.pack(initial, &mut packed);
        store.insert(&packed, hash(&packed));
        store
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn row(&self, state: usize) -> &[u64] {
        &self.rows[state * self.packing.words..][..self.packing.words]
    }

    /// The first stage of a look-up. A probe often runs on into the next cache line.
    #[inline]
    pub fn prefetch_slots(&self, hash: u32) {
        let home = self.slots.as_ptr().wrapping_add(self.home(hash));
        prefetch(home);
        prefetch(home.wrapping_add(7));
    }

    /// The second stage: the row that will confirm a match, if that is in the first few slots.
    #[inline]
    pub fn prefetch_row(&self, hash: u32) {
        let Some(slots) = self.slots[self.home(hash)..].first_chunk::<4>() else { return };
        let number =
            slots.iter().fold(0, |found, &slot| found | (slot as u32 * u32::from((slot >> 32) as u32 == hash)));
        prefetch(self.rows.as_ptr().wrapping_add(number.saturating_sub(1) as usize * self.packing.words));
    }

    #[inline]
    pub fn find(&self, row: &[u64], hash: u32) -> Option<StateId> {
        self.probe(row, hash).ok()
    }

    /// Finds the row, or gives it the next number. There must be room: see `reserve`.
    #[inline]
    pub fn insert(&mut self, row: &[u64], hash: u32) -> StateId {
        self.probe(row, hash).unwrap_or_else(|vacancy| {
            row.iter().for_each(|&word| self.rows.push(word));
            self.len += 1;
            self.slots[vacancy] = u64::from(hash) << 32 | self.len as u64;
            StateId::new(self.len - 1)
        })
    }

    /// Makes room for `count` more states.
    pub fn reserve(&mut self, count: usize, budget: &Budget) -> Result<(), Limit> {
        let wanted = self.len + count;
        if wanted > MOST_STATES {
            return Err(Limit::Capacity(format!("a search of over {MOST_STATES} states")));
        }
        if wanted > self.slots.len() / 4 * 3 {
            let size = (wanted.div_ceil(3) * 4).next_power_of_two();
            budget.reserve(size * 8)?;
            let old = std::mem::replace(&mut self.slots, empty_table(size));
            old.into_iter().filter(|&slot| slot != 0).for_each(|slot| self.place(slot));
        }
        Ok(())
    }

    /// Repacks every row so that those of `demand` fit too.
    pub fn widen(&mut self, mut demand: Demand, budget: &Budget) -> Result<(), Limit> {
        demand.add_packed(&self.packing, &self.rows);
        let packing = self.packing.widened(&demand);
        budget.reserve(self.len * packing.words * 8)?;
        let (mut rows, mut row) = (Vec::with_capacity(self.len * packing.words), Vec::new());
        for state in 0..self.len {
            self.packing.unpack(self.row(state), &mut row);
            packing.pack(&row, &mut rows);
            if state.is_multiple_of(1 << 16) {
                budget.check_clock()?;
            }
        }
        (self.packing, self.rows) = (packing, rows);
        self.slots.fill(0);
        for state in 0..self.len {
            self.prefetch_slots(hash(self.row((state + LOOKAHEAD).min(self.len - 1))));
            self.place(u64::from(hash(self.row(state))) << 32 | (state as u64 + 1));
        }
        Ok(())
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The row's state, or else the empty slot where it belongs.
    #[inline]
    fn probe(&self, row: &[u64], hash: u32) -> Result<StateId, usize> {
        let mut at = self.home(hash);
        loop {
            let slot = self.slots[at];
            if slot == 0 {
                return Err(at);
            }
            let state = StateId(slot as u32 - 1);
            // Rows are a word or two, for which a call to `memcmp` costs more than it saves.
            if (slot >> 32) as u32 == hash && self.row(state.index()).iter().zip(row).all(|(one, other)| one == other) {
                return Ok(state);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// Puts back a slot whose row is not in the table.
    #[inline]
    fn place(&mut self, slot: u64) {
        let mut at = self.home((slot >> 32) as u32);
        while self.slots[at] != 0 {
            at = (at + 1) & (self.slots.len() - 1);
        }
        self.slots[at] = slot;
    }
}

/// Asks for huge pages where there are any, since look-ups land all over the table.
fn empty_table(size: usize) -> Vec<u64> {
    #[allow(unused_mut)]
    let mut slots = vec![0u64; size];
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let skipped = slots.as_ptr().align_offset(HUGE_PAGE).min(size);
        let aligned = &mut slots[skipped..];
        let bytes = size_of_val(aligned) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies within `slots`, and this advice changes none of its contents.
        unsafe { libc::madvise(aligned.as_mut_ptr().cast(), bytes, libc::MADV_HUGEPAGE) };
    }
    slots
}

#[inline]
fn prefetch(word: *const u64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address changes nothing.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(word.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch of any address changes nothing.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) word, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = word;
}
