//! The positions of a game whose states lie in this process, with who relies on each.
//!
//! The positions are those of one machine, but the table is not, since either layout would cost the other game. Here
//! the first position of each state lies at the state's own number, so a message finds it with one access, which can be
//! prefetched. That takes a whole entry for every state from the start. The local table takes four bytes for a state
//! that its game never reaches, as is common when a depth-first game is lost early, and pays with a second access. It
//! also chains the positions of each state, which this game has no use for.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::base::budget::Limit;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::explore::prefetch::prefetch;
use crate::verify::safety::position::{Position, PositionId, PromiseId};

/// This number stands for no promise, edge or reliance, in half the space that an `Option` would take.
const NONE: u32 = u32::MAX;
/// The entry of a state has this position until the game reaches the state.
const VACANT: Position = Position { state: StateId(NONE), promise: PromiseId(NONE) };

/// The table holds the positions over the states of one shard. Most are found without hashing.
pub struct ShardPositions {
    /// The first position of a state has the state's own number, and the others follow the last state.
    entries: Vec<ShardEntry>,
    /// Only a position that is not the first of its state is hashed.
    others: HashTable<PositionId>,
    /// This many entries are not vacant.
    count: usize,
    reliances: Vec<ChainedReliance>,
}

/// A reliance says that a position, in any process, answers one of its edges with a position of this one.
#[derive(Clone, Copy)]
pub struct Reliance {
    /// This rank holds the position that relies.
    pub rank: u16,
    /// The edge is counted from the first of the position that relies.
    pub edge: u16,
    /// The position that relies has this number at its rank.
    pub position: PositionId,
}

#[derive(Clone, Copy)]
struct ShardEntry {
    position: Position,
    /// The chain of the reliances on the position starts at this place in `reliances`.
    latest_reliance: u32,
    /// If the position is lost, the linearizer has no answer to this edge.
    lost_at: u32,
}

#[derive(Clone, Copy)]
struct ChainedReliance {
    reliance: Reliance,
    /// The chain of the reliances on the same position goes on at this place.
    next: u32,
}

impl ShardPositions {
    /// An empty table takes this many bytes for each state.
    pub const BYTES_PER_STATE: usize = size_of::<ShardEntry>();

    /// Makes an empty table for a shard with so many states.
    pub fn new(states: usize) -> ShardPositions {
        let entries = vec![ShardEntry::new(VACANT); states];
        ShardPositions { entries, others: HashTable::new(), count: 0, reliances: Vec::new() }
    }

    /// Counts the positions in the table.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Fails once the positions or the reliances are too many to number.
    pub fn check_capacity(&self) -> Result<(), Limit> {
        if self.reliances.len().max(self.entries.len()) >= NONE as usize {
            return Err(Limit::Capacity(format!("over {NONE} moves of the game in one process")));
        }
        Ok(())
    }

    /// Starts to load the first position of a state into the cache.
    #[inline]
    pub fn prefetch(&self, state: StateId) {
        prefetch(self.entries.as_ptr().wrapping_add(state.index()));
    }

    /// Gives the position that has a number.
    #[inline]
    pub fn position(&self, id: PositionId) -> Position {
        self.entries[id.index()].position
    }

    /// Gives the number of a position, if the table has it.
    #[inline]
    pub fn find(&self, position: Position) -> Option<PositionId> {
        let first = PositionId(position.state.0);
        let first_promise = self.position(first).promise;
        if first_promise == VACANT.promise {
            None
        } else if first_promise == position.promise {
            Some(first)
        } else {
            self.others.find(hash(position), |&other| self.position(other) == position).copied()
        }
    }

    /// Numbers a position that the table lacks.
    #[inline]
    pub fn add(&mut self, position: Position) -> PositionId {
        self.count += 1;
        let first = PositionId(position.state.0);
        if self.position(first).promise == VACANT.promise {
            self.entries[first.index()] = ShardEntry::new(position);
            return first;
        }
        let id = PositionId::new(self.entries.len());
        self.entries.push(ShardEntry::new(position));
        self.others.insert_unique(hash(position), id, |other| hash(self.entries[other.index()].position));
        id
    }

    /// Gives the edge to which the linearizer has no answer, if a position is lost.
    #[inline]
    pub fn lost_at(&self, id: PositionId) -> Option<EdgeId> {
        let edge = self.entries[id.index()].lost_at;
        (edge != NONE).then_some(EdgeId(edge))
    }

    /// Tells whether the scheduler is known to win from a position.
    #[inline]
    pub fn is_lost(&self, id: PositionId) -> bool {
        self.lost_at(id).is_some()
    }

    /// Records that a position is lost, because the linearizer has no answer to an edge.
    pub fn lose(&mut self, id: PositionId, edge: EdgeId) {
        self.entries[id.index()].lost_at = edge.0;
    }

    /// Tells whether any reliance on a position has been recorded.
    #[inline]
    pub fn is_relied_on(&self, id: PositionId) -> bool {
        self.entries[id.index()].latest_reliance != NONE
    }

    /// Records a reliance on a position.
    #[inline]
    pub fn add_reliance(&mut self, id: PositionId, reliance: Reliance) {
        let place = self.reliances.len() as u32;
        let next = std::mem::replace(&mut self.entries[id.index()].latest_reliance, place);
        self.reliances.push(ChainedReliance { reliance, next });
    }

    /// Lists the recorded reliances on a position, the latest first.
    pub fn reliances_on(&self, id: PositionId) -> impl Iterator<Item = Reliance> {
        let at = |place: u32| self.reliances.get(place as usize);
        let latest = at(self.entries[id.index()].latest_reliance);
        std::iter::successors(latest, move |link| at(link.next)).map(|link| link.reliance)
    }
}

impl ShardEntry {
    fn new(position: Position) -> ShardEntry {
        ShardEntry { position, latest_reliance: NONE, lost_at: NONE }
    }
}

#[inline]
fn hash(position: Position) -> u64 {
    FxBuildHasher.hash_one(position)
}
