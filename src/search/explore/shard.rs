//! One process's share of a graph that a cluster holds.

use std::collections::BTreeMap;

use super::edges::{EdgeId, EdgeRange, StateId};
use super::graph::Graph;
use crate::base::budget::Limit;
use crate::search::breadth_first::BreadthFirst;
use crate::search::cluster::Cluster;

/// A state or an edge of the whole graph: the rank that holds it, and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ShardAddress {
    /// This is the rank of the process that holds the state or the edge.
    pub rank: u16,
    /// This is the number of the state or the edge in that process's shard.
    pub number: u32,
}

/// The states that one process of a cluster owns, with the edges that leave them.
pub struct Shard {
    /// The labels of this graph are those of the whole one, and each target is a number in the shard of its owner.
    /// State 0 is the initial state. Only its owner expands it, and elsewhere nothing leads to it.
    pub graph: Graph,
    /// This holds, for each edge, the rank that owns its target.
    pub(super) owners: Vec<u16>,
    /// This holds, for each state but the first, the edge that found it.
    pub(super) discoveries: Vec<ShardAddress>,
    /// This is the address of the initial state.
    pub start: ShardAddress,
}

/// Some edges of the whole graph, which every process knows.
#[derive(Default)]
pub struct Subgraph {
    /// This gives each edge's label and target, by the edge's source and its number in the source's shard.
    edges: BTreeMap<(ShardAddress, u32), (u32, ShardAddress)>,
}

impl Shard {
    /// Counts the states of this shard, with those that wait to be expanded.
    pub fn state_count(&self) -> usize {
        self.discoveries.len() + 1
    }

    /// Gives the edges that leave a state of this shard. A state that waits to be expanded has none.
    #[inline]
    pub fn edges(&self, state: u32) -> EdgeRange {
        if (state as usize) < self.graph.state_count() {
            self.graph.edges.range(StateId(state))
        } else {
            EdgeRange::default()
        }
    }

    /// Gives the address of the state that an edge of this shard leads to.
    #[inline]
    pub fn target(&self, edge: EdgeId) -> ShardAddress {
        ShardAddress { rank: self.owners[edge], number: self.graph.edges.targets[edge] }
    }
}

impl Subgraph {
    /// Takes a round in which each process adds some of its `own` edges, and gives the sources of all those edges.
    pub fn add(&mut self, own: &[EdgeId], shard: &Shard, cluster: &Cluster) -> Result<Vec<ShardAddress>, Limit> {
        let describe = |&edge: &EdgeId| {
            let edges = &shard.graph.edges;
            let target = shard.target(edge);
            [edges.source(edge).0, edge.0, edges.label(edge), target.rank.into(), target.number]
        };
        let mut sources = Vec::new();
        let messages = cluster.gather(own.iter().flat_map(describe).collect())?;
        for (rank, message) in (0..).zip(messages) {
            for &[source, edge, label, owner, target] in message.as_chunks().0 {
                let source = ShardAddress { rank, number: source };
                let target = ShardAddress { rank: owner as u16, number: target };
                self.edges.insert((source, edge), (label, target));
                sources.push(source);
            }
        }
        Ok(sources)
    }

    /// Adds the edges by which the search came to a state.
    pub fn add_path_to(&mut self, mut state: ShardAddress, shard: &Shard, cluster: &Cluster) -> Result<(), Limit> {
        while state != shard.start {
            // The owner of the state tells which edge found it, and the owner of that edge then adds it.
            let mut message = Vec::new();
            if usize::from(state.rank) == cluster.rank {
                let discovery = shard.discoveries[state.number as usize - 1];
                message.extend([u32::from(discovery.rank), discovery.number]);
            }
            let told = cluster.gather(message)?.concat();
            let edge = EdgeId(told[1]);
            let is_own_edge = told[0] as usize == cluster.rank;
            let own = is_own_edge.then_some(edge);
            state = self.add(own.as_slice(), shard, cluster)?[0];
        }
        Ok(())
    }

    /// Gives what can be reached from the initial state along these edges, as a graph that one process can check.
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
