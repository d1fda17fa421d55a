//! The positions of the game, which are the same on one machine and on a cluster.

use smallvec::SmallVec;

use crate::ir::id;
use crate::search::explore::edges::StateId;

id!(
    /// A promise is what a linearizer has bound itself to. Each linearizer numbers its own as it first makes them.
    PromiseId
);

id!(
    /// A position has this number in one table of positions.
    PositionId
);

/// The options of a linearizer are the promises that it may make after an edge, the laziest first.
pub type PromiseOptions = SmallVec<[PromiseId; 4]>;

/// A position is where the game stands when it is the scheduler's turn.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Position {
    /// The program is in this state, which on a cluster is numbered within its shard.
    pub state: StateId,
    /// The linearizer must keep this promise from here on.
    pub promise: PromiseId,
}

impl PromiseId {
    /// The empty history has this promise.
    pub const INITIAL: PromiseId = PromiseId(0);
}

impl PositionId {
    /// Every table that holds `Position::START` gives it this number.
    pub const START: PositionId = PositionId(0);
}

impl Position {
    /// The game begins in the initial state, with nothing promised.
    pub const START: Position = Position { state: StateId(0), promise: PromiseId::INITIAL };
}
