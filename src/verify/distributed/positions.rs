//! The positions of a game whose states lie in this process.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::search::explore::prefetch::prefetch;

pub const NONE: u32 = u32::MAX;

/// The first position of a state has the state's own number, so most are found without hashing.
pub struct Positions {
    entries: Vec<Position>,
    others: HashTable<u32>,
    count: usize,
}

#[derive(Clone, Copy)]
pub struct Position {
    pub state: u32,
    pub promise: u32,
    /// The first of those who rely on it.
    pub relied_on_by: u32,
    /// The edge to which the linearizer has no answer, if it is lost.
    pub lost_at: u32,
}

impl Positions {
    pub fn new(states: usize) -> Positions {
        Positions { entries: vec![Position::new(NONE, NONE); states], others: HashTable::new(), count: 0 }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Every position has a smaller number.
    pub fn bound(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn prefetch(&self, state: u32) {
        prefetch(self.entries.as_ptr().wrapping_add(state as usize));
    }

    #[inline]
    pub fn find(&self, state: u32, promise: u32) -> Option<u32> {
        match self[state].promise {
            NONE => None,
            first if first == promise => Some(state),
            _ => self.others.find(hash((state, promise)), |&it| self[it].key() == (state, promise)).copied(),
        }
    }

    /// Numbers a position that `find` lacks.
    #[inline]
    pub fn add(&mut self, state: u32, promise: u32) -> u32 {
        self.count += 1;
        if self[state].promise == NONE {
            self[state] = Position::new(state, promise);
            return state;
        }
        let Positions { entries, others, .. } = self;
        let number = entries.len() as u32;
        entries.push(Position::new(state, promise));
        others.insert_unique(hash((state, promise)), number, |&it| hash(entries[it as usize].key()));
        number
    }
}

impl Position {
    fn new(state: u32, promise: u32) -> Position {
        Position { state, promise, relied_on_by: NONE, lost_at: NONE }
    }

    #[inline]
    fn key(&self) -> (u32, u32) {
        (self.state, self.promise)
    }
}

impl Index<u32> for Positions {
    type Output = Position;

    #[inline]
    fn index(&self, number: u32) -> &Position {
        &self.entries[number as usize]
    }
}

impl IndexMut<u32> for Positions {
    #[inline]
    fn index_mut(&mut self, number: u32) -> &mut Position {
        &mut self.entries[number as usize]
    }
}

#[inline]
fn hash(key: (u32, u32)) -> u64 {
    FxBuildHasher.hash_one(key)
}
