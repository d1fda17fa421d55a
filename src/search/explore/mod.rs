//! The graph of a program's states.
//!
//! A `Search` builds a `Graph` on one machine, and a `DistributedSearch` builds a `Shard` of it on each process of a
//! cluster. Both keep their states as packed rows in a `store`. `components`, `end_components` and `stuck` are
//! algorithms on a finished graph, and `problem` turns the error of a search into a run that can be shown.

mod agreement;
mod bucket;
mod chunk;
pub mod components;
mod diagram;
mod distributed_search;
mod edge_id;
pub mod edges;
pub mod end_components;
mod error;
mod graph;
mod label_numbers;
mod local_states;
mod packing;
mod peeling;
pub mod prefetch;
mod problem;
mod races;
mod recorder;
mod row_hash;
mod search;
mod shard;
mod store;
mod stuck;

pub use diagram::{Diagram, DiagramState, diagrams};
pub use distributed_search::DistributedSearch;
pub use error::SearchError;
pub use graph::Graph;
pub use problem::{Cause, FailedRun, Problem, replay};
pub use search::Search;
pub use shard::{Shard, ShardAddress, Subgraph};
pub use stuck::schedule_to_stuck;

#[cfg(test)]
mod tests;
