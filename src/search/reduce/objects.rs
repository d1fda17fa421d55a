//! Whether the objects that a process uses treat it like any other.
//!
//! An operation may use `self` only to reach the caller's entry of an array that no one else reads and that is
//! otherwise only ever filled whole. Such entries move with their processes when those are sorted.

use crate::base::source::Span;
use crate::ir::{Function, Group, Instr, LayoutId, Op, Operand, Operator, Program};

/// Finds a place that tells processes with this code apart. With `events`, their calls and marks are looked at too.
pub fn obstacle(program: &Program, code: &Function, events: bool) -> Option<Span> {
    let in_code = code.spanned().find_map(|(instr, span)| match instr {
        Instr::Access { object, op, .. } => {
            let group = program.group(object.group);
            in_op(program, group, &program.class(group.class).ops[*op as usize])
        }
        Instr::LoadPrivate { .. } | Instr::StorePrivate { .. } => Some(span),
        _ => None,
    });
    if in_code.is_none() && events { in_events(program) } else { in_code }
}

/// Finds a mark that names another process, or else a specification that uses `self`.
fn in_events(program: &Program) -> Option<Span> {
    let names_process =
        |instr: &Instr| matches!(instr, Instr::Lin { process: Some(process) } if *process != Operand::Me);
    let mut instrs = program.families.iter().flat_map(|family| family.code.spanned());
    if let Some((_, span)) = instrs.find(|(instr, _)| names_process(instr)) {
        return Some(span);
    }
    let mut specs = program.implemented.iter().flat_map(|object| &program.class(object.spec).ops);
    specs.find_map(|op| op.code.first_use_of_self())
}

/// Finds a use of `self` in an operation of an atomic object that does more than reach the caller's own entry.
fn in_op(program: &Program, group: &Group, op: &Op) -> Option<Span> {
    let first_use = op.code.first_use_of_self()?;
    let class = program.class(group.class);
    let movable = class.movable_entries(program.procs);
    let is_own = |instr: &Instr| {
        class.own_entry(&op.code, instr, program.procs).is_some_and(|entries| movable.contains(&entries))
    };
    let is_only_an_offset = |register| {
        let reads = |instr: &Instr| {
            let mut reads = false;
            instr.reads(|regs| reads |= regs.overlaps(register));
            reads
        };
        let is_offset = |instr: &Instr| match *instr {
            Instr::Load { offset, .. } | Instr::Store { offset, .. } => offset.register() == Some(register),
            _ => false,
        };
        let in_exit =
            op.code.blocks.iter().flat_map(|block| block.exit.operands()).any(|word| word.register() == Some(register));
        !in_exit && op.code.instrs().filter(|instr| reads(instr)).all(|instr| is_own(instr) && is_offset(instr))
    };
    let is_harmless = |instr: &Instr| match *instr {
        Instr::Bounds { index: Operand::Me, len: Operand::Const(len) } => len >= program.procs as i64,
        Instr::Binary { dst, op: Operator::WrappingMultiply, left: Operand::Me, .. } => is_only_an_offset(dst.into()),
        _ => is_own(instr) || !instr.reads_self(),
    };
    let in_exit =
        op.code.blocks.iter().find(|block| block.exit.operands().contains(&Operand::Me)).map(|block| block.exit_span);
    let in_instrs = op.code.spanned().find(|(instr, _)| !is_harmless(instr)).map(|(_, span)| span);
    let in_node = (group.layout != LayoutId::ROOT).then_some(first_use);
    in_instrs.or(in_exit).or(in_node)
}
