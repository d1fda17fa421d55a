//! One process's share of a graph that a cluster holds.

use std::collections::BTreeMap;

use super::edges::{EdgeId, EdgeRange, StateId};
use super::graph::Graph;
use crate::base::budget::Limit;
use crate::search::breadth_first::BreadthFirst;
use crate::search::cluster::Cluster;

/// A state or an edge of the whole graph: the rank that holds it, and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address {
    pub rank: u16,
    pub number: u32,
}

pub struct Shard {
    /// Its labels are those of the whole graph, and each target is a number at that edge's `owners`. State 0 is the
    /// initial state. Only its owner expands it, and elsewhere nothing leads to it.
    pub graph: Graph,
    pub(super) owners: Vec<u16>,
    /// For each state but the first, the edge that found it.
    pub(super) discoveries: Vec<Address>,
    pub start: Address,
}

/// Some edges of the whole graph, which every process knows.
#[derive(Default)]
pub struct Subgraph {
    /// By its source and its number there, each edge's label and target.
    edges: BTreeMap<(Address, u32), (u32, Address)>,
}

impl Shard {
    /// The states here, with those that wait to be expanded.
    pub fn state_count(&self) -> usize {
        self.discoveries.len() + 1
    }

    /// A state that waits has none.
    #[inline]
    pub fn edges(&self, state: u32) -> EdgeRange {
        if (state as usize) < self.graph.state_count() {
            self.graph.edges.range(StateId(state))
        } else {
            EdgeRange::default()
        }
    }

    #[inline]
    pub fn target(&self, edge: EdgeId) -> Address {
        Address { rank: self.owners[edge], number: self.graph.edges.targets[edge] }
    }
}

impl Subgraph {
    /// A round in which each process adds some of its own edges. Gives their sources.
    pub fn add(&mut self, own: &[EdgeId], shard: &Shard, cluster: &Cluster) -> Result<Vec<Address>, Limit> {
        let describe = |&edge: &EdgeId| {
            let (edges, target) = (&shard.graph.edges, shard.target(edge));
            [edges.source(edge).0, edge.0, edges.label(edge), target.rank.into(), target.number]
        };
        let mut sources = Vec::new();
        for (rank, message) in (0..).zip(cluster.gather(own.iter().flat_map(describe).collect())?) {
            for &[source, edge, label, owner, target] in message.as_chunks().0 {
                let source = Address { rank, number: source };
                self.edges.insert((source, edge), (label, Address { rank: owner as u16, number: target }));
                sources.push(source);
            }
        }
        Ok(sources)
    }

    /// Adds the edges by which the search came to a state.
    pub fn add_way_to(&mut self, mut state: Address, shard: &Shard, cluster: &Cluster) -> Result<(), Limit> {
        while state != shard.start {
            let is_own = usize::from(state.rank) == cluster.rank;
            let edge = is_own.then(|| shard.discoveries[state.number as usize - 1]);
            let told = cluster.gather(edge.into_iter().flat_map(|it| [it.rank.into(), it.number]).collect())?.concat();
            let own = (told[0] as usize == cluster.rank).then_some(EdgeId(told[1]));
            state = self.add(own.as_slice(), shard, cluster)?[0];
        }
        Ok(())
    }

    /// What can be reached along these edges, as a graph that one process can judge.
    pub fn graph(&self, shard: &Shard) -> Graph {
        let Graph { labels, frozen, initial_renaming, .. } = &shard.graph;
        let mut graph =
            Graph { frozen: frozen.clone(), initial_renaming: initial_renaming.clone(), ..Graph::default() };
        let mut search = BreadthFirst::new(shard.start);
        while let Some((_, state)) = search.next() {
            for (_, &(label, target)) in self.edges.range((state, 0)..=(state, u32::MAX)) {
                graph.edges.push(StateId(search.reach(target, ())), graph.labels.len() as u32);
                graph.labels.push(labels[label as usize].clone());
            }
            graph.edges.finish_state();
        }
        graph
    }
}
