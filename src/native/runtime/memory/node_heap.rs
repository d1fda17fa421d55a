//! The chunks in which a run makes nodes: which one holds an address, and which have room.

use std::collections::BTreeMap;

use super::arena::Hole;
use super::chunk::Chunk;
use super::list_store::ListStore;
use crate::base::budget::{Budget, Limit};
use crate::ir::LayoutId;
use crate::native::codegen::frame::{CACHE_LINE_WORDS, WORD_BYTES};
use crate::native::codegen::memory_layout::MemoryLayout;

/// A shorter hole is left until its neighbours die, since moving a cursor to it would cost more than it gives.
const SHORTEST_HOLE_BYTES: usize = CACHE_LINE_WORDS * WORD_BYTES;

/// The lists of an object inside a node, which are freed with that node.
pub struct NodeLists {
    /// The address of the object.
    pub owner: usize,
    /// The object holds this box's address.
    pub store: Box<ListStore>,
}

pub struct NodeHeap<'a> {
    memory_layout: &'a MemoryLayout,
    chunk_words: usize,
    chunks: Vec<Chunk>,
    /// The position of each chunk, by its address.
    positions: BTreeMap<usize, usize>,
    /// The position of the chunk that was last found. A node is mostly near the one that refers to it.
    recent: usize,
    /// For each layout, the positions of the chunks that no thread has taken since the last sweep.
    untaken: BTreeMap<usize, Vec<usize>>,
    pub lists: Vec<NodeLists>,
}

impl<'a> NodeHeap<'a> {
    pub fn new(memory_layout: &'a MemoryLayout, chunk_words: usize) -> NodeHeap<'a> {
        let (chunks, positions, untaken, lists) = Default::default();
        NodeHeap { memory_layout, chunk_words, chunks, positions, recent: 0, untaken, lists }
    }

    /// The holes of one chunk, of which there is at least one. Nobody else is given them before the next sweep.
    pub fn take(&mut self, layout: LayoutId, budget: &Budget) -> Result<Vec<Hole>, Limit> {
        let cell_words = self.memory_layout.size(layout);
        loop {
            let position = match self.untaken.get_mut(&layout.index()).and_then(Vec::pop) {
                Some(position) => position,
                None => self.add(Chunk::new(layout, cell_words, self.chunk_words.div_ceil(cell_words), budget)?),
            };
            let chunk = &mut self.chunks[position];
            chunk.taken = true;
            let holes: Vec<Hole> = if self.memory_layout.probes.stress {
                chunk.holes().take(1).map(|hole| hole.start..hole.start + cell_words * WORD_BYTES).collect()
            } else {
                chunk.holes().filter(|hole| hole.len() >= SHORTEST_HOLE_BYTES).collect()
            };
            if !holes.is_empty() {
                return Ok(holes);
            }
        }
    }

    /// The chunk that holds `address`, if one does.
    pub fn chunk_of(&mut self, address: usize) -> Option<&mut Chunk> {
        if !self.chunks.get(self.recent)?.contains(address) {
            self.recent = *self.positions.range(..=address).next_back()?.1;
        }
        Some(&mut self.chunks[self.recent]).filter(|chunk| chunk.contains(address))
    }

    /// Clears the marks. No chunk that exists is given out again before the next sweep.
    pub fn clear_marks(&mut self) {
        self.untaken.clear();
        self.chunks.iter_mut().for_each(Chunk::clear_marks);
    }

    /// Frees every unmarked node. An empty chunk that nobody has wanted since the last sweep goes back to the system.
    ///
    /// # Safety
    /// No routine is executing, and none uses an unmarked node, or a hole that it was given, ever again.
    pub unsafe fn sweep(&mut self) {
        let mut lists = std::mem::take(&mut self.lists);
        lists.retain(|it| self.chunk_of(it.owner).is_some_and(|chunk| chunk.is_marked(it.owner)));
        self.lists = lists;
        self.positions.clear();
        self.recent = 0;
        for mut chunk in std::mem::take(&mut self.chunks) {
            if std::mem::take(&mut chunk.taken) || !chunk.is_empty() {
                if self.memory_layout.probes.stress {
                    // SAFETY: No routine is executing.
                    unsafe { chunk.poison() };
                }
                let (layout, position) = (chunk.layout, self.add(chunk));
                self.untaken.entry(layout.index()).or_default().push(position);
            }
        }
        // The oldest chunks are taken first, so that the newest can fall idle.
        self.untaken.values_mut().for_each(|positions| positions.reverse());
    }

    fn add(&mut self, chunk: Chunk) -> usize {
        self.positions.insert(chunk.start(), self.chunks.len());
        self.chunks.push(chunk);
        self.chunks.len() - 1
    }
}
