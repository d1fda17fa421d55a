//! Programs and their graphs in the formats of other tools.

pub mod drn;
pub mod graphviz;
