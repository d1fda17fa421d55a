//! A run as the list of its moves.

use crate::ir::ProcessId;

/// A move is one step of a run: who takes it, and how it comes out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Move {
    /// This process takes the step.
    pub process: ProcessId,
    /// The outcome of a flip or a choice is its position among those written. The outcome of an access is the number of
    /// its `ChoiceSequence`.
    pub outcome: u64,
}

/// A schedule lists the moves of a run in order, which is enough to replay the run.
pub type Schedule = Vec<Move>;
