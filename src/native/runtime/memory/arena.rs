//! The free memory that one thread holds. For each layout, machine code bumps a cursor in the frame through a hole, and
//! then asks for the next.

use std::ops::Range;

use crate::native::codegen::frame::Cursor;

/// The addresses of a run of free cells in one chunk.
pub type Hole = Range<usize>;

pub struct Arena<'a> {
    cursors: &'a [Cursor],
    /// The holes that each cursor has yet to enter, the next one last.
    holes: Vec<Vec<Hole>>,
}

impl<'a> Arena<'a> {
    pub fn new(cursors: &'a [Cursor]) -> Arena<'a> {
        Arena { cursors, holes: vec![Vec::new(); cursors.len()] }
    }

    pub fn supply(&mut self, cursor: usize, mut holes: Vec<Hole>) {
        holes.reverse();
        self.holes[cursor] = holes;
    }

    /// Moves a cursor to its next hole, and says whether there was one. The hole is zeroed in one go, which also brings it
    /// into this core's cache. Other cores may still have its lines, and to fetch each between a read and its
    /// compare-and-swap would double the time of a contended loop.
    ///
    /// # Safety
    /// The holes were given to this arena alone, and no sweep has taken them back.
    pub unsafe fn advance(&mut self, cursor: usize, frame: &mut [i64]) -> bool {
        let Some(hole) = self.holes[cursor].pop() else { return false };
        // SAFETY: The hole lies in a chunk, and no other thread uses it.
        unsafe { std::ptr::with_exposed_provenance_mut::<u8>(hole.start).write_bytes(0, hole.len()) };
        frame[self.cursors[cursor].word..][..Cursor::WORDS].copy_from_slice(&[hole.start as i64, hole.end as i64]);
        true
    }

    /// Gives up every hole.
    pub fn clear(&mut self, frame: &mut [i64]) {
        self.holes.iter_mut().for_each(Vec::clear);
        self.cursors.iter().for_each(|cursor| frame[cursor.word..][..Cursor::WORDS].fill(0));
    }
}
