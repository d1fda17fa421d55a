//! What `slc verify` says: the table of verdicts, the faults, what a "yes" covers, and the reason for the exit status.

pub mod attack;
pub mod client;
pub mod counterexample;
pub mod coverage;
pub mod fault;
pub mod gravity;
pub mod inference;
mod scope;
mod sizes;
pub mod status;
pub mod summary;
pub mod unreached;
pub mod verdict_table;
