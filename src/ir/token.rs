//! Tokens: opaque words that stand for the integers which calls put into an object.
//!
//! A stack only stores and moves its values, so it treats all of them alike (Wolper, "Expressing interesting
//! properties of programs in propositional temporal logic", 1986). A search can then give each call a new token in
//! place of each of several values. Tokens are renamed like nodes, so a stack of depth n has one state and not 2^n.
//!
//! **Why a "yes" carries over.** The interpreter fails with `Fault::Inspected` as soon as any code computes with a
//! token, or compares it with another word. If no run fails so, then giving the tokens any values at all turns each
//! run into a run of the real program, with the same steps, and every real run arises in that way. The type is watched
//! too, so a linearization of the one is a linearization of the other. A "no" does not carry over, since the real
//! client may lack enough distinct values, and is confirmed on the real program.
//!
//! A token is an empty node of a layout of its own, held in an integer word as `TAG` plus its address.

use super::code::{Function, Instr, ListOp, Operand};
use super::program::Program;
use super::ty::Kind;

/// No program is searched with tokens if one of its own integers comes near this.
pub(super) const TAG: i64 = 0x5A17_C0DE << 32;

/// A string or the like in a recorded history, by its number. It is an integer word in the range of the tokens, which
/// the interpreter lets a type store and test for equality, and nothing else.
#[derive(Clone, Copy)]
pub struct Atom(pub u32);

impl Atom {
    pub fn word(self) -> i64 {
        TAG + i64::from(self.0)
    }

    pub fn of(word: i64) -> Option<Atom> {
        is_token(word).then(|| Atom((word - TAG) as u32))
    }
}

pub(super) fn is_token(word: i64) -> bool {
    word >> 32 == TAG >> 32
}

/// Whether an integer, or the outcome of a pick that starts from it, could be taken for a token.
pub(super) fn is_near_tokens(word: i64) -> bool {
    (word >> 32).abs_diff(TAG >> 32) <= 1
}

impl Program {
    /// If a word refers to a node or is a token, replaces its address.
    #[inline]
    pub fn map_address(&self, word: &mut i64, kind: Kind, map: impl FnOnce(i64) -> i64) {
        match kind {
            Kind::Node => *word = map(*word),
            Kind::Int if self.has_tokens && is_token(*word) => *word = TAG + map(*word - TAG),
            _ => {}
        }
    }

    /// Whether the interpreter would notice every use of a token. It does not look inside lists that are compared.
    pub fn can_watch_tokens(&self) -> bool {
        let is_safe = |operand: &Operand| !matches!(*operand, Operand::Const(word) if is_near_tokens(word));
        let is_watched = |code: &Function| {
            let mut is_watched = code.blocks.iter().flat_map(|block| block.exit.operands()).all(is_safe);
            for instr in code.instrs() {
                instr.operands(|operand| is_watched &= is_safe(operand));
                is_watched &= !matches!(instr, Instr::List { op: ListOp::Equal, .. });
            }
            is_watched
        };
        let ops = self.classes.iter().flat_map(|class| class.ops.iter().map(|op| &op.code).chain([&class.init]));
        let records = self.heap.records.iter().flat_map(|record| record.objects.iter().chain([&record.fields]));
        let mut words = records.chain(self.implemented.iter().map(|object| &object.initial)).flatten();
        self.families.iter().map(|family| &family.code).chain(ops).all(is_watched)
            && !words.any(|&word| is_near_tokens(word))
    }
}
