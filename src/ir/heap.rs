//! The interpreter's shared memory.

use super::ids::{LayoutId, id};

id!(
    /// A record of a `Heap`. As a word, 0 means the root where a record is wanted, and `none` where a value is.
    NodeRef
);

impl NodeRef {
    pub const ROOT: NodeRef = NodeRef(0);
}

/// The root, and then the nodes in the order they were made.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Heap {
    pub records: Vec<Record>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Record {
    pub layout: LayoutId,
    pub fields: Vec<i64>,
    /// The state of the atomic object in each slot, as `Lists::store` writes it.
    pub objects: Vec<Vec<i64>>,
}

impl std::ops::Index<NodeRef> for Heap {
    type Output = Record;

    fn index(&self, node: NodeRef) -> &Record {
        &self.records[node.index()]
    }
}

impl std::ops::IndexMut<NodeRef> for Heap {
    fn index_mut(&mut self, node: NodeRef) -> &mut Record {
        &mut self.records[node.index()]
    }
}
