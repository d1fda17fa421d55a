//! A linearizer as the processes of a cluster share it.

use super::position::{PromiseId, PromiseOptions};
use super::rules::{Meaning, Rules};
use crate::base::budget::Limit;

/// A player is a linearizer that makes new promises only when it is told to learn a move.
///
/// Its promises are numbered from 0 as it first makes them. So two players that learn the same moves in the same order
/// agree on every number.
pub trait Player {
    /// Gives the rules by which the player moves.
    fn rules(&self) -> &Rules<'_>;

    /// Gives the player's options after an edge with this meaning, or `None` until it has learnt them.
    fn known(&self, promise: PromiseId, meaning: Meaning) -> Option<PromiseOptions>;

    /// Works out the player's options after an edge with this meaning, so that they are `known` from now on.
    fn learn(&mut self, promise: PromiseId, meaning: Meaning) -> Result<(), Limit>;

    /// Counts the words of memory that the player holds.
    fn size(&self) -> usize;
}
