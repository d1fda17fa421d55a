//! What the runtime needs to know about a routine to make sense of the numbers that its machine code passes.

use std::ops::Range;

use super::frame::Cursor;
use crate::base::source::Span;
use crate::ir::{Fault, ListOp, Piece, Reg, RegSet};

/// What the numbers in a function's machine code stand for.
#[derive(Default)]
pub struct SideTables {
    pub sites: Vec<ExitSite>,
    pub lines: Vec<PrintedLine>,
    pub list_calls: Vec<ListCall>,
    pub cursors: Vec<Cursor>,
    pub frame_maps: FrameMaps,
    pub frame_words: usize,
    /// Whether the function has an access that can block.
    pub can_block: bool,
}

/// A place at which a function may end early.
pub struct ExitSite {
    pub cause: ExitCause,
    pub span: Span,
    pub caller: Option<Span>,
    /// Whether the operation has already changed its object, where other processes can see it.
    pub exposed: bool,
}

pub enum ExitCause {
    Fault(Fault),
    /// `Fault::Index`, with its details in the frame.
    Index,
    Stop,
}

pub struct PrintedLine {
    pub pieces: Vec<Piece>,
    pub words: usize,
}

/// A list operation, and how many words it takes and gives.
#[derive(Clone, Copy)]
pub struct ListCall {
    pub op: ListOp,
    pub args: usize,
    pub results: usize,
}

/// Where a routine's frame holds nodes.
#[derive(Default)]
pub struct FrameMaps {
    pub(super) safepoints: Vec<Safepoint>,
    /// The registers of nodes whose home is the frame, each with its word.
    pub(super) homes: Vec<(Reg, usize)>,
    /// The words in which the routine's result has nodes.
    pub(super) result: Vec<usize>,
}

/// Where the live nodes are at one place at which a process may wait for a collection.
pub(super) struct Safepoint {
    /// The live registers. It is empty if there are no `homes` to look up.
    pub live: RegSet,
    /// The words to which the other live nodes are copied.
    pub copies: Range<usize>,
}

impl FrameMaps {
    /// The nodes in a frame at the safepoint of this number, unless the number stands for none.
    pub fn roots(&self, safepoint: usize, frame: &[i64]) -> Option<Vec<usize>> {
        let Safepoint { live, copies } = self.safepoints.get(safepoint)?;
        let at_home = self.homes.iter().filter(|&&(reg, _)| live.contains(reg)).map(|&(_, word)| word);
        Some(at_home.chain(copies.clone()).map(|word| frame[word] as usize).collect())
    }

    pub fn is_safepoint(&self, number: usize) -> bool {
        number < self.safepoints.len()
    }

    /// The nodes in the frame of a routine that has finished.
    pub fn result_roots(&self, frame: &[i64]) -> Vec<usize> {
        self.result.iter().map(|&word| frame[word] as usize).collect()
    }
}
