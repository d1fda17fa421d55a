//! Numbers things as they are first met.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::work;

#[derive(Clone, Debug)]
pub struct Numbering<T>(IndexSet<T, FxBuildHasher>);

impl<T> Default for Numbering<T> {
    fn default() -> Numbering<T> {
        Numbering(IndexSet::default())
    }
}

impl<T: Hash + Eq> Numbering<T> {
    pub fn number(&mut self, item: T) -> u32 {
        work::count(1);
        self.0.insert_full(item).0 as u32
    }

    pub fn find(&self, item: &T) -> Option<u32> {
        self.0.get_index_of(item).map(|index| index as u32)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }
}

impl<T> std::ops::Index<u32> for Numbering<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        &self.0[number as usize]
    }
}
