//! Addresses in the code being written.

use cranelift_codegen::ir::Value;

/// An address, as a base and an offset in words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct MemoryAddress {
    pub base: Value,
    pub offset: usize,
}

impl MemoryAddress {
    pub fn at(base: Value) -> MemoryAddress {
        MemoryAddress { base, offset: 0 }
    }

    pub fn plus(self, words: usize) -> MemoryAddress {
        MemoryAddress { offset: self.offset + words, ..self }
    }
}
