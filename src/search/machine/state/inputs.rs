//! What a step reads, in terms that do not depend on the rest of the state.

use super::rewiring::FragmentSite;
use super::shape::Shape;
use super::traversal::Traversal;
use super::wiring::Wiring;
use crate::ir::{NodeRef, ProcessId};

/// The inputs of a step are the fragments that it can read, with their nodes numbered afresh.
#[derive(Debug, Default)]
pub struct Inputs {
    /// The key decides what the step does. It has the process, and then for each site its fragment and that fragment's
    /// nodes. The nodes of the first site are left out, since they are always 0, 1, ….
    pub key: Vec<u32>,
    /// The fragments come from these sites, of which the first is the process that steps.
    pub sites: Vec<FragmentSite>,
    nodes: Traversal,
    /// This many of the nodes have had their private words added.
    searched: usize,
}

impl Inputs {
    /// Starts again, with the state of the process whose step it is.
    #[inline]
    pub fn start(&mut self, state: &Wiring, process: ProcessId) {
        self.key.clear();
        self.key.extend([process.0, state.fragment(process.index())]);
        self.sites.clear();
        self.sites.push(FragmentSite::Local(process));
        self.nodes.reset(state.size().nodes);
        self.searched = 0;
        for &node in state.links_at(process.index()) {
            self.nodes.number(node);
        }
    }

    /// Translates a node of the step's `Rewiring` to its number after the step, in a state that had `count` nodes.
    #[inline]
    pub fn node(&self, index: usize, count: usize) -> usize {
        let met = self.nodes.met();
        match met.get(index) {
            Some(&node) => node as usize,
            None => count + index - met.len(),
        }
    }

    /// Adds the fragment at a site, and returns the site's position in the state.
    #[inline]
    pub fn add(&mut self, shape: &Shape, state: &Wiring, site: FragmentSite) -> usize {
        let position = state.position(shape, site, |index| self.nodes.met()[index] as usize);
        self.sites.push(site);
        self.key.push(state.fragment(position));
        for &node in state.links_at(position) {
            self.key.push(self.nodes.number(node));
        }
        position
    }

    /// Adds the process's private words in every node met so far, and in those that they lead to.
    pub fn add_private(&mut self, shape: &Shape, state: &Wiring, process: ProcessId) {
        while let Some(&node) = self.nodes.met().get(self.searched) {
            if let Some(slot) = shape.private_slot(state.layout(node), process) {
                let record = NodeRef::new(shape.first_loose() + self.searched);
                self.add(shape, state, FragmentSite::Slot(record, slot));
            }
            self.searched += 1;
        }
    }
}
