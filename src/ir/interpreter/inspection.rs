//! Notices code whose outcome would depend on the value behind a token or an atom. See `ir::token`.

use super::thread::Thread;
use crate::ir::code::{Instr, Operator};
use crate::ir::fault::Fault;
use crate::ir::heap::{Heap, NodeRef};
use crate::ir::program::Program;
use crate::ir::token::{TAG, is_near_tokens, is_token};

/// Offsets and the ranges of picks need no look, since a `Bounds` or a `Binary` always checks them first.
pub(super) fn watch(program: &Program, instr: &Instr, thread: &Thread, heap: &Heap) -> Result<(), Fault> {
    let opaque = |words: &[i64]| match words.iter().find(|&&word| is_token(word)) {
        Some(_) if !program.has_tokens => Err(Fault::Inspected(None)),
        Some(word) => Err(Fault::Inspected(program.layout(heap[NodeRef((word - TAG) as u32)].layout).token)),
        None => Ok(()),
    };
    match *instr {
        // Atoms differ exactly where their words do, so they may be tested for equality.
        Instr::Binary { op: Operator::Equal | Operator::NotEqual, .. } | Instr::Equal { .. } if !program.has_tokens => {
            Ok(())
        }
        Instr::Binary { op, left, right, .. } => {
            let (left, right) = (thread.word(left), thread.word(right));
            if left == right && matches!(op, Operator::Equal | Operator::NotEqual) {
                return Ok(());
            }
            opaque(&[left, right])?;
            if op.apply(left, right).is_ok_and(is_near_tokens) { Err(Fault::Inspected(None)) } else { Ok(()) }
        }
        Instr::Equal { left, right, .. } => {
            let pairs = thread.registers[left.range()].iter().zip(&thread.registers[right.range()]);
            let mut differences =
                pairs.filter(|(left, right)| left != right).map(|(&left, &right)| opaque(&[left, right]));
            // Two plain words that differ settle the matter, whatever the tokens stand for.
            let first = differences.next().unwrap_or(Ok(()));
            if differences.any(|difference| difference.is_ok()) { Ok(()) } else { first }
        }
        Instr::Bounds { index, len } => opaque(&[thread.word(index), thread.word(len)]),
        Instr::Lin { process: Some(process) } => opaque(&[thread.word(process)]),
        _ => Ok(()),
    }
}
