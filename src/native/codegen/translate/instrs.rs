//! One instruction at a time.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;

use super::safepoints::Need;
use super::translator::Translator;
use super::words::{WordRun, Words};
use crate::ir::{Instr, ListOp, Operand, Outcomes, Piece, Regs};
use crate::native::codegen::frame;
use crate::native::codegen::helper::Helper;
use crate::native::codegen::homes::fixed_part;
use crate::native::codegen::side_tables::{ExitCause, ListCall, PrintedLine};

impl Translator<'_> {
    pub(super) fn instr(&mut self, instr: &Instr, need: &Need) {
        let probes = self.memory_layout.probes;
        if probes.jitter && matches!(instr, Instr::Access { .. }) {
            self.call(Helper::Pause, &[]);
        }
        let (dst, words) = match *instr {
            Instr::Move { dst, src } => (dst.into(), vec![WordRun::Value(self.operand(src))]),
            Instr::Copy { dst, src } => (dst, self.read(src)),
            Instr::Fill { dst, value } => (dst, vec![WordRun::Repeat(self.operand(value), dst.len as usize)]),
            Instr::Binary { dst, op, left, right } => (dst.into(), vec![WordRun::Value(self.binary(op, left, right))]),
            Instr::Equal { dst, left, right } => (dst.into(), vec![WordRun::Value(self.equal(left, right))]),
            Instr::Load { dst, array, offset } => (dst, self.read_part(array, offset, dst.len)),
            Instr::Store { array, offset, src } => return self.write_part(array, offset, src),
            Instr::Bounds { index, len } => return self.bounds(index, len),
            Instr::Check { condition, ref fault } => {
                let condition = self.operand(condition);
                return self.rarely(condition, false, |this| this.leave(ExitCause::Fault(fault.clone())));
            }
            Instr::New { dst, layout } => (dst.into(), vec![WordRun::Value(self.allocate(layout, need))]),
            Instr::InitFields { at, ref src } => {
                let (place, words) = (self.fields(at), self.read_operands(src));
                return self.write_memory(place, &words);
            }
            Instr::InitObject { object, ref args } => return self.init_object(object, args),
            Instr::LoadFields { dst, .. } | Instr::LoadPrivate { dst, .. } if matches!(need, Need::DeadLoad) => {
                (dst, vec![WordRun::Repeat(self.constant(0), dst.len as usize)])
            }
            Instr::LoadFields { dst, at } => {
                let place = self.fields(at);
                (dst, self.read_memory(place, dst.len as usize))
            }
            Instr::LoadPrivate { dst, at } => {
                let place = self.private(at);
                (dst, self.read_memory(place, dst.len as usize))
            }
            Instr::StorePrivate { at, ref src } => {
                let (place, words) = (self.private(at), self.read_operands(src));
                return self.write_memory(place, &words);
            }
            Instr::List { op, dst, ref args } => (dst, self.list(op, args, dst.len as usize)),
            Instr::Access { dst, object, op, ref args } => (dst, self.access(object, op, args, need)),
            Instr::Pick { dst, ref outcomes, .. } => (dst, self.pick(outcomes, dst.len as usize)),
            Instr::Print { ref pieces } => return self.print(pieces),
            Instr::Invoke { object, op, ref args } if probes.records => {
                let object = self.operand(object);
                let (shift, op) = (self.constant(32), self.constant(op.into()));
                let high = self.builder.ins().ishl(object, shift);
                let call = self.builder.ins().bor(high, op);
                return self.note_call(Helper::Invoke, call, args);
            }
            Instr::Return { ref response } if probes.records => {
                let unused = self.constant(0);
                return self.note_call(Helper::Return, unused, response);
            }
            Instr::Invoke { .. } | Instr::Return { .. } | Instr::Lin { .. } => return,
            Instr::Command { .. } => unreachable!("only a script gives commands"),
        };
        self.write(dst, &words);
    }

    fn read_part(&mut self, array: Regs, offset: Operand, len: u32) -> Words {
        match (fixed_part(array, offset, len), self.place_of(array)) {
            (Some(part), _) => self.read(part),
            (None, Some(place)) => {
                let place = self.indexed(place, offset, 1);
                self.read_memory(place, len as usize)
            }
            // The array is empty, so its bounds check has failed.
            (None, None) => vec![WordRun::Repeat(self.constant(0), len as usize)],
        }
    }

    fn write_part(&mut self, array: Regs, offset: Operand, src: Regs) {
        let words = self.read(src);
        if let Some(part) = fixed_part(array, offset, src.len) {
            self.write(part, &words);
        } else if let Some(place) = self.place_of(array) {
            let place = self.indexed(place, offset, 1);
            self.write_memory(place, &words);
        }
    }

    fn bounds(&mut self, index: Operand, len: Operand) {
        let (index, len) = (self.operand(index), self.operand(len));
        let within = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, len);
        self.rarely(within, false, |this| {
            this.store(this.in_frame(frame::INDEX), index);
            this.store(this.in_frame(frame::LEN), len);
            this.leave(ExitCause::Index);
        });
    }

    fn pick(&mut self, outcomes: &Outcomes, len: usize) -> Words {
        match outcomes {
            &Outcomes::Range { first, count, stride } => {
                let (first, count) = (self.operand(first), self.operand(count));
                let drawn = self.call(Helper::Random, &[count]);
                let distance = self.builder.ins().imul_imm_s(drawn, stride);
                vec![WordRun::Value(self.builder.ins().iadd(first, distance))]
            }
            Outcomes::Listed(outcomes) => self.pick_listed(outcomes, len),
        }
    }

    fn pick_listed(&mut self, outcomes: &[(Vec<Operand>, Operand)], len: usize) -> Words {
        let mut total = self.constant(0);
        let mut ends = Vec::new();
        for &(_, weight) in outcomes {
            let weight = self.operand(weight);
            total = self.builder.ins().iadd(total, weight);
            ends.push(total);
        }
        let drawn = self.call(Helper::Random, &[total]);
        let join_point = self.new_meeting(len);
        for ((value, _), end) in outcomes.iter().zip(ends) {
            let [chosen, later] = [(); 2].map(|()| self.builder.create_block());
            let within = self.builder.ins().icmp(IntCC::UnsignedLessThan, drawn, end);
            self.builder.ins().brif(within, chosen, &[], later, &[]);
            self.enter(chosen);
            let value = self.read_operands(value);
            self.arrive(&join_point, &value);
            self.enter(later);
        }
        self.leave(ExitCause::Fault(crate::ir::Fault::NothingToPick));
        self.meet(join_point)
    }

    fn list(&mut self, op: ListOp, args: &[Operand], results: usize) -> Words {
        let object = self.scope.object.expect("lists exist only in classes, and those with lists run in place");
        let (buffer, words) = (self.reserve(args.len() + results), self.read_operands(args));
        self.write_memory(buffer, &words);
        let (call, address) = (self.constant(self.tables.list_calls.len() as i64), self.address(buffer));
        self.tables.list_calls.push(ListCall { op, args: args.len(), results });
        let next = self.builder.create_block();
        self.poll(Helper::List, &[call, object, address], next);
        self.enter(next);
        self.read_memory(buffer.plus(args.len()), results)
    }

    fn note_call(&mut self, helper: Helper, call: cranelift_codegen::ir::Value, operands: &[Operand]) {
        let (buffer, words) = (self.reserve(operands.len()), self.read_operands(operands));
        self.write_memory(buffer, &words);
        let (address, len) = (self.address(buffer), self.constant(operands.len() as i64));
        self.call(helper, &[call, address, len]);
    }

    fn print(&mut self, pieces: &[Piece]) {
        let values = pieces.iter().map(|piece| if let Piece::Value(_, words) = piece { &words[..] } else { &[] });
        let operands: Vec<Operand> = values.flatten().copied().collect();
        let (buffer, words) = (self.reserve(operands.len()), self.read_operands(&operands));
        self.write_memory(buffer, &words);
        let (line, address) = (self.constant(self.tables.lines.len() as i64), self.address(buffer));
        self.tables.lines.push(PrintedLine { pieces: pieces.to_vec(), words: operands.len() });
        self.call(Helper::Print, &[line, address]);
    }
}
