//! A directed graph with labelled edges, in flat arrays.

pub use super::edge_id::{EdgeId, EdgeRange};
use super::prefetch::prefetch;
use crate::base::work;
use crate::ir::id;
use crate::search::breadth_first::BreadthFirst;

id!(
    /// A state of a graph. The initial state is 0.
    StateId
);

/// The edges of state `s` are those numbered `offsets[s]..offsets[s + 1]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edges {
    pub offsets: Vec<u32>,
    pub targets: Vec<u32>,
    pub labels: Vec<u32>,
}

/// For each state, those that have an edge to it.
pub struct Predecessors {
    offsets: Vec<u32>,
    sources: Vec<u32>,
}

impl Predecessors {
    pub fn of(&self, state: StateId) -> impl Iterator<Item = StateId> {
        let range = self.offsets[state.index()] as usize..self.offsets[state.index() + 1] as usize;
        self.sources[range].iter().map(|&source| StateId(source))
    }
}

impl Default for Edges {
    fn default() -> Edges {
        Edges { offsets: vec![0], targets: Vec::new(), labels: Vec::new() }
    }
}

impl Edges {
    /// Adds an edge to the first state that is not yet finished. The caller keeps the count under 2^32.
    #[inline]
    pub fn push(&mut self, target: StateId, label: u32) {
        self.targets.push(target.0);
        self.labels.push(label);
    }

    /// Gives the next state the edges pushed since the last call.
    #[inline]
    pub fn finish_state(&mut self) {
        self.offsets.push(self.targets.len() as u32);
    }

    pub fn state_count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + use<> {
        (0..self.state_count()).map(StateId::new)
    }

    /// The numbers of the edges that leave `state`.
    #[inline]
    pub fn range(&self, state: StateId) -> EdgeRange {
        let range = EdgeId(self.offsets[state.index()]).up_to(EdgeId(self.offsets[state.index() + 1]));
        work::count(1 + range.len());
        range
    }

    /// Every edge, in order.
    #[inline]
    pub fn all(&self) -> EdgeRange {
        EdgeId(0).up_to(EdgeId::new(self.edge_count()))
    }

    #[inline]
    pub fn is_terminal(&self, state: StateId) -> bool {
        self.range(state).is_empty()
    }

    #[inline]
    pub fn target(&self, edge: EdgeId) -> StateId {
        StateId(self.targets[edge])
    }

    #[inline]
    pub fn label(&self, edge: EdgeId) -> u32 {
        self.labels[edge]
    }

    /// The state that `edge` leaves, by binary search.
    pub fn source(&self, edge: EdgeId) -> StateId {
        StateId::new(self.offsets.partition_point(|&offset| offset <= edge.0) - 1)
    }

    #[inline]
    pub fn successors(&self, state: StateId) -> impl Iterator<Item = StateId> + '_ {
        self.targets[self.range(state).indices()].iter().map(|&target| StateId(target))
    }

    /// For a walk along a list of states, of which `upcoming` are left, that reads `table` at their successors. Each
    /// call moves three later states one stage on: to their offset, their edges, and their first entries of `table`.
    #[inline]
    pub fn prefetch<T>(&self, upcoming: &[StateId], table: &[T], with_labels: bool) {
        const STAGE: usize = 10;
        let Some(far) = upcoming.get(3 * STAGE) else { return };
        prefetch(self.offsets.as_ptr().wrapping_add(far.index()));
        let first_edge = |ahead: usize| self.offsets[upcoming[ahead].index()] as usize;
        for edge in [first_edge(2 * STAGE), first_edge(2 * STAGE) + 3] {
            prefetch(self.targets.as_ptr().wrapping_add(edge));
            if with_labels {
                prefetch(self.labels.as_ptr().wrapping_add(edge));
            }
        }
        if let Some(targets) = self.targets[first_edge(STAGE)..].first_chunk::<4>() {
            targets.iter().for_each(|&target| prefetch(table.as_ptr().wrapping_add(target as usize)));
        }
    }

    /// A shortest path of edges that `keep` accepts, up to and including one that is `wanted`.
    pub fn shortest_path(
        &self,
        from: StateId,
        keep: impl Fn(EdgeId) -> bool,
        wanted: impl Fn(EdgeId) -> bool,
    ) -> Option<Vec<EdgeId>> {
        let mut search = BreadthFirst::new(from);
        while let Some((number, state)) = search.next() {
            for edge in self.range(state).filter(|&edge| keep(edge)) {
                if wanted(edge) {
                    return Some([search.path_to(number), vec![edge]].concat());
                }
                search.reach(self.target(edge), edge);
            }
        }
        None
    }

    pub fn predecessors(&self) -> Predecessors {
        let Edges { offsets, targets, .. } = self.reversed(|_| true);
        Predecessors { offsets, sources: targets }
    }

    /// The graph of the edges that `keep` accepts, turned round. Each is labelled with its number in `self`.
    pub fn reversed(&self, keep: impl Fn(EdgeId) -> bool) -> Edges {
        let mut offsets = vec![0; self.offsets.len()];
        for edge in self.all().filter(|&edge| keep(edge)) {
            offsets[self.target(edge).index()] += 1;
        }
        let mut count = 0;
        for offset in &mut offsets {
            count += *offset;
            *offset = count;
        }
        let (mut targets, mut labels) = (vec![0; count as usize], vec![0; count as usize]);
        for state in self.states().rev() {
            for edge in self.range(state).rev().filter(|&edge| keep(edge)) {
                let slot = &mut offsets[self.target(edge).index()];
                *slot -= 1;
                targets[*slot as usize] = state.0;
                labels[*slot as usize] = edge.0;
            }
        }
        Edges { offsets, targets, labels }
    }
}
