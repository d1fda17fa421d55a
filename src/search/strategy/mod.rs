//! Fixed ways of scheduling, and the one driver that runs a program under them.
//!
//! A `Strategy` decides who moves, and a `StrategyRun` carries its decisions out on a `World`. The caller supplies the outcomes
//! of chance: `simulate` draws them from a seed, and `analyze` clones the run to follow each one.

mod decision;
mod observations;
mod run;
mod run_queue;
mod scripted;

pub use decision::{Strategy, StrategyDecision};
pub use run::StrategyRun;
pub use scripted::{ScriptedStrategy, class_of, names};
