//! Runs machine code, and does for it what it cannot do itself.
//!
//! `runner` drives the threads from run to run, and `tally` adds up their results. Each thread has a `worker`, which its
//! code reaches through `helpers`. `memory` holds and reclaims the nodes, and `deadlock` sees when all are blocked.

mod barrier;
pub mod deadlock;
pub mod helpers;
pub mod memory;
pub mod options;
mod prober;
pub mod runner;
pub mod summary;
pub mod tally;
mod worker;
