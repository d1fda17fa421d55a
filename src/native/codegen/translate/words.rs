//! Values of many words. Short ones are moved word by word, and long ones by loops and `memmove`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, MemFlagsData, Value};
use cranelift_module::Module;

use super::address::MemoryAddress;
use super::translator::Translator;
use crate::ir::{Operand, Regs};
use crate::native::codegen::frame::WORD_BYTES;
use crate::native::codegen::homes::UNROLLED;

/// The flags of a plain load or store. Every address is aligned and in bounds, since the IR checks its indices.
pub const TRUSTED: MemFlagsData = MemFlagsData::trusted();

pub type Words = Vec<WordRun>;

#[derive(Clone, Copy)]
pub enum WordRun {
    Value(Value),
    Repeat(Value, usize),
    /// This many words in memory, which have not been loaded yet.
    Memory(MemoryAddress, usize),
}

/// A block at which paths meet, each with a value of the same length.
pub struct JoinPoint {
    block: Block,
    len: usize,
    /// Where the value is left, if it is too long for the block's parameters.
    spill: Option<MemoryAddress>,
}

impl Translator<'_> {
    pub(super) fn address(&mut self, place: MemoryAddress) -> Value {
        match place.offset {
            0 => place.base,
            offset => self.builder.ins().iadd_imm_s(place.base, (offset * WORD_BYTES) as i64),
        }
    }

    /// The place `index * stride` words after `place`.
    pub(super) fn indexed(&mut self, place: MemoryAddress, index: Operand, stride: usize) -> MemoryAddress {
        match index {
            // One that is out of range follows a check that always fails, and only has to compile.
            Operand::Const(index) if u32::try_from(index).is_ok() => place.plus(index as usize * stride),
            _ => {
                let index = self.operand(index);
                let bytes = self.builder.ins().imul_imm_s(index, (stride * WORD_BYTES) as i64);
                MemoryAddress { base: self.builder.ins().iadd(place.base, bytes), ..place }
            }
        }
    }

    pub(super) fn load(&mut self, place: MemoryAddress) -> Value {
        let (base, offset) = self.addressing(place);
        self.builder.ins().load(I64, TRUSTED, base, offset)
    }

    pub(super) fn store(&mut self, place: MemoryAddress, value: Value) {
        let (base, offset) = self.addressing(place);
        self.builder.ins().store(TRUSTED, value, base, offset);
    }

    pub(super) fn read_memory(&mut self, place: MemoryAddress, len: usize) -> Words {
        if len > UNROLLED {
            return vec![WordRun::Memory(place, len)];
        }
        (0..len).map(|word| WordRun::Value(self.load(place.plus(word)))).collect()
    }

    pub(super) fn write_memory(&mut self, mut place: MemoryAddress, words: &[WordRun]) {
        for &run in words {
            let len = match run {
                WordRun::Value(value) => {
                    self.store(place, value);
                    1
                }
                WordRun::Repeat(value, len) => {
                    self.fill(place, value, len);
                    len
                }
                WordRun::Memory(source, len) => {
                    let (to, from) = (self.address(place), self.address(source));
                    let bytes = self.constant((len * WORD_BYTES) as i64);
                    self.builder.call_memmove(self.target.module.target_config(), to, from, bytes);
                    len
                }
            };
            place = place.plus(len);
        }
    }

    pub(super) fn values(&mut self, words: &[WordRun]) -> Vec<Value> {
        let mut values = Vec::new();
        for &run in words {
            match run {
                WordRun::Value(value) => values.push(value),
                WordRun::Repeat(value, len) => values.extend(std::iter::repeat_n(value, len)),
                WordRun::Memory(place, len) => values.extend((0..len).map(|word| self.load(place.plus(word)))),
            }
        }
        values
    }

    /// Compares two ranges of registers, and gives 1 if they are equal and 0 if not.
    pub(super) fn equal(&mut self, left: Regs, right: Regs) -> Value {
        let same = match (self.place_of(left), self.place_of(right)) {
            (Some(a), Some(b)) if left.len as usize > UNROLLED => {
                let (a, b) = (self.address(a), self.address(b));
                let bytes = self.constant(i64::from(left.len) * WORD_BYTES as i64);
                let order = self.builder.call_memcmp(self.target.module.target_config(), a, b, bytes);
                self.builder.ins().icmp_imm_s(IntCC::Equal, order, 0)
            }
            _ => left.iter().zip(right.iter()).fold(self.builder.ins().iconst(I8, 1), |so_far, (a, b)| {
                let (a, b) = (self.operand(Operand::Reg(a)), self.operand(Operand::Reg(b)));
                let same = self.builder.ins().icmp(IntCC::Equal, a, b);
                self.builder.ins().band(so_far, same)
            }),
        };
        self.builder.ins().uextend(I64, same)
    }

    pub(super) fn new_meeting(&mut self, len: usize) -> JoinPoint {
        let block = self.builder.create_block();
        let spill = (len > UNROLLED).then(|| self.reserve(len));
        if spill.is_none() {
            for _ in 0..len {
                self.builder.append_block_param(block, I64);
            }
        }
        JoinPoint { block, len, spill }
    }

    /// Ends the current block by jumping to the join point with a value.
    pub(super) fn arrive(&mut self, join_point: &JoinPoint, words: &[WordRun]) {
        let mut args = Vec::new();
        match join_point.spill {
            Some(place) => self.write_memory(place, words),
            None => args.extend(self.values(words).into_iter().map(BlockArg::Value)),
        }
        self.builder.ins().jump(join_point.block, &args);
    }

    /// Goes on from a join point whose predecessors have all been written, and gives the value that they brought.
    pub(super) fn meet(&mut self, join_point: JoinPoint) -> Words {
        self.enter(join_point.block);
        match join_point.spill {
            Some(place) => vec![WordRun::Memory(place, join_point.len)],
            None => self.builder.block_params(join_point.block).iter().copied().map(WordRun::Value).collect(),
        }
    }

    fn addressing(&mut self, place: MemoryAddress) -> (Value, i32) {
        i32::try_from(place.offset * WORD_BYTES).map_or_else(|_| (self.address(place), 0), |bytes| (place.base, bytes))
    }

    fn fill(&mut self, place: MemoryAddress, value: Value, len: usize) {
        if len <= UNROLLED {
            for word in 0..len {
                self.store(place.plus(word), value);
            }
            return;
        }
        let (start, end) = (self.address(place), self.address(place.plus(len)));
        let [body, done] = [(); 2].map(|()| self.builder.create_block());
        let at = self.builder.append_block_param(body, I64);
        self.builder.ins().jump(body, &[start.into()]);
        self.builder.switch_to_block(body);
        self.store(MemoryAddress::at(at), value);
        let next = self.address(MemoryAddress::at(at).plus(1));
        let more = self.builder.ins().icmp(IntCC::NotEqual, next, end);
        self.builder.ins().brif(more, body, &[next.into()], done, &[]);
        self.builder.seal_block(body);
        self.enter(done);
    }
}
