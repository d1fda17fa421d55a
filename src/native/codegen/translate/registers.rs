//! Reads and writes the registers of the code being translated.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I64;

use super::address::MemoryAddress;
use super::scope::{RegisterScope, Slot};
use super::translator::Translator;
use super::words::{WordRun, Words};
use crate::ir::{Function, Instr, Operand, Program, Reg, Regs};
use crate::native::codegen::homes::{self, Home, UNROLLED};

/// Cranelift keeps a table of variables by blocks. Past this size, registers go to the frame instead.
pub const VARIABLE_TABLE: usize = 1 << 23;

/// About how many blocks and instructions `code` has once its operations are inlined.
pub fn inlined_size(program: &Program, code: &Function) -> usize {
    let size = |code: &Function| code.blocks.iter().map(|block| 1 + block.instrs.len()).sum::<usize>();
    let inlined = code.instrs().map(|instr| match *instr {
        Instr::Access { object, op, .. } => {
            8 + size(&program.class(program.group(object.group).class).ops[op as usize].code)
        }
        Instr::InitObject { object, .. } => size(&program.class(program.group(object.group).class).init),
        _ => 0,
    });
    size(code) + inlined.sum::<usize>()
}

impl Translator<'_> {
    /// Homes for the registers of `code`, of which the first `state` are a state that may stay `in_place`.
    pub(super) fn new_scope(
        &mut self,
        code: &Function,
        state: usize,
        in_place: Option<MemoryAddress>,
    ) -> RegisterScope {
        let mut variables = self.scope.variables;
        let slots = homes::of(code, state).into_iter().enumerate().map(|(reg, home)| match (home, in_place) {
            (_, Some(place)) if reg < state => Slot::Memory(place.plus(reg)),
            (Home::Block, _) => Slot::Value(None),
            (Home::Function, _) if variables < self.variable_limit => {
                if variables == self.variables.len() {
                    self.variables.push(self.builder.declare_var(I64));
                }
                variables += 1;
                Slot::Variable(self.variables[variables - 1])
            }
            _ => Slot::Memory(self.reserve(1)),
        });
        RegisterScope { slots: slots.collect(), variables, ..RegisterScope::default() }
    }

    pub(super) fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Const(number) => self.constant(number),
            Operand::Me => self.me,
            Operand::Reg(reg) => match self.scope.slots[reg.index()] {
                Slot::Value(value) => value.unwrap_or_else(|| self.constant(0)),
                Slot::Variable(variable) => self.builder.use_var(variable),
                Slot::Memory(place) => self.load(place),
            },
        }
    }

    pub(super) fn set(&mut self, reg: Reg, value: Value) {
        match self.scope.slots[reg.index()] {
            Slot::Value(_) => {
                self.scope.slots[reg.index()] = Slot::Value(Some(value));
                self.scope.assigned.push(reg);
            }
            Slot::Variable(variable) => self.builder.def_var(variable, value),
            Slot::Memory(place) => self.store(place, value),
        }
    }

    /// Forgets the values that last only to the end of a block. Liveness is coarser than homes are, so a safepoint in
    /// another block may still ask for one.
    pub(super) fn end_block(&mut self) {
        for reg in self.scope.assigned.drain(..) {
            self.scope.slots[reg.index()] = Slot::Value(None);
        }
    }

    /// Where `regs` are, if they lie side by side in memory.
    pub(super) fn place_of(&self, regs: Regs) -> Option<MemoryAddress> {
        match self.scope.slots[regs.range()] {
            [Slot::Memory(only)] => Some(only),
            [Slot::Memory(first), .., Slot::Memory(last)] if first.plus(regs.len as usize - 1) == last => Some(first),
            _ => None,
        }
    }

    pub(super) fn read(&mut self, regs: Regs) -> Words {
        match self.place_of(regs) {
            Some(place) => self.read_memory(place, regs.len as usize),
            None => regs.iter().map(|reg| WordRun::Value(self.operand(Operand::Reg(reg)))).collect(),
        }
    }

    /// Finds the long runs of one operand, and of registers in order.
    pub(super) fn read_operands(&mut self, mut operands: &[Operand]) -> Words {
        let mut words = Words::new();
        while let [first, ..] = *operands {
            let repeats = operands.iter().take_while(|&&operand| operand == first).count();
            let len = match first {
                _ if repeats > UNROLLED => {
                    words.push(WordRun::Repeat(self.operand(first), repeats));
                    repeats
                }
                Operand::Reg(Reg(start)) => {
                    let in_order = operands.iter().zip(start..).take_while(|&(&it, reg)| it == Operand::Reg(Reg(reg)));
                    let regs = Regs { start, len: in_order.count() as u32 };
                    words.extend(self.read(regs));
                    regs.len as usize
                }
                _ => {
                    words.push(WordRun::Value(self.operand(first)));
                    1
                }
            };
            operands = &operands[len..];
        }
        words
    }

    pub(super) fn write(&mut self, regs: Regs, words: &[WordRun]) {
        match self.place_of(regs) {
            Some(place) => self.write_memory(place, words),
            None => {
                for (reg, value) in regs.iter().zip(self.values(words)) {
                    self.set(reg, value);
                }
            }
        }
    }
}
