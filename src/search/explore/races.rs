//! Checks that deferred accesses race with nothing. `Pruning` says why that is enough.

use crate::ir::ProcessId;
use crate::search::machine::{Access, Edge, LabelId};

#[derive(Default)]
pub(super) struct RaceDetector {
    /// Of the edges of the state at hand.
    accesses: Vec<(ProcessId, Access)>,
    /// The labels of the deferred steps that were found to race.
    pub racing: Vec<LabelId>,
}

impl RaceDetector {
    #[inline]
    pub fn observe(&mut self, edge: &Edge) {
        self.accesses.extend(edge.footprint.iter().map(|&access| (edge.process, access)));
    }

    /// To be called once every edge of a state has been observed.
    #[inline]
    pub fn finish_state(&mut self) {
        for &(process, access) in &self.accesses {
            let conflicts = |&(rival, other): &(ProcessId, Access)| {
                rival != process && other.object == access.object && (other.changes || access.changes)
            };
            if let Some(label) = access.deferred
                && self.accesses.iter().any(conflicts)
                && !self.racing.contains(&label)
            {
                self.racing.push(label);
            }
        }
        self.accesses.clear();
    }
}
