//! The sizes past which a program is refused. `docs/reference/limits.md` states them for users.

pub const SOURCE_BYTES: u64 = 4 << 20;
pub const HISTORY_BYTES: u64 = 2 << 30;
/// One event of a history, and the brackets around any part of it.
pub const EVENT_BYTES: usize = 4 << 20;
pub const EVENT_NESTING: usize = 128;
/// Brackets and operators around any one token, and declarations that wait for one another.
pub const NESTING: usize = 1000;
/// Objects of one `impl`, each inside the one before.
pub const RECURSION: usize = 256;
/// Parts of one type, written out in full.
pub const TYPE_PARTS: usize = 2000;
pub const PROCESSES: usize = 16_384;
pub const VALUE_WORDS: usize = 1 << 16;
/// Words of all the variables of a process, and of all the objects of a program.
pub const STATE_WORDS: usize = 1 << 23;
pub const OBJECTS: usize = 1 << 20;
/// Instructions interpreted for all the constants and initial values of a program.
pub const CONSTANT_WORK: u64 = 100_000_000;
/// Instructions and operands of a program once every call is inlined.
pub const CODE_SIZE: usize = 4_000_000;
/// Instructions interpreted between two steps.
pub const LOCAL_WORK: u64 = 2_000_000_000;
/// Outcomes of one flip or choice that a search follows.
pub const OUTCOMES: u64 = 1 << 20;
/// Errors reported in one run.
pub const ERRORS: usize = 50;
/// The stack that the recursive passes need for a program at the nesting limit.
pub const STACK_BYTES: usize = 256 << 20;
/// Objects that are declared `for clients`. Each is a program of its own.
pub const SUBJECTS: usize = 256;
