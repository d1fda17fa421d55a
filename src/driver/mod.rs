//! One function for each command, from a typed request to a typed result.
//!
//! The driver asks `front` for the versions of a program that an engine needs, runs the engine, judges the claims, and
//! decides the [`Outcome`]. It never prints: `report` renders its results, and `cli` and `api` are its two faces.
//!
//! The commands are in `commands`, and the files beside it hold what they share.

pub mod claims;
mod commands;
pub mod input;
mod outcome;
mod supervisor;

pub use commands::{analyze, check, emit, history, reasons, replay, run, simulate, sweep, test, verify};
pub use outcome::Outcome;
pub use supervisor::{Supervisor, Unsupervised};
