//! Where each register is kept. A function may have millions, so the cheapest home that will do is chosen.

use crate::ir::{Function, Instr, Operand, Regs};

/// The longest value that is handled word by word.
pub const UNROLLED: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// An SSA value: each read of the register follows a write in the same block.
    Block,
    /// A Cranelift variable.
    Function,
    /// Memory: the register is part of a long value, or of an array that is indexed at run time.
    Frame,
}

/// The home of each register of `code`, whose first `state` registers are an object's state.
pub fn of(code: &Function, state: usize) -> Vec<Home> {
    let count = code.registers.len();
    let mut uses =
        RegisterUses { blocks: vec![None; count], homes: vec![Home::Block; count], frame_ends: vec![0; count] };
    uses.read(Regs { start: 0, len: state as u32 }, usize::MAX);
    uses.read(code.params, usize::MAX);
    for (index, block) in code.blocks.iter().enumerate() {
        for instr in &block.instrs {
            match *instr {
                Instr::Load { dst, array, offset } => {
                    uses.index(array, offset, dst.len, |uses, part| uses.read(part, index));
                    offset.register().inspect(|&regs| uses.read(regs, index));
                    uses.write(dst, index);
                }
                Instr::Store { array, offset, src } => {
                    instr.reads(|regs| uses.read(regs, index));
                    uses.index(array, offset, src.len, |uses, part| uses.write(part, index));
                }
                _ => {
                    instr.reads(|regs| uses.read(regs, index));
                    uses.write(instr.writes(), index);
                }
            }
        }
        block.exit.reads(|regs| uses.read(regs, index));
    }
    let mut frame_end = 0;
    for (reg, home) in uses.homes.iter_mut().enumerate() {
        frame_end = frame_end.max(uses.frame_ends[reg]);
        if reg < frame_end {
            *home = Home::Frame;
        }
    }
    uses.homes
}

/// The `len` registers at `offset` in `array`, if that is known before the run.
pub fn fixed_part(array: Regs, offset: Operand, len: u32) -> Option<Regs> {
    let Operand::Const(offset) = offset else { return None };
    (0..=i64::from(array.len) - i64::from(len)).contains(&offset).then(|| array.slice(offset as usize, len as usize))
}

/// Whether `code` may change any of its first `state` registers.
pub fn writes_state(code: &Function, state: usize) -> bool {
    code.instrs().map(Instr::writes).any(|regs| regs.len > 0 && (regs.start as usize) < state)
}

struct RegisterUses {
    /// The block that last wrote each register.
    blocks: Vec<Option<usize>>,
    homes: Vec<Home>,
    /// For each register, the end of the longest range from it that must be in the frame.
    frame_ends: Vec<usize>,
}

impl RegisterUses {
    fn read(&mut self, regs: Regs, block: usize) {
        for reg in self.if_short(regs).range() {
            if self.blocks[reg] != Some(block) {
                self.homes[reg] = Home::Function;
            }
        }
    }

    fn write(&mut self, regs: Regs, block: usize) {
        let regs = self.if_short(regs);
        self.blocks[regs.range()].fill(Some(block));
    }

    fn index(&mut self, array: Regs, offset: Operand, len: u32, fixed: impl FnOnce(&mut RegisterUses, Regs)) {
        match fixed_part(array, offset, len) {
            Some(part) => fixed(self, part),
            None => self.keep_in_frame(array),
        }
    }

    /// Gives `regs` back if the range is short. A long range is assigned to the frame, and the result is empty.
    fn if_short(&mut self, regs: Regs) -> Regs {
        if regs.len as usize <= UNROLLED {
            return regs;
        }
        self.keep_in_frame(regs);
        Regs::default()
    }

    fn keep_in_frame(&mut self, regs: Regs) {
        if let Some(end) = self.frame_ends.get_mut(regs.start as usize) {
            *end = regs.range().end.max(*end);
        }
    }
}
