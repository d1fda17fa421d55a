//! A bucket of the store's hash table. The tags of all its states are compared at once, as in Abseil's Swiss tables.

/// A bucket has room for this many states.
pub(super) const SLOTS: usize = 12;

/// One cache line of state numbers, each with a byte of its row's hash.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Bucket {
    tags: [u8; SLOTS],
    len: u32,
    /// This holds the number of the state in each slot that is in use.
    pub states: [u32; SLOTS],
}

impl Bucket {
    /// Gives a bit for each slot whose state has the tag of `hash`.
    #[inline]
    pub fn matches(&self, hash: u32) -> u32 {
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

    /// Adds a state unless the bucket is full, and says whether it did.
    #[inline]
    pub fn try_push(&mut self, state: usize, hash: u32) -> bool {
        let slot = self.len as usize;
        if slot < SLOTS {
            self.tags[slot] = hash as u8;
            self.states[slot] = state as u32;
            self.len += 1;
        }
        slot < SLOTS
    }
}
