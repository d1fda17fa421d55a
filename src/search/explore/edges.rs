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

/// A directed graph, whose edges are numbered state by state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edges {
    /// The edges of state `s` are those numbered `offsets[s]..offsets[s + 1]`.
    pub offsets: Vec<u32>,
    /// This holds the number of the state that each edge leads to.
    pub targets: Vec<u32>,
    /// This holds the label of each edge, a number whose meaning is up to the owner of the graph.
    pub labels: Vec<u32>,
}

/// A table that gives, for each state, the states that have an edge to it.
pub struct Predecessors {
    offsets: Vec<u32>,
    sources: Vec<u32>,
}

impl Predecessors {
    /// Gives the source of each edge that leads to `state`.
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

    /// Counts the states that have been given their edges.
    pub fn state_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Counts the edges of all states.
    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    /// Gives every state, in increasing order.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + use<> {
        (0..self.state_count()).map(StateId::new)
    }

    /// Gives the edges that leave `state`.
    #[inline]
    pub fn range(&self, state: StateId) -> EdgeRange {
        let first = EdgeId(self.offsets[state.index()]);
        let end = EdgeId(self.offsets[state.index() + 1]);
        let range = first.up_to(end);
        work::count(1 + range.len());
        range
    }

    /// Gives every edge, in increasing order.
    #[inline]
    pub fn all(&self) -> EdgeRange {
        EdgeId(0).up_to(EdgeId::new(self.edge_count()))
    }

    /// Says whether no edge leaves `state`.
    #[inline]
    pub fn is_terminal(&self, state: StateId) -> bool {
        self.range(state).is_empty()
    }

    /// Gives the state that `edge` leads to.
    #[inline]
    pub fn target(&self, edge: EdgeId) -> StateId {
        StateId(self.targets[edge])
    }

    /// Gives the number that `edge` is labelled with.
    #[inline]
    pub fn label(&self, edge: EdgeId) -> u32 {
        self.labels[edge]
    }

    /// Finds the state that `edge` leaves, by binary search.
    pub fn source(&self, edge: EdgeId) -> StateId {
        StateId::new(self.offsets.partition_point(|&offset| offset <= edge.0) - 1)
    }

    /// Gives the target of each edge that leaves `state`.
    #[inline]
    pub fn successors(&self, state: StateId) -> impl Iterator<Item = StateId> + '_ {
        self.targets[self.range(state).indices()].iter().map(|&target| StateId(target))
    }

    /// Prefetches for a loop that goes along a list of states and reads `table` at their successors. `upcoming` is the
    /// rest of that list. Each call moves three later states one stage on: it fetches the offset of the farthest, the
    /// edges of the next, and the first entries of `table` for the nearest.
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
            for &target in targets {
                prefetch(table.as_ptr().wrapping_add(target as usize));
            }
        }
    }

    /// Finds a shortest path of edges that `keep` accepts, up to and including one that is `wanted`.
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

    /// Builds the table of every state's predecessors.
    pub fn predecessors(&self) -> Predecessors {
        let Edges { offsets, targets, .. } = self.reversed(|_| true);
        Predecessors { offsets, sources: targets }
    }

    /// Builds the graph of the edges that `keep` accepts, turned round. Each is labelled with its number in `self`.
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
        let mut targets = vec![0; count as usize];
        let mut labels = vec![0; count as usize];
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
