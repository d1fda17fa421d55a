//! The graph of a program's states.

pub mod components;
mod diagram;
pub mod edges;
mod graph;
mod packing;
mod search;
mod store;

pub use diagram::{Diagram, DiagramState, DiagramTransition, diagrams};
pub use graph::{Finals, Graph};
pub use search::{SearchError, explore};

#[cfg(test)]
mod tests;
