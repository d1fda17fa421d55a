//! What `slc analyze` and `slc simulate` say: values, means, strategies and sweeps.

pub mod analysis;
pub mod explanation;
pub mod measurements;
pub mod simulation;
pub mod sweep;
