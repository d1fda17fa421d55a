//! Runs as people read them, whichever command found them.

pub mod divergence;
pub mod lanes;
pub mod memory;
pub mod problem;
pub mod replay;
pub mod story;
