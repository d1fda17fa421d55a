//! The graph of a program's states.

mod agreement;
mod chunk;
pub mod components;
mod diagram;
pub mod edges;
pub mod end_components;
mod graph;
mod packing;
pub mod prefetch;
mod problem;
mod races;
mod search;
mod shard;
mod shared_search;
mod store;
mod stuck;

pub use diagram::{Diagram, DiagramState, diagrams};
pub use graph::Graph;
pub use problem::{Cause, FailedRun, Problem, replay};
pub use search::{Search, SearchError};
pub use shard::{Excerpt, Place, Shard};
pub use shared_search::SharedSearch;
pub use stuck::schedule_to_stuck;

#[cfg(test)]
mod tests;
