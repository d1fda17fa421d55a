//! The words at the start of a thread's frame, through which machine code and its worker talk.

use crate::ir::LayoutId;

/// The address of the `Worker`.
pub const WORKER: usize = 0;
/// The result of a helper that is called through a trampoline.
pub const ANSWER: usize = 1;
/// How many accesses the process made, if a query asks.
pub const STEPS: usize = 2;
/// The details of a `Fault::Index`.
pub const INDEX: usize = 3;
pub const LEN: usize = 4;
/// A function's parameters when it starts, and its result when it ends. The arena's cursors follow, and then the
/// registers kept in memory.
pub const EXCHANGE: usize = 5;

pub const WORD_BYTES: usize = size_of::<i64>();
pub const CACHE_LINE_WORDS: usize = 8;

/// Two words of a frame: the address of the next free cell of a layout, and the end of its hole.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub layout: LayoutId,
    pub word: usize,
}

impl Cursor {
    pub const WORDS: usize = 2;
}
