//! Finds the parts of an object's state that hold an entry for each process, which only that process reads.
//!
//! The links of `LlSc` are such a part. Setting one changes nothing that another process can see, and the entries can be
//! reordered along with the processes.

use super::{Class, Function, Instr, Kind, Operand, Operator, Regs};

/// Process `p` has the `stride` words from `p * stride`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entries {
    pub regs: Regs,
    pub stride: usize,
}

impl Entries {
    pub fn of(self, process: usize) -> std::ops::Range<usize> {
        self.regs.slice(process * self.stride, self.stride).range()
    }
}

impl Class {
    pub fn entries(&self, procs: usize) -> Vec<Entries> {
        let codes = || self.ops.iter().map(|op| &op.code);
        let mut found: Vec<Entries> = Vec::new();
        for entries in codes().flat_map(|code| code.instrs().filter_map(|instr| self.own_entry(code, instr, procs))) {
            let is_read_otherwise = |code: &Function| {
                let mut reads = code
                    .blocks
                    .iter()
                    .flat_map(|block| block.exit.operands())
                    .any(|word| word.register().is_some_and(|it| it.overlaps(entries.regs)));
                for instr in code.instrs().filter(|instr| {
                    !matches!(instr, Instr::Load { .. }) || self.own_entry(code, instr, procs) != Some(entries)
                }) {
                    instr.reads(|regs| reads |= regs.overlaps(entries.regs));
                }
                reads
            };
            if !found.iter().any(|other| other.regs.overlaps(entries.regs)) && !codes().any(is_read_otherwise) {
                found.push(entries);
            }
        }
        found
    }

    /// The entries that can be reordered along with the processes.
    pub fn movable_entries(&self, procs: usize) -> Vec<Entries> {
        let is_movable = |entries: &Entries| {
            let regs = entries.regs;
            let is_fair = |code: &Function, instr: &Instr| match *instr {
                Instr::Fill { dst, .. } if dst.start <= regs.start && regs.range().end <= dst.range().end => true,
                _ => !instr.writes().overlaps(regs) || self.own_entry(code, instr, procs) == Some(*entries),
            };
            self.state[regs.range()].iter().all(|kind| matches!(kind, Kind::Int | Kind::Bits(_)))
                && self.ops.iter().all(|op| op.code.instrs().all(|instr| is_fair(&op.code, instr)))
        };
        self.entries(procs).into_iter().filter(is_movable).collect()
    }

    /// The entries of which an instruction loads or stores the caller's.
    pub fn own_entry(&self, code: &Function, instr: &Instr, procs: usize) -> Option<Entries> {
        let (Instr::Load { array, offset, dst: part } | Instr::Store { array, offset, src: part }) = *instr else {
            return None;
        };
        let stride = if offset == Operand::Me { 1 } else { multiple_of_self(code, offset)? };
        let fits = array.range().end <= self.state.len()
            && array.len as usize == stride * procs
            && part.len as usize == stride;
        fits.then_some(Entries { regs: array, stride })
    }

    /// Sets `Block::changes` on each block that writes state which another process can read.
    pub fn mark_changes(&mut self, procs: usize) {
        let (entries, state) = (self.entries(procs), Regs { start: 0, len: self.state.len() as u32 });
        let is_private = |regs: Regs| {
            entries.iter().any(|own| own.regs.start <= regs.start && regs.range().end <= own.regs.range().end)
        };
        for block in self.ops.iter_mut().flat_map(|op| &mut op.code.blocks) {
            block.changes = block
                .instrs
                .iter()
                .any(|instr| instr.changes_list() || (instr.writes().overlaps(state) && !is_private(instr.writes())));
        }
    }
}

/// `k`, if `operand` is only ever `self * k`.
fn multiple_of_self(code: &Function, operand: Operand) -> Option<usize> {
    let register = operand.register()?;
    let mut writers = code.instrs().filter(|instr| instr.writes().overlaps(register));
    match (writers.next()?, writers.next()) {
        (
            &Instr::Binary { op: Operator::WrappingMultiply, left: Operand::Me, right: Operand::Const(stride), .. },
            None,
        ) => usize::try_from(stride).ok(),
        _ => None,
    }
}
