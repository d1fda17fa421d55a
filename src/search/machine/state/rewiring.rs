//! What a step writes, in terms that do not depend on the rest of the state.

use smallvec::SmallVec;

use crate::ir::{LayoutId, NodeRef, ProcessId};

/// A site is the place of a fragment in a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FragmentSite {
    /// The fragment is the local state of this process.
    Local(ProcessId),
    /// The fragment is in this slot of this record. A record that is not pinned is numbered from `Shape::first_loose`,
    /// among the nodes of some `Inputs`.
    Slot(NodeRef, usize),
}

/// A rewiring is what a step changes. It numbers the nodes of the step's `Inputs` first, and then those that the step
/// made.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rewiring {
    /// The step made one node of each of these layouts.
    pub made: SmallVec<[LayoutId; 2]>,
    /// The step writes these fragments.
    pub writes: SmallVec<[Write; 2]>,
}

/// A write puts one fragment in one site.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Write {
    /// The fragment goes to this site.
    pub site: FragmentSite,
    /// This is the number of the fragment within the sort of the site.
    pub fragment: u32,
    /// The links say which node of the rewiring each node of the fragment is.
    pub links: SmallVec<[u32; 4]>,
}
