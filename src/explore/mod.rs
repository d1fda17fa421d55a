//! The graph of a program's states.

pub mod components;
pub mod edges;
