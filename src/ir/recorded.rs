//! The record of a call, which `native` writes and `history` checks.

use super::ids::ProcessId;
use super::words::Words;

/// A call on one of the program's implemented objects.
///
/// Its ends are tickets from one atomic counter, taken before its first step and after its last. So a call that returns
/// before another is invoked really did, on any machine and whatever its clocks say.
#[derive(Clone, Debug)]
pub struct RecordedCall {
    pub process: ProcessId,
    pub object: u32,
    pub op: u32,
    pub args: Words,
    pub invoked: u64,
    pub returned: Option<(u64, Words)>,
}
