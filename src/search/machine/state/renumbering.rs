//! Numbers the nodes of a concrete heap in a way that does not depend on their addresses.

use rustc_hash::FxHashMap;

use super::shape::Shape;
use crate::ir::{Heap, Kind, NodeRef};

/// A renumbering gives the nodes that are not pinned new numbers, from `Shape::first_loose`, in the order they are met.
pub(super) struct Renumbering<'a> {
    shape: &'a Shape<'a>,
    /// These nodes have been met so far, in the order of their new numbers.
    pub met: Vec<NodeRef>,
    numbers: FxHashMap<i64, i64>,
}

impl<'a> Renumbering<'a> {
    /// Starts a renumbering that has met no node.
    pub fn new(shape: &'a Shape) -> Renumbering<'a> {
        Renumbering { shape, met: Vec::new(), numbers: FxHashMap::default() }
    }

    /// Replaces the address in a word by its new number, if the word holds an address.
    pub fn rename(&mut self, word: &mut i64, kind: Kind) {
        self.shape.program.map_address(word, kind, |address| {
            let node = NodeRef(address as u32);
            if self.shape.first_column(node).is_some() {
                return address;
            }
            *self.numbers.entry(address).or_insert_with(|| {
                self.met.push(node);
                (self.shape.first_loose() + self.met.len() - 1) as i64
            })
        });
    }

    /// Returns a node's immutable fields, with their addresses renamed.
    pub fn fields(&mut self, heap: &Heap, node: NodeRef) -> Vec<i64> {
        let mut fields = heap[node].fields.clone();
        let kinds = &self.shape.program.layout(heap[node].layout).fields;
        for (word, &kind) in fields.iter_mut().zip(kinds) {
            self.rename(word, kind);
        }
        fields
    }
}
