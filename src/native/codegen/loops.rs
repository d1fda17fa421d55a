//! The order in which blocks are translated, the edges that close loops, and how deep in loops each block lies.

use crate::ir::{BlockId, Function, Instr, Operand, Operator};

pub struct Loops {
    /// The reachable blocks in reverse postorder.
    pub order: Vec<BlockId>,
    ranks: Vec<usize>,
    /// For each block, whether it heads a loop with an access in it.
    waits: Vec<bool>,
    /// For each block, whether it ends a turn of a `for`.
    counts: Vec<bool>,
    depths: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loop {
    Local,
    /// The loop has an access, so it may be waiting for another process.
    Waiting,
    /// The loop has an access, but it is a `for`, which ends whatever the other processes do.
    Counted,
}

impl Loops {
    pub fn of(code: &Function) -> Loops {
        let order = reverse_postorder(code);
        let mut ranks = vec![0; code.blocks.len()];
        let mut predecessors = vec![Vec::new(); code.blocks.len()];
        for (rank, &block) in order.iter().enumerate() {
            ranks[block.index()] = rank;
            for next in code.block(block).exit.successors() {
                predecessors[next.index()].push(block);
            }
        }
        let is_access = |instr: &Instr| matches!(instr, Instr::Access { .. });
        let accesses: Vec<bool> = code.blocks.iter().map(|block| block.instrs.iter().any(is_access)).collect();

        // A loop's body is what reaches its head without passing through an earlier block.
        let mut waits = vec![false; code.blocks.len()];
        let mut depths = vec![0; code.blocks.len()];
        let mut visitors = vec![None; code.blocks.len()];
        for &head in &order {
            let mut pending = predecessors[head.index()].clone();
            while let Some(block) = pending.pop() {
                if ranks[block.index()] >= ranks[head.index()] && visitors[block.index()].replace(head) != Some(head) {
                    waits[head.index()] |= accesses[block.index()];
                    depths[block.index()] += 1;
                    pending.extend(&predecessors[block.index()]);
                }
            }
        }
        let counts = code.blocks.iter().map(|block| block.instrs.last().is_some_and(steps_counter)).collect();
        Loops { order, ranks, waits, counts, depths }
    }

    /// How many loops the block lies in.
    pub fn depth(&self, block: BlockId) -> usize {
        self.depths[block.index()]
    }

    /// The loop that this edge closes. Every cycle has such an edge.
    pub fn closed_by(&self, from: BlockId, to: BlockId) -> Option<Loop> {
        let kind = match (self.waits[to.index()], self.counts[from.index()]) {
            (false, _) => Loop::Local,
            (true, false) => Loop::Waiting,
            (true, true) => Loop::Counted,
        };
        (self.ranks[to.index()] <= self.ranks[from.index()]).then_some(kind)
    }
}

/// Whether this is how a `for` moves on. The source's own additions are checked, so they do not look like it.
fn steps_counter(instr: &Instr) -> bool {
    matches!(*instr, Instr::Binary { dst, op: Operator::WrappingAdd, left, .. } if left == Operand::Reg(dst))
}

fn reverse_postorder(code: &Function) -> Vec<BlockId> {
    let mut seen = vec![false; code.blocks.len()];
    let mut order = Vec::new();
    let mut stack = vec![(BlockId(0), code.blocks[0].exit.successors())];
    seen[0] = true;
    while let Some((block, successors)) = stack.last_mut() {
        match successors.find(|next| !std::mem::replace(&mut seen[next.index()], true)) {
            Some(next) => stack.push((next, code.block(next).exit.successors())),
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}
