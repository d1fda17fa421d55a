//! A program as a transition system, for the engines that look at many runs.

pub mod explore;
pub mod machine;
pub mod reduce;
pub mod strategy;
