//! What a run computes with and looks at, for a caller that wants to know whether it could go another way.

use super::thread::Thread;
use crate::base::source::Span;
use crate::ir::code::{Function, Instr, ListOp, Operand, Operator};
use crate::ir::heap::NodeRef;
use crate::ir::ids::LayoutId;
use crate::ir::ty::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    /// An operator on two numbers. A check of an index or a comparison of several words gives several.
    Computes(Operator, i64, i64),
    /// The code reads or writes some part of this record.
    Touches(NodeRef),
    Makes(LayoutId),
    /// The code looks at the elements of some list.
    ReadsList,
}

pub type Log = Vec<(Span, Entry)>;

/// Notes an instruction that is about to run. A comparison of nodes is left out, since addresses mean nothing.
#[cold]
pub(super) fn note(log: &mut Log, code: &Function, instr: &Instr, span: Span, thread: &Thread) {
    let is_node = |operand| matches!(operand, Operand::Reg(reg) if code.registers[reg.index()] == Kind::Node);
    let mut computes = |op, left, right| {
        if !is_node(left) && !is_node(right) {
            log.push((span, Entry::Computes(op, thread.word(left), thread.word(right))));
        }
    };
    match *instr {
        Instr::Binary { op, left, right, .. } => computes(op, left, right),
        Instr::Equal { left, right, .. } => {
            for (left, right) in left.iter().zip(right.iter()) {
                computes(Operator::Equal, Operand::Reg(left), Operand::Reg(right));
            }
        }
        Instr::Bounds { index, len } => {
            computes(Operator::LessEqual, Operand::Const(0), index);
            computes(Operator::Less, index, len);
        }
        Instr::LoadFields { at, .. } | Instr::LoadPrivate { at, .. } | Instr::StorePrivate { at, .. } => {
            log.push((span, Entry::Touches(NodeRef(thread.word(at.record) as u32))));
        }
        Instr::New { layout, .. } => log.push((span, Entry::Makes(layout))),
        Instr::List { op: ListOp::Get | ListOp::Remove | ListOp::Equal, .. } => log.push((span, Entry::ReadsList)),
        _ => {}
    }
}
