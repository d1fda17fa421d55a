//! The table of the positions that a game on one machine has met.
//!
//! A cluster has a table of its own, and `distributed::positions` says why.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use super::position::{Position, PositionId};
use crate::search::explore::edges::StateId;

/// This number ends the chain of a state's positions, in half the space that an `Option` would take.
const END_OF_CHAIN: PositionId = PositionId(u32::MAX);

/// The table numbers positions as they are met, and keeps a status for each. Most states have one position, which is
/// found without hashing.
pub struct LocalPositions<Status> {
    entries: Vec<ChainedPosition<Status>>,
    /// The chain of each state starts with the first position that the state got.
    first: Vec<PositionId>,
    /// Only a position that is not the first of its state is hashed.
    others: FxHashMap<Position, PositionId>,
}

struct ChainedPosition<Status> {
    position: Position,
    status: Status,
    /// The chain of the state's positions goes on with this one.
    next: PositionId,
}

impl<Status> LocalPositions<Status> {
    /// Makes an empty table for a graph with so many states.
    pub fn new(states: usize) -> LocalPositions<Status> {
        LocalPositions { entries: Vec::new(), first: vec![END_OF_CHAIN; states], others: FxHashMap::default() }
    }

    /// Counts the positions in the table.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// Gives the position that has a number.
    #[inline]
    pub fn position(&self, id: PositionId) -> Position {
        self.entries[id.index()].position
    }

    /// Gives the number of a position, if the table has it.
    #[inline]
    pub fn find(&self, position: Position) -> Option<PositionId> {
        let id = self.first[position.state.index()];
        let first = self.entries.get(id.index())?;
        if first.position == position {
            Some(id)
        } else if first.next == END_OF_CHAIN {
            None
        } else {
            self.others.get(&position).copied()
        }
    }

    /// Numbers a position that the table lacks.
    #[inline]
    pub fn add(&mut self, position: Position, status: Status) -> PositionId {
        let id = PositionId::new(self.entries.len());
        let first = &mut self.first[position.state.index()];
        let next = match self.entries.get_mut(first.index()) {
            Some(first) => {
                self.others.insert(position, id);
                std::mem::replace(&mut first.next, id)
            }
            None => std::mem::replace(first, id),
        };
        self.entries.push(ChainedPosition { position, status, next });
        id
    }

    /// Lets `update` change the status of each position of a state.
    #[inline]
    pub fn update_state(&mut self, state: StateId, mut update: impl FnMut(PositionId, &mut Status)) {
        let mut id = self.first[state.index()];
        while let Some(entry) = self.entries.get_mut(id.index()) {
            update(id, &mut entry.status);
            id = entry.next;
        }
    }
}

impl<Status> Index<PositionId> for LocalPositions<Status> {
    type Output = Status;

    #[inline]
    fn index(&self, id: PositionId) -> &Status {
        &self.entries[id.index()].status
    }
}

impl<Status> IndexMut<PositionId> for LocalPositions<Status> {
    #[inline]
    fn index_mut(&mut self, id: PositionId) -> &mut Status {
        &mut self.entries[id.index()].status
    }
}
