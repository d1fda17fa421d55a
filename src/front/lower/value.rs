//! The result of lowering an expression.

use crate::ir::{self, Operand, Ty};

/// A lowered expression. Its registers are not assigned again while it is in use.
#[derive(Clone)]
pub struct Value {
    pub ty: Ty,
    pub words: Vec<Operand>,
}

impl Value {
    pub fn unit() -> Value {
        Value { ty: Ty::unit(), words: Vec::new() }
    }

    pub fn word(ty: Ty, word: Operand) -> Value {
        Value { ty, words: vec![word] }
    }

    pub fn zero(ty: Ty) -> Value {
        Value { words: vec![Operand::Const(0); ty.words()], ty }
    }

    pub fn held_in(ty: Ty, regs: ir::Regs) -> Value {
        Value { ty, words: regs.iter().map(Operand::Reg).collect() }
    }
}
