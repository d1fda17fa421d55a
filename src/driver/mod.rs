//! One function for each command, from a typed request to a typed result.
//!
//! The driver asks `front` for the versions of a program that an engine needs, runs the engine, judges the claims, and
//! decides the [`Outcome`]. It never prints: `report` renders its results, and `cli` and `api` are its two faces.

pub mod analyze;
pub mod check;
pub mod claims;
pub mod emit;
pub mod history;
pub mod input;
mod outcome;
pub mod reasons;
pub mod replay;
pub mod run;
pub mod shapes;
pub mod simulate;
mod supervisor;
pub mod sweep;
pub mod test;
pub mod verify;

pub use outcome::Outcome;
pub use supervisor::{Supervisor, Unsupervised};
