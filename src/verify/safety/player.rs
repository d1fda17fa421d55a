//! A linearizer as the processes of a cluster share it.

use smallvec::SmallVec;

use super::rules::{Meaning, Rules};
use crate::base::budget::Limit;

/// Its promises are numbered from 0 as it first makes them. So two that `learn` the same in the same order agree on
/// every number.
pub trait Player {
    fn rules(&self) -> &Rules<'_>;

    /// The promises that it may make after an edge, the laziest first. `None` until it has learnt them.
    fn known(&self, promise: u32, meaning: Meaning) -> Option<SmallVec<[u32; 4]>>;

    fn learn(&mut self, promise: u32, meaning: Meaning) -> Result<(), Limit>;

    /// How many words it holds.
    fn size(&self) -> usize;
}
