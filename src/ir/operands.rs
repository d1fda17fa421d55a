//! What each instruction reads and writes.

use super::code::{Address, Exit, Function, Instr, ListOp, ObjectRef, Operand, Outcomes, Picker, Piece, Regs};
use crate::base::source::Span;

/// Calls `$visit` on each operand of an instruction, by whichever kind of reference `$instr` is.
macro_rules! each_operand {
    ($instr:expr, $visit:ident) => {
        match $instr {
            Instr::Copy { .. } | Instr::Equal { .. } | Instr::New { .. } | Instr::Lin { process: None } => {}
            Instr::Move { src: only, .. }
            | Instr::Fill { value: only, .. }
            | Instr::Load { offset: only, .. }
            | Instr::Store { offset: only, .. }
            | Instr::Check { condition: only, .. }
            | Instr::Lin { process: Some(only) } => $visit(only),
            Instr::Binary { left: first, right: second, .. }
            | Instr::Bounds { index: first, len: second }
            | Instr::LoadFields { at: Address { record: first, offset: second, .. }, .. }
            | Instr::LoadPrivate { at: Address { record: first, offset: second, .. }, .. }
            | Instr::Pick { outcomes: Outcomes::Range { first, count: second, .. }, .. } => {
                $visit(first);
                $visit(second);
            }
            Instr::InitFields { at: Address { record, offset: within, .. }, src: rest }
            | Instr::StorePrivate { at: Address { record, offset: within, .. }, src: rest }
            | Instr::InitObject { object: ObjectRef { record, index: within, .. }, args: rest }
            | Instr::Access { object: ObjectRef { record, index: within, .. }, args: rest, .. } => {
                $visit(record);
                $visit(within);
                rest.into_iter().for_each($visit);
            }
            Instr::List { args: all, .. } | Instr::Command { args: all, .. } | Instr::Return { response: all } => {
                all.into_iter().for_each($visit)
            }
            Instr::Invoke { object, args, .. } => {
                $visit(object);
                args.into_iter().for_each($visit);
            }
            Instr::Pick { outcomes: Outcomes::Listed(outcomes), .. } => {
                for (value, weight) in outcomes {
                    value.into_iter().for_each(&mut $visit);
                    $visit(weight);
                }
            }
            Instr::Print { pieces } => {
                for piece in pieces {
                    if let Piece::Value(_, words) = piece {
                        words.into_iter().for_each(&mut $visit);
                    }
                }
            }
        }
    };
}

impl Instr {
    /// Visits each `Operand`. Registers that are read side by side are not operands: see `reads`.
    pub fn operands(&self, mut visit: impl FnMut(&Operand)) {
        each_operand!(self, visit)
    }

    pub fn operands_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        each_operand!(self, visit)
    }

    /// Visits every register that it may read.
    pub fn reads(&self, mut visit: impl FnMut(Regs)) {
        match *self {
            Instr::Copy { src, .. } | Instr::Store { src, .. } | Instr::Load { array: src, .. } => visit(src),
            Instr::Equal { left, right, .. } => [left, right].into_iter().for_each(&mut visit),
            _ => {}
        }
        self.operands(|operand| operand.register().into_iter().for_each(&mut visit));
    }

    /// The registers that it may write. All but `Store` write every one of them.
    pub fn writes(&self) -> Regs {
        match *self {
            Instr::Move { dst, .. } | Instr::Binary { dst, .. } | Instr::Equal { dst, .. } | Instr::New { dst, .. } => {
                dst.into()
            }
            Instr::Copy { dst, .. }
            | Instr::Fill { dst, .. }
            | Instr::Load { dst, .. }
            | Instr::Store { array: dst, .. }
            | Instr::LoadFields { dst, .. }
            | Instr::LoadPrivate { dst, .. }
            | Instr::List { dst, .. }
            | Instr::Command { dst, .. }
            | Instr::Access { dst, .. }
            | Instr::Pick { dst, .. } => dst,
            _ => Regs::default(),
        }
    }

    /// Whether it cannot fail, and does nothing that can be seen but write registers.
    pub fn is_pure(&self) -> bool {
        match self {
            Instr::Binary { op, .. } => !op.can_fail(),
            Instr::Move { .. }
            | Instr::Copy { .. }
            | Instr::Fill { .. }
            | Instr::Equal { .. }
            | Instr::Load { .. }
            | Instr::Store { .. }
            | Instr::New { .. }
            | Instr::LoadFields { .. }
            | Instr::LoadPrivate { .. } => true,
            _ => false,
        }
    }

    pub fn reads_self(&self) -> bool {
        let mut found = false;
        self.operands(|operand| found |= *operand == Operand::Me);
        found
    }

    pub fn changes_list(&self) -> bool {
        matches!(self, Instr::List { op: ListOp::Set | ListOp::Insert | ListOp::Remove, .. })
    }

    pub fn is_step(&self) -> bool {
        matches!(self, Instr::Access { .. } | Instr::Pick { .. })
    }
}

impl Exit {
    pub fn operands(&self) -> &[Operand] {
        match self {
            Exit::Branch { condition, .. } => std::slice::from_ref(condition),
            Exit::Finish(result) => result,
            Exit::Jump(_) | Exit::Blocked | Exit::Unreachable => &[],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Operand] {
        match self {
            Exit::Branch { condition, .. } => std::slice::from_mut(condition),
            Exit::Finish(result) => result,
            Exit::Jump(_) | Exit::Blocked | Exit::Unreachable => &mut [],
        }
    }

    pub fn reads(&self, visit: impl FnMut(Regs)) {
        self.operands().iter().filter_map(|operand| operand.register()).for_each(visit);
    }
}

impl Function {
    pub fn chooses(&self) -> bool {
        self.instrs().any(|instr| matches!(instr, Instr::Pick { by: Picker::Choose, .. }))
    }

    /// It cannot if it ends in a `loop` with no way out.
    pub fn can_finish(&self) -> bool {
        self.blocks.iter().any(|block| matches!(block.exit, Exit::Finish(_)))
    }

    pub fn reads_self(&self) -> bool {
        self.first_use_of_self().is_some()
    }

    pub fn first_use_of_self(&self) -> Option<Span> {
        let in_exit = || {
            self.blocks.iter().find(|block| block.exit.operands().contains(&Operand::Me)).map(|block| block.exit_span)
        };
        self.spanned().find(|(instr, _)| instr.reads_self()).map(|(_, span)| span).or_else(in_exit)
    }

    pub fn spanned(&self) -> impl Iterator<Item = (&Instr, Span)> {
        self.blocks.iter().flat_map(|block| block.instrs.iter().zip(block.spans.iter().copied()))
    }
}

impl Operand {
    pub fn register(self) -> Option<Regs> {
        if let Operand::Reg(reg) = self { Some(reg.into()) } else { None }
    }
}
