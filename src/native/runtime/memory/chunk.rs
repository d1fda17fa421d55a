//! A block of memory for nodes of one layout, with a mark bit for each cell. A node needs no header, since its chunk
//! knows its layout.

use super::arena::Hole;
use crate::base::budget::{Budget, Limit};
use crate::ir::LayoutId;
use crate::native::codegen::frame::WORD_BYTES;
use crate::native::codegen::memory_layout::{NODE_BITS, is_packable};

const MARKS_PER_WORD: usize = u64::BITS as usize;
/// What a stress test leaves in a free cell. It is no address, and no value that a test expects.
const POISON: i64 = 0x0bad_0bad_0bad_0bad;

pub struct Chunk {
    pub layout: LayoutId,
    /// Whether a thread has been given its holes since the last sweep.
    pub taken: bool,
    /// The vector stays empty, and only its spare capacity is used.
    _memory: Vec<i64>,
    start: usize,
    cell_bytes: usize,
    cells: usize,
    marks: Vec<u64>,
}

impl Chunk {
    pub fn new(layout: LayoutId, cell_words: usize, cells: usize, budget: &Budget) -> Result<Chunk, Limit> {
        let mut memory = allocate(cell_words * cells, budget)?;
        let (start, marks) = (memory.as_mut_ptr().expose_provenance(), vec![0; cells.div_ceil(MARKS_PER_WORD)]);
        Ok(Chunk { layout, taken: false, _memory: memory, start, cell_bytes: cell_words * WORD_BYTES, cells, marks })
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn contains(&self, address: usize) -> bool {
        address.wrapping_sub(self.start) < self.cells * self.cell_bytes
    }

    /// Marks the cell that holds `address`, and says whether it was unmarked.
    pub fn mark(&mut self, address: usize) -> bool {
        let (word, bit) = self.mark_of(address);
        let before = self.marks[word];
        self.marks[word] |= bit;
        before & bit == 0
    }

    pub fn is_marked(&self, address: usize) -> bool {
        let (word, bit) = self.mark_of(address);
        self.marks[word] & bit != 0
    }

    pub fn clear_marks(&mut self) {
        self.marks.fill(0);
    }

    pub fn is_empty(&self) -> bool {
        self.marks.iter().all(|&word| word == 0)
    }

    /// The longest runs of unmarked cells, in order.
    pub fn holes(&self) -> impl Iterator<Item = Hole> {
        let mut end = 0;
        std::iter::from_fn(move || {
            let first = self.next_cell(end, false)?;
            end = self.next_cell(first, true).unwrap_or(self.cells);
            Some(self.start + first * self.cell_bytes..self.start + end * self.cell_bytes)
        })
    }

    /// Overwrites the unmarked cells, so that a node which was freed too soon cannot pass for itself.
    ///
    /// # Safety
    /// No other thread touches the chunk meanwhile.
    pub unsafe fn poison(&mut self) {
        for address in self.holes().flat_map(|hole| hole.step_by(WORD_BYTES)) {
            // SAFETY: The word lies in the chunk's memory, and the caller has that to itself.
            unsafe { std::ptr::with_exposed_provenance_mut::<i64>(address).write(POISON) };
        }
    }

    fn mark_of(&self, address: usize) -> (usize, u64) {
        let cell = (address - self.start) / self.cell_bytes;
        (cell / MARKS_PER_WORD, 1 << (cell % MARKS_PER_WORD))
    }

    /// The first cell, from `from` on, whose mark is as `marked` says.
    fn next_cell(&self, from: usize, marked: bool) -> Option<usize> {
        let mut wanted = u64::MAX << (from % MARKS_PER_WORD);
        let found = self.marks.iter().enumerate().skip(from / MARKS_PER_WORD).find_map(|(index, &word)| {
            let bits = std::mem::replace(&mut wanted, u64::MAX) & if marked { word } else { !word };
            (bits != 0).then(|| index * MARKS_PER_WORD + bits.trailing_zeros() as usize)
        });
        found.filter(|&cell| cell < self.cells)
    }
}

/// An empty vector with room for `words`, at addresses that fit a packed state.
pub fn allocate(words: usize, budget: &Budget) -> Result<Vec<i64>, Limit> {
    budget.reserve(words.saturating_mul(WORD_BYTES))?;
    let mut memory: Vec<i64> = Vec::new();
    memory.try_reserve_exact(words).map_err(|_| Limit::Memory(budget.max_memory))?;
    if !is_packable(memory.as_ptr().addr() + memory.capacity() * WORD_BYTES) {
        return Err(Limit::Capacity(format!("an address of over {NODE_BITS} bits")));
    }
    Ok(memory)
}
