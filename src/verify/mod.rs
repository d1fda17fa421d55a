//! The verdicts on a program's implemented objects, each "no" with its counterexample.
//!
//! Start at `decide`. It runs a `pass`, which searches the program and has `judge` look at the graph as it grows. A
//! judge that finds a fault gives a `Witness`, which is only some schedules. `explain` replays those on the program as
//! written, judges the tree of runs once more, and makes the counterexample from that. So no reduction can invent one.

mod counterexample;
mod coverage;
mod decide;
mod doubt;
mod explain;
mod exploration;
mod finding;
mod game;
mod hearing;
mod judge;
mod linearizable;
mod linearizer;
mod mark_fault;
pub mod marking;
mod marks;
mod monitor;
mod pass;
mod player;
mod progress;
mod refutation;
mod rules;
mod run;
mod sample;
mod shared;
mod starvation;
mod steering;
mod subject;
#[cfg(test)]
mod tests;
mod trap;

pub use counterexample::*;
pub use coverage::Coverage;
pub use decide::{CallBound, Decision, Ending, Experience, Observer, Task, can_count_calls, decide};
pub use finding::{Finding, Findings, Goal, Verification, is_sharper};
pub use run::{CallBy, Run};
pub use starvation::*;
pub use steering::refutation_without_flips;
