//! Makes a program keep the state that its queries need to tell remote accesses from the others.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::cost::{Cost, Count, Watch};
use super::ids::ProcessId;
use super::program::Program;
use super::query::Query;

impl Watch {
    /// The processes whose remote accesses these queries count.
    pub fn of<'a>(queries: impl IntoIterator<Item = &'a Query>) -> Watch {
        let counts: Vec<&Count> = queries.into_iter().filter_map(Query::count).collect();
        let counted = |cost| {
            let processes = counts.iter().filter(|count| count.cost == cost).flat_map(|count| count.processes.clone());
            Vec::from_iter(BTreeSet::from_iter(processes.map(ProcessId::new)))
        };
        Watch { cached: counted(Cost::Rmrs), distributed: counted(Cost::DsmRmrs) }
    }
}

impl Program {
    /// The same program, whose steps tell what these queries count. It must not be watching yet.
    pub fn watching<'a>(&self, queries: impl IntoIterator<Item = &'a Query>) -> Cow<'_, Program> {
        let watch = Watch::of(queries);
        if watch.is_idle() {
            return Cow::Borrowed(self);
        }
        let mut heap = self.heap.clone();
        for state in heap.records.iter_mut().flat_map(|record| &mut record.objects) {
            state.resize(state.len() + watch.words(), 0);
        }
        Cow::Owned(Program { heap, watch, ..self.clone() })
    }
}
