//! The result of lowering an expression.

use crate::ir::{self, Operand, Ty};

/// A lowered expression. Its registers are not assigned again while it is in use.
#[derive(Clone)]
pub struct FlatValue {
    pub ty: Ty,
    pub words: Vec<Operand>,
}

impl FlatValue {
    pub fn unit() -> FlatValue {
        FlatValue { ty: Ty::unit(), words: Vec::new() }
    }

    pub fn word(ty: Ty, word: Operand) -> FlatValue {
        FlatValue { ty, words: vec![word] }
    }

    pub fn zero(ty: Ty) -> FlatValue {
        FlatValue { words: vec![Operand::Const(0); ty.words()], ty }
    }

    pub fn held_in(ty: Ty, regs: ir::Regs) -> FlatValue {
        FlatValue { ty, words: regs.iter().map(Operand::Reg).collect() }
    }
}
