//! What `slc verify` says: the table of verdicts, what a "yes" covers, and each counterexample.

pub mod attack;
pub mod client;
pub mod counterexample;
pub mod coverage;
pub mod fault;
pub mod inference;
pub mod sizes;
pub mod summary;
pub mod verdict_table;
