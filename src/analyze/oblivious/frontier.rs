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
use crate::ir::ProcessId;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct NodeId(usize);

#[derive(Default)]
pub struct Frontier {
    nodes: Vec<Node>,
    /// The node that reaches each distribution with the best score.
    best: FxHashMap<Distribution, NodeId>,
    queue: BinaryHeap<Waiting>,
}

impl Frontier {
    /// Queues a node, unless its distribution has already been reached with as good a score.
    pub fn push(
        &mut self,
        arrival: Option<(NodeId, ProcessId)>,
        position: Belief,
        outlook: impl FnOnce(&Belief) -> Result<RBig, Limit>,
    ) -> Result<(), Limit> {
        if let Some(&NodeId(rival)) = self.best.get(&position.running) {
            if self.nodes[rival].position.score >= position.score {
                return Ok(());
            }
            self.nodes[rival].is_beaten = true;
        }
        let node = NodeId(self.nodes.len());
        let depth = arrival.map_or(0, |(parent, _)| self.nodes[parent.0].depth + 1);
        self.queue.push(Waiting { outlook: outlook(&position)?, depth, node: Reverse(node) });
        self.best.insert(position.running.clone(), node);
        self.nodes.push(Node { position, arrival, depth, is_beaten: false });
        Ok(())
    }

    /// The node with the best outlook: of those the deepest, and of those the first pushed.
    pub fn pop(&mut self) -> Option<(NodeId, RBig)> {
        std::iter::from_fn(|| self.queue.pop())
            .map(|waiting| (waiting.node.0, waiting.outlook))
            .find(|(node, _)| !self.nodes[node.0].is_beaten)
    }

    pub fn position(&self, node: NodeId) -> Belief {
        self.nodes[node.0].position.clone()
    }

    pub fn last_turn(&self, node: NodeId) -> Option<ProcessId> {
        self.nodes[node.0].arrival.map(|(_, process)| process)
    }

    pub fn turns(&self, node: NodeId) -> Vec<ProcessId> {
        let arrivals = std::iter::successors(self.nodes[node.0].arrival, |(parent, _)| self.nodes[parent.0].arrival);
        let mut turns: Vec<_> = arrivals.map(|(_, process)| process).collect();
        turns.reverse();
        turns
    }
}

struct Node {
    position: Belief,
    arrival: Option<(NodeId, ProcessId)>,
    depth: u32,
    is_beaten: bool,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    outlook: RBig,
    depth: u32,
    node: Reverse<NodeId>,
}
