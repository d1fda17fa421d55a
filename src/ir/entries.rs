//! Finds the parts of an object's state that hold an entry for each process, which only that process reads.
//!
//! The links of `LlSc` are such a part. Setting one changes nothing that another process can see, and the entries can be
//! reordered along with the processes.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::code::{Function, Instr, Operand, Operator, Reg, Regs};
use super::program::Class;
use super::reg_set::RegSet;
use super::ty::Kind;

/// Process `p` has the `stride` words from `p * stride`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Entries {
    pub regs: Regs,
    pub stride: usize,
}

/// `k`, for each register that is only ever `self * k`.
type Strides = FxHashMap<u32, usize>;

impl Entries {
    pub fn of(self, process: usize) -> std::ops::Range<usize> {
        self.regs.slice(process * self.stride, self.stride).range()
    }
}

impl Class {
    pub fn entries(&self, procs: usize) -> Vec<Entries> {
        let (mut candidates, mut loaded, mut read_otherwise) = (IndexSet::new(), IndexSet::new(), RegSet::default());
        for code in self.ops.iter().map(|op| &op.code) {
            let strides = multiples_of_self(code);
            code.blocks.iter().for_each(|block| block.exit.reads(|regs| read_otherwise.insert(regs)));
            for instr in code.instrs() {
                let own = self.own_entry_given(&strides, instr, procs);
                candidates.extend(own);
                match (own, instr) {
                    (Some(entries), Instr::Load { .. }) => drop(loaded.insert(entries)),
                    _ => instr.reads(|regs| read_otherwise.insert(regs)),
                }
            }
        }
        let mut found: Vec<Entries> = Vec::new();
        for entries in candidates {
            let clashes = |other: &Entries| *other != entries && other.regs.overlaps(entries.regs);
            if !read_otherwise.intersects(entries.regs) && !found.iter().chain(&loaded).any(clashes) {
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
        let (Instr::Load { array, offset, .. } | Instr::Store { array, offset, .. }) = *instr else { return None };
        let may_be_scaled = offset.register().is_some() && array.range().end <= self.state.len();
        let strides = if may_be_scaled { multiples_of_self(code) } else { Strides::default() };
        self.own_entry_given(&strides, instr, procs)
    }

    fn own_entry_given(&self, strides: &Strides, instr: &Instr, procs: usize) -> Option<Entries> {
        let (Instr::Load { array, offset, dst: part } | Instr::Store { array, offset, src: part }) = *instr else {
            return None;
        };
        let stride = if offset == Operand::Me { 1 } else { *strides.get(&offset.register()?.start)? };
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

fn multiples_of_self(code: &Function) -> Strides {
    let (mut strides, mut written, mut written_again) = (Strides::default(), RegSet::default(), RegSet::default());
    for instr in code.instrs() {
        written.within(instr.writes()).for_each(|regs| written_again.insert(regs));
        written.insert(instr.writes());
        if let Instr::Binary { dst, op: Operator::WrappingMultiply, left: Operand::Me, right: Operand::Const(k) } =
            *instr
        {
            strides.extend(usize::try_from(k).ok().map(|stride| (dst.0, stride)));
        }
    }
    strides.retain(|&reg, _| !written_again.contains(Reg(reg)));
    strides
}
