//! Which registers can still matter.
//!
//! This is strong liveness (the complement of the "faint" variables of Giegerich, Möncke and Wilhelm, 1981): a pure
//! instruction keeps its sources alive only if its result is alive. It is the usual backward worklist over blocks.

use super::code::{BlockId, Exit, Function, Instr, Outcomes, Point, Regs};
use super::reg_set::RegSet;

/// What is seen of a function besides its steps, its failures and its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Observed {
    /// In a class's code, how many words the state has.
    pub state: usize,
    /// The arguments, marks and responses of calls.
    pub events: bool,
    /// What is only ever shown: the pieces of a `print`, and the value of a pick that nothing reads.
    pub prints: bool,
}

#[derive(Clone, Debug)]
pub struct Liveness<'a> {
    code: &'a Function,
    observed: Observed,
    /// At the start of each block.
    entries: Vec<RegSet>,
}

impl Observed {
    /// All that a process does.
    pub const EVERYTHING: Observed = Observed { state: 0, events: true, prints: true };
}

impl<'a> Liveness<'a> {
    pub fn new(code: &'a Function, observed: Observed) -> Liveness<'a> {
        let count = code.blocks.len();
        let mut predecessors = vec![Vec::new(); count];
        for (index, block) in code.blocks.iter().enumerate() {
            block.exit.successors().for_each(|next| predecessors[next.index()].push(index));
        }
        let mut liveness = Liveness { code, observed, entries: vec![RegSet::default(); count] };
        // Blocks are roughly in source order, so the last one first settles a loop before the code ahead of it.
        let mut pending: std::collections::BTreeSet<usize> = (0..count).collect();
        while let Some(index) = pending.pop_last() {
            let live = liveness.at(Point { block: BlockId::new(index), index: 0 });
            if live != liveness.entries[index] {
                liveness.entries[index] = live;
                pending.extend(&predecessors[index]);
            }
        }
        liveness
    }

    pub fn at_entry(&self, block: BlockId) -> &RegSet {
        &self.entries[block.index()]
    }

    /// It takes time in proportion to the rest of the block.
    pub fn at(&self, point: Point) -> RegSet {
        let mut live = self.at_exit(point.block);
        let rest = &self.code.block(point.block).instrs[point.index as usize..];
        rest.iter().rev().for_each(|instr| self.step_back(instr, &mut live));
        live
    }

    /// After the block's last instruction, and before its exit.
    pub fn at_exit(&self, block: BlockId) -> RegSet {
        let exit = &self.code.block(block).exit;
        let mut live = RegSet::default();
        exit.successors().for_each(|next| live.union(self.at_entry(next)));
        exit.reads(|regs| live.insert(regs));
        if matches!(exit, Exit::Finish(_) | Exit::Blocked) {
            live.insert(Regs { start: 0, len: self.observed.state as u32 });
        }
        live
    }

    /// Turns what is live after `instr` into what is live before it.
    pub fn step_back(&self, instr: &Instr, live: &mut RegSet) {
        let written = instr.writes();
        if instr.is_pure() && !live.intersects(written) {
            return;
        }
        let mut read = Vec::new();
        match instr {
            Instr::Copy { dst, src } => {
                let parts = live.within(*dst);
                read.extend(parts.map(|part| Regs { start: part.start - dst.start + src.start, len: part.len }));
            }
            Instr::Pick { dst, outcomes: Outcomes::Listed(outcomes), .. } if !self.observed.prints => {
                for (value, weight) in outcomes {
                    let wanted = value.iter().zip(dst.iter()).filter(|&(_, reg)| live.contains(reg));
                    read.extend(wanted.filter_map(|(word, _)| word.register()).chain(weight.register()));
                }
            }
            Instr::Invoke { object, .. } if !self.observed.events => read.extend(object.register()),
            Instr::Return { .. } | Instr::Lin { .. } if !self.observed.events => {}
            Instr::Print { .. } if !self.observed.prints => {}
            _ => instr.reads(|regs| read.push(regs)),
        }
        if !matches!(instr, Instr::Store { .. }) {
            live.remove(written);
        }
        read.into_iter().for_each(|regs| live.insert(regs));
    }
}
