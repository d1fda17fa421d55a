//! Runs as people read them, whichever command found them.

pub mod lanes;
pub mod memory;
pub mod replay;
pub mod responses;
mod spelling;
pub mod story;
