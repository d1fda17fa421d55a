//! Keeps track of the names of the nodes that events can hold. `labelling` says what a name is.

use crate::search::machine::space::Space;
use crate::search::machine::state::{Traversal, Wiring};

/// A naming has the names of the nodes of one loaded state, and follows them through the steps taken from there.
#[derive(Default)]
pub(super) struct Naming {
    /// Each node of the loaded state has its name here. The entry means nothing for a node that needs no name.
    names: Vec<u32>,
    /// This many nodes of the loaded state have a name.
    count: u32,
    mentioned: Vec<u32>,
    renaming: Vec<u32>,
}

/// This says what an edge does with nodes, in the names that they have in the loaded state.
#[derive(Clone, Copy)]
pub struct NodeNames<'a> {
    /// These nodes occur in the events of the steps taken, step by step.
    pub mentioned: &'a [u32],
    /// The renaming gives, for each name after the steps, the node's name before them.
    pub renaming: &'a [u32],
}

impl Naming {
    /// Names the nodes of a state that has just been loaded.
    #[inline]
    pub fn load(&mut self, space: &Space, state: &Wiring) {
        self.names.clear();
        self.mentioned.clear();
        self.count = 0;
        for node in 0..state.size().nodes as u32 {
            self.names.push(self.count);
            self.count += u32::from(needs_name(space, state, node));
        }
    }

    /// Notes that the events of a step mention this node.
    #[inline]
    pub fn mention(&mut self, node: u32) {
        self.mentioned.push(self.name(node));
    }

    /// Forgets the last `count` mentions, when their step is taken back.
    #[inline]
    pub fn take_back(&mut self, count: usize) {
        self.mentioned.truncate(self.mentioned.len() - count);
    }

    /// Names the nodes afresh, in the order that the traversal met them. Returns `None` if no node has been mentioned
    /// and every node keeps its name.
    #[inline]
    pub fn rename(&mut self, space: &Space, state: &Wiring, traversal: &Traversal) -> Option<NodeNames<'_>> {
        self.renaming.clear();
        for &node in traversal.met() {
            if needs_name(space, state, node) {
                self.renaming.push(self.name(node));
            }
        }
        let is_same = self.mentioned.is_empty() && self.renaming.iter().copied().eq(0..self.count);
        (!is_same).then_some(NodeNames { mentioned: &self.mentioned, renaming: &self.renaming })
    }

    /// A node that was made since the state was loaded is named after all of the state's.
    #[inline]
    fn name(&self, node: u32) -> u32 {
        match self.names.get(node as usize) {
            Some(&name) => name,
            None => self.count + node - self.names.len() as u32,
        }
    }
}

/// Tells whether events can hold this node of the state.
#[inline]
pub(super) fn needs_name(space: &Space, state: &Wiring, node: u32) -> bool {
    space.is_named[state.layout(node).index()]
}
