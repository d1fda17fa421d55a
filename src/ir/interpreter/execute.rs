//! What each local instruction does.
//!
//! A thread may have had its dead registers zeroed. A pure instruction whose result is dead can then meet an offset
//! out of range, so loads and stores skip what they cannot reach.

use super::choice_sequence::ChoiceSequence;
use super::inspection;
use super::steps::{Interpreter, called_from, failure};
use super::thread::{Event, Stop, Thread};
use crate::base::source::Span;
use crate::ir::code::{Instr, ListOp, Piece, Regs};
use crate::ir::fault::Fault;
use crate::ir::heap::{Heap, NodeRef};
use crate::ir::value::Value;

/// What allocating a record, or one object of it, costs besides its words.
const ALLOCATION_WORK: u64 = 16;

impl Interpreter<'_> {
    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        instr: &Instr,
        span: Span,
        thread: &mut Thread,
        heap: &mut Heap,
    ) -> Result<(), Stop> {
        if self.state_words > 0 {
            self.note_touches(instr, thread);
        }
        if self.watches_opaque_words {
            inspection::watch(self.program, instr, thread, heap).map_err(|fault| failure(fault, span))?;
        }
        match *instr {
            Instr::Move { dst, src } => thread.registers[dst.index()] = thread.word(src),
            Instr::Binary { dst, op, left, right } => {
                let result = op.apply(thread.word(left), thread.word(right));
                thread.registers[dst.index()] = result.map_err(|fault| failure(fault, span))?;
            }
            Instr::Copy { dst, src } => {
                thread.registers.copy_within(src.range(), dst.start as usize);
                self.charge_words(dst.len as usize)?;
            }
            Instr::Fill { dst, value } => {
                let value = thread.word(value);
                thread.registers[dst.range()].fill(value);
                self.charge_words(dst.len as usize)?;
            }
            Instr::Equal { dst, left, right } => {
                let equal = thread.registers[left.range()] == thread.registers[right.range()];
                thread.registers[dst.index()] = equal.into();
                self.charge_words(left.len as usize)?;
            }
            Instr::Load { dst, array, offset } => {
                if let Some(part) = part(array.len as usize, thread.word(offset), dst.len) {
                    thread.registers.copy_within(array.slice(part.start, part.len()).range(), dst.start as usize);
                }
                self.charge_words(dst.len as usize)?;
            }
            Instr::Store { array, offset, src } => {
                if let Some(part) = part(array.len as usize, thread.word(offset), src.len) {
                    thread.registers.copy_within(src.range(), array.start as usize + part.start);
                }
                self.charge_words(src.len as usize)?;
            }
            Instr::Bounds { index, len } => {
                let (index, len) = (thread.word(index), thread.word(len));
                if !(0..len).contains(&index) {
                    return Err(failure(Fault::Index { index, len }, span));
                }
            }
            Instr::Check { condition, ref fault } => {
                if thread.word(condition) == 0 {
                    return Err(failure(fault.clone(), span));
                }
            }
            _ => self.execute_beyond_frame(instr, span, thread, heap)?,
        }
        Ok(())
    }

    /// The instructions that reach the heap, private words, lists or events.
    fn execute_beyond_frame(
        &mut self,
        instr: &Instr,
        span: Span,
        thread: &mut Thread,
        heap: &mut Heap,
    ) -> Result<(), Stop> {
        let program = self.program;
        let node = |word: i64| NodeRef(word as u32);
        let mut moved = instr.writes().len as usize;
        instr.operands(|_| moved += 1);
        self.charge_words(moved)?;
        match instr {
            Instr::New { dst, layout } => {
                let shape = program.layout(*layout);
                self.charge(shape.fields.len() as u64 + ALLOCATION_WORK * (1 + shape.slots as u64))?;
                let tag = if shape.token.is_some() { crate::ir::token::TAG } else { 0 };
                thread.registers[dst.index()] = tag + i64::from(heap.allocate(program, *layout).0);
            }
            Instr::InitFields { at, src } => {
                let fields = &mut heap[node(thread.word(at.record))].fields[thread.word(at.offset) as usize..];
                fields.iter_mut().zip(src).for_each(|(field, &word)| *field = thread.word(word));
            }
            Instr::InitObject { object, args } => {
                let (place, id) = (thread.place(object), program.group(object.group).class);
                let class = program.class(id);
                self.charge(class.state.len() as u64)?;
                let mut state = vec![0; class.state.len() + program.watch.words()];
                self.in_place(
                    (id, &class.init),
                    thread.process,
                    &mut state,
                    &thread.words(args),
                    heap,
                    &mut ChoiceSequence::to(0),
                )
                .map_err(|stop| called_from(stop, span))?;
                state.shrink_to_fit();
                heap[place.record].objects[place.slot(program)] = state;
            }
            Instr::LoadFields { dst, at } => {
                let fields = heap.records.get(thread.word(at.record) as usize).map_or(&[][..], |it| &it.fields);
                if let Some(part) = part(fields.len(), thread.word(at.offset), dst.len) {
                    thread.registers[dst.range()].copy_from_slice(&fields[part]);
                }
            }
            Instr::LoadPrivate { dst, at } => {
                let (record, offset) = (node(thread.word(at.record)), thread.word(at.offset) as u32);
                for (word, index) in thread.registers[dst.range()].iter_mut().zip(0..) {
                    *word = thread.private.get(record, offset.wrapping_add(index));
                }
            }
            Instr::StorePrivate { at, src } => {
                let (record, offset) = (node(thread.word(at.record)), thread.word(at.offset) as u32);
                for (&word, offset) in src.iter().zip(offset..) {
                    thread.private.set(record, offset, thread.word(word));
                }
            }
            Instr::List { op, dst, args } => {
                let args = thread.words(args);
                if matches!(op, ListOp::New(_) | ListOp::Clone) {
                    let mut len = [0];
                    args.iter().for_each(|&list| self.lists.apply(&program.lists, ListOp::Len, &[list], &mut len));
                    self.charge(ALLOCATION_WORK + len[0] as u64)?;
                }
                self.lists.apply(&program.lists, *op, &args, &mut thread.registers[dst.range()]);
            }
            Instr::Return { response } => {
                let call = thread.call.take();
                self.events.extend(call.map(|call| Event::Return { call, response: thread.words(response), span }));
            }
            Instr::Lin { process } => {
                let process = process.map_or(thread.process.0.into(), |process| thread.word(process));
                let mark = thread.call.map(|call| Event::Lin { object: call.object, process, span });
                // A mark that is repeated within a step does nothing, and a loop must not pile them up.
                self.events.extend(mark.filter(|mark| !self.events.contains(mark)));
            }
            Instr::Print { pieces } if self.prints => {
                let text = pieces.iter().map(|piece| match piece {
                    Piece::Text(text) => text.clone(),
                    Piece::Value(ty, words) => Value::in_heap(program, ty, &thread.words(words), heap).to_string(),
                });
                self.events.push(Event::Print(text.collect::<Vec<_>>().join(" ")));
            }
            _ => {}
        }
        Ok(())
    }

    #[cold]
    pub(super) fn note_touches(&mut self, instr: &Instr, thread: &Thread) {
        match *instr {
            Instr::Load { array, offset, dst: other } | Instr::Store { array, offset, src: other } => {
                let within = part(array.len as usize, thread.word(offset), other.len);
                self.touch(within.map_or(array, |within| array.slice(within.start, within.len())));
                self.touch(other);
                self.touch(offset.register().unwrap_or_default());
            }
            _ => {
                instr.reads(|regs| self.touch(regs));
                self.touch(instr.writes());
            }
        }
    }

    pub(super) fn touch(&mut self, regs: Regs) {
        let words = regs.start..self.state_words.min(regs.start + regs.len.min(u64::BITS));
        self.touched = self.touched.map(|bits| words.fold(bits, |bits, word| bits | 1 << (word % u64::BITS)));
    }
}

/// The `count` words from `offset`, if they lie within `len`.
fn part(len: usize, offset: i64, count: u32) -> Option<std::ops::Range<usize>> {
    let start = usize::try_from(offset).ok()?;
    Some(start..start + count as usize).filter(|part| part.end <= len)
}
