//! The memory of a run: the `image` that it starts from, the chunks in which it makes nodes, and their `collector`.

pub mod arena;
pub mod chunk;
pub mod collector;
pub mod image;
pub mod list_store;
mod marking;
pub mod node_heap;
pub mod passed_nodes;
