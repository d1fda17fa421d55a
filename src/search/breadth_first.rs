//! Breadth-first search over anything that can be hashed, with a shortest path to all that it meets.
//!
//! The caller drives it: `next` gives a node, and `reach` adds each of that node's successors. Only `explore`, whose
//! states are too many to keep so, has a search of its own.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::base::work;

/// A search that numbers nodes from 0 as it meets them. A `Step` is whatever the caller wants to know of a path.
pub struct BreadthFirst<Node, Step = ()> {
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, u32>,
    /// Each node but the first has an entry here, with the node before it and the step between the two.
    arrivals: Vec<(u32, Step)>,
    visited: usize,
}

impl<Node: Clone + Eq + Hash, Step: Clone> BreadthFirst<Node, Step> {
    /// Begins a search that has met only `start`.
    pub fn new(start: Node) -> Self {
        BreadthFirst {
            numbers: FxHashMap::from_iter([(start.clone(), 0)]),
            nodes: vec![start],
            arrivals: Vec::new(),
            visited: 0,
        }
    }

    /// Gives the next node to visit, with its number.
    #[inline]
    pub fn next(&mut self) -> Option<(u32, Node)> {
        let node = self.nodes.get(self.visited)?.clone();
        self.visited += 1;
        Some((self.visited as u32 - 1, node))
    }

    /// Takes a step from the node being visited, and gives the number of where it leads.
    #[inline]
    pub fn reach(&mut self, node: Node, step: Step) -> u32 {
        work::count(1);
        let number = *self.numbers.entry(node.clone()).or_insert(self.nodes.len() as u32);
        if number as usize == self.nodes.len() {
            self.reach_new(node, step);
        }
        number
    }

    /// Takes a step as `reach` does, to a node that the caller knows to be new and will never reach again.
    #[inline]
    pub fn reach_new(&mut self, node: Node, step: Step) -> u32 {
        self.nodes.push(node);
        self.arrivals.push((self.visited as u32 - 1, step));
        self.arrivals.len() as u32
    }

    /// Gives the nodes met so far, in the order of their numbers.
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Gives the steps of a shortest path from the first node to the node with this number.
    pub fn path_to(&self, number: u32) -> Vec<Step> {
        let arrival = |number: u32| number.checked_sub(1).map(|index| &self.arrivals[index as usize]);
        let backwards = std::iter::successors(arrival(number), |(before, _)| arrival(*before));
        let mut path: Vec<Step> = backwards.map(|(_, step)| step.clone()).collect();
        path.reverse();
        path
    }
}
