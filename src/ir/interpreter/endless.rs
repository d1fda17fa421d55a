//! Proves that a local loop never ends.
//!
//! Brent's cycle finding (1980): remember the state, compare with it for a while, and start again with twice the
//! patience. Only what steers the loop is compared, which is the backward slice of the branch conditions in the blocks
//! that the last round went through. If the run stays in those blocks and comes back to the same one with the slice
//! unchanged, it takes the same path for ever. So `while stale == 0 { n += 1; }` is caught although `n` never repeats.

use super::thread::Private;
use crate::base::source::Span;
use crate::ir::code::{BlockId, Function, Instr, ListOp};
use crate::ir::reg_set::RegSet;

/// Jumps in the first round.
const FIRST_ROUND: u64 = 64;

pub(super) struct LoopWatch<'a> {
    code: &'a Function,
    round: u64,
    jumps_left: u64,
    /// The blocks of this round so far.
    visited: Vec<bool>,
    snapshot: Option<Snapshot>,
}

struct Snapshot {
    block: BlockId,
    /// The blocks that the slice was taken over.
    region: Vec<bool>,
    slice: RegSet,
    words: Vec<i64>,
    /// `None` if they do not steer the loop.
    private: Option<Private>,
}

impl<'a> LoopWatch<'a> {
    pub fn new(code: &'a Function) -> LoopWatch<'a> {
        let visited = vec![false; code.blocks.len()];
        LoopWatch { code, round: FIRST_ROUND, jumps_left: FIRST_ROUND, visited, snapshot: None }
    }

    /// Call it at every jump, with the block jumped to. It gives the loop's place once the loop is proved endless.
    pub fn jump(&mut self, block: BlockId, frame: &[i64], private: &Private) -> Option<Span> {
        self.visited[block.index()] = true;
        self.snapshot.take_if(|snapshot| !snapshot.region[block.index()]);
        if self.snapshot.as_ref().is_some_and(|snapshot| snapshot.matches(block, frame, private)) {
            return self.back_edge();
        }
        self.jumps_left -= 1;
        if self.jumps_left == 0 {
            self.round *= 2;
            self.jumps_left = self.round;
            let region = std::mem::replace(&mut self.visited, vec![false; self.code.blocks.len()]);
            self.snapshot = Snapshot::take(self.code, region, block, frame, private);
        }
        None
    }

    /// The jump back to the first block of the cycle.
    fn back_edge(&self) -> Option<Span> {
        let header = BlockId::new(self.visited.iter().position(|&visited| visited)?);
        let mut blocks = self.code.blocks.iter().zip(&self.visited).rev();
        let latch = blocks.find(|(block, visited)| **visited && block.exit.successors().any(|next| next == header));
        latch.map(|(block, _)| block.exit_span)
    }
}

impl Snapshot {
    /// `None` if the loop is steered by lists that it may change, since those are not compared.
    fn take(code: &Function, region: Vec<bool>, block: BlockId, frame: &[i64], private: &Private) -> Option<Snapshot> {
        let blocks = || code.blocks.iter().zip(&region).filter(|(_, inside)| **inside).map(|(block, _)| block);
        let mut slice = RegSet::default();
        blocks().for_each(|block| block.exit.reads(|regs| slice.insert(regs)));
        let (mut reads_fields, mut reads_private, mut reads_lists) = (false, false, false);
        let mut outside: Vec<&Instr> = blocks().flat_map(|block| &block.instrs).rev().collect();
        loop {
            let before = outside.len();
            outside.retain(|instr| {
                let steers = match instr {
                    Instr::InitFields { .. } => reads_fields,
                    Instr::StorePrivate { .. } => reads_private,
                    _ => slice.intersects(instr.writes()),
                };
                if steers {
                    instr.reads(|regs| slice.insert(regs));
                    reads_fields |= matches!(instr, Instr::LoadFields { .. });
                    reads_private |= matches!(instr, Instr::LoadPrivate { .. });
                    reads_lists |= matches!(instr, Instr::List { .. });
                }
                !steers
            });
            if outside.len() == before {
                break;
            }
        }
        let changes_list = |instr: &Instr| matches!(instr, Instr::List { op, .. } if !matches!(op, ListOp::Len | ListOp::Equal | ListOp::Get));
        if reads_lists && blocks().flat_map(|block| &block.instrs).any(changes_list) {
            return None;
        }
        let words = slice.iter().map(|reg| frame[reg.index()]).collect();
        Some(Snapshot { block, region, slice, words, private: reads_private.then(|| private.clone()) })
    }

    fn matches(&self, block: BlockId, frame: &[i64], private: &Private) -> bool {
        block == self.block
            && self.slice.iter().zip(&self.words).all(|(reg, &word)| frame[reg.index()] == word)
            && self.private.as_ref().is_none_or(|before| before == private)
    }
}
