//! The graph of a program's states.

mod agreement;
mod chunk;
pub mod components;
mod diagram;
mod distributed_search;
mod edge_id;
pub mod edges;
pub mod end_components;
mod graph;
mod packing;
pub mod prefetch;
mod problem;
mod races;
mod search;
mod shard;
mod store;
mod stuck;

pub use diagram::{Diagram, DiagramState, diagrams};
pub use distributed_search::DistributedSearch;
pub use graph::Graph;
pub use problem::{Cause, FailedRun, Problem, replay};
pub use search::{Search, SearchError};
pub use shard::{Address, Shard, Subgraph};
pub use stuck::schedule_to_stuck;

#[cfg(test)]
mod tests;
