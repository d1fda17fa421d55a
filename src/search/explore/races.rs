//! Finds the deferred accesses that race in a state. `Pruning` says why the others may stay deferred.

use rustc_hash::FxHashSet;

use crate::ir::ProcessId;
use crate::search::machine::{Access, Edge, LabelId};

#[derive(Default)]
pub(super) struct RaceDetector {
    /// Of the edges of the state at hand.
    accesses: Vec<(ProcessId, Access)>,
    /// The labels of the deferred steps that were found to race in any state.
    pub found: FxHashSet<LabelId>,
}

impl RaceDetector {
    #[inline]
    pub fn observe(&mut self, edge: &Edge) {
        self.accesses.extend(edge.footprint.iter().map(|&access| (edge.process, access)));
    }

    /// To be called once every edge of a state has been observed. Gives the steps that race there.
    #[inline]
    pub fn finish_state(&mut self) -> Vec<LabelId> {
        let mut racing = Vec::new();
        for &(process, access) in &self.accesses {
            let conflicts = |&(rival, other): &(ProcessId, Access)| {
                rival != process && other.object == access.object && other.words.conflicts_with(access.words)
            };
            if let Some(label) = access.deferred
                && self.accesses.iter().any(conflicts)
                && !racing.contains(&label)
            {
                racing.push(label);
            }
        }
        self.accesses.clear();
        self.found.extend(&racing);
        racing
    }
}
