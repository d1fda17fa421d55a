//! The queue of an A* search over distributions (Hart, Nilsson and Raphael, 1968).
//!
//! A node's outlook is what the weak adversary could score from it. A turn never raises it, so no schedule beats the
//! outlook of the node on top. Of two nodes with the same distribution only the better is kept, since the same turns
//! add the same score to both. The test `the_value_is_the_best_over_all_schedules` compares this with enumeration.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::beliefs::{Belief, Distribution};
use crate::base::budget::Limit;
use crate::ir::{ProcessId, id};

id!(
    /// A node's id is its position in the order in which the nodes were pushed.
    NodeId
);

/// The frontier holds the tree of the beliefs reached so far, and queues those that are still to be expanded.
#[derive(Default)]
pub struct Frontier {
    nodes: Vec<BeliefNode>,
    /// This map gives the node that reaches each distribution with the best score.
    best: FxHashMap<Distribution, NodeId>,
    queue: BinaryHeap<QueuedNode>,
}

impl Frontier {
    /// Queues a node, unless its distribution has already been reached with as good a score. `arrival` gives the
    /// parent of the node and the turn that leads from there, and is `None` for the root.
    pub fn push(
        &mut self,
        arrival: Option<(NodeId, ProcessId)>,
        belief: Belief,
        outlook: impl FnOnce(&Belief) -> Result<RBig, Limit>,
    ) -> Result<(), Limit> {
        if let Some(rival) = self.best.get(&belief.running) {
            let rival = &mut self.nodes[rival.index()];
            if rival.belief.score >= belief.score {
                return Ok(());
            }
            rival.is_beaten = true;
        }
        let node = NodeId::new(self.nodes.len());
        let depth = arrival.map_or(0, |(parent, _)| self.nodes[parent.index()].depth + 1);
        self.queue.push(QueuedNode { outlook: outlook(&belief)?, depth, node: Reverse(node) });
        self.best.insert(belief.running.clone(), node);
        self.nodes.push(BeliefNode { belief, arrival, depth, is_beaten: false });
        Ok(())
    }

    /// Takes the node with the best outlook, and gives that outlook too. A tie goes to the deepest node, and then to
    /// the first pushed.
    pub fn pop(&mut self) -> Option<(NodeId, RBig)> {
        while let Some(queued) = self.queue.pop() {
            let Reverse(node) = queued.node;
            if !self.nodes[node.index()].is_beaten {
                return Some((node, queued.outlook));
            }
        }
        None
    }

    /// Gives what the adversary knows at `node`.
    pub fn belief(&self, node: NodeId) -> Belief {
        self.nodes[node.index()].belief.clone()
    }

    /// Gives the process whose turn led to `node`, unless `node` is the root.
    pub fn last_turn(&self, node: NodeId) -> Option<ProcessId> {
        self.nodes[node.index()].arrival.map(|(_, process)| process)
    }

    /// Lists the turns that lead from the root to `node`.
    pub fn turns(&self, mut node: NodeId) -> Vec<ProcessId> {
        let mut turns = Vec::new();
        while let Some((parent, process)) = self.nodes[node.index()].arrival {
            turns.push(process);
            node = parent;
        }
        turns.reverse();
        turns
    }
}

struct BeliefNode {
    belief: Belief,
    arrival: Option<(NodeId, ProcessId)>,
    depth: u32,
    /// A node is beaten once a later one has reached its distribution with a better score.
    is_beaten: bool,
}

/// An entry of the queue compares by its fields in order, and the greatest comes out first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct QueuedNode {
    outlook: RBig,
    depth: u32,
    node: Reverse<NodeId>,
}
