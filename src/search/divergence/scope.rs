//! What a probe is asked about.

use crate::ir::Program;

/// The runs that a search follows, and what it tells apart.
#[derive(Clone, Copy)]
pub struct ProbeScope<'a> {
    /// The runs are those of this program.
    pub program: &'a Program,
    /// This is true if the arguments and responses of calls tell states apart.
    pub events: bool,
    /// A run is cut once it can reach more nodes than this.
    pub most_nodes: Option<usize>,
}
