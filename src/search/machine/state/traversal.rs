//! Numbers the nodes of a state in the order that a walk meets them.

/// A traversal numbers the nodes of a `Wiring` in the order they are met.
#[derive(Debug, Default)]
pub struct Traversal {
    met: Vec<u32>,
    /// Each node of the wiring has its new number here, or `UNMET`.
    numbers: Vec<u32>,
    /// This many of the nodes met have had their slots written to a row.
    pub(super) written: usize,
}

/// A node has this number until it is met. The number goes into `Wiring::hash_links` like any other.
const UNMET: u32 = u32::MAX;

impl Traversal {
    /// Returns the nodes that have been met, in the order of their new numbers.
    pub fn met(&self) -> &[u32] {
        &self.met
    }

    /// Starts again, for a wiring with this many nodes.
    #[inline]
    pub(super) fn reset(&mut self, nodes: usize) {
        for node in self.met.drain(..) {
            self.numbers[node as usize] = UNMET;
        }
        if self.numbers.len() < nodes {
            self.numbers.resize(nodes, UNMET);
        }
        self.written = 0;
    }

    /// Returns the new number of a node, or `UNMET`, without meeting the node.
    #[inline(always)]
    pub(super) fn peek(&self, node: u32) -> u32 {
        self.numbers[node as usize]
    }

    /// Meets a node, and returns its new number.
    #[inline(always)]
    pub(super) fn number(&mut self, node: u32) -> u32 {
        let number = &mut self.numbers[node as usize];
        if *number == UNMET {
            *number = self.met.len() as u32;
            self.met.push(node);
        }
        *number
    }
}
