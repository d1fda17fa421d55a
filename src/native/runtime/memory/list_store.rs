//! The lists of one object, which only the holder of its lock touches.

use crate::ir::Kind;
use crate::ir::interpreter::Lists;

#[derive(Clone, Default)]
pub struct ListStore {
    pub lists: Lists,
    /// How many lists were reachable after the last compaction.
    live: usize,
}

impl ListStore {
    /// Takes the lists out of a stored `state`.
    pub fn load(elements: &[Vec<Kind>], kinds: &[Kind], state: &mut Vec<i64>) -> ListStore {
        let mut lists = Lists::default();
        lists.load(elements, kinds, state);
        ListStore { live: lists.count(), lists }
    }

    /// Drops the lists that `state` does not reach, once there are twice as many as were live.
    pub fn compact(&mut self, elements: &[Vec<Kind>], kinds: &[Kind], state: &mut [i64]) {
        if self.lists.count() > 2 * self.live {
            let mut stored = state.to_vec();
            self.lists.store(elements, kinds, &mut stored);
            *self = ListStore::load(elements, kinds, &mut stored);
            state.copy_from_slice(&stored);
        }
    }
}
