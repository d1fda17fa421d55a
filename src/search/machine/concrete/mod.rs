//! Concrete states and runs, computed by the interpreter alone.
//!
//! A `World` is a state, a `Schedule` lists the moves of a run, and a `Trace` tells that run in the names of the
//! source. Nothing here knows how a search stores or reduces states, so all of it can serve as the reference for a
//! search.

pub mod notation;
mod schedule;
mod source_names;
mod trace;
mod trace_step;
mod world;

pub use schedule::{Move, Schedule};
pub use source_names::{Memory, TraceOperation};
pub use trace::{ReplayError, Standing, Trace};
pub use trace_step::{Mark, Pending, TraceAction, TraceStep};
pub(super) use world::continues_turn;
pub use world::{StartError, World};

#[cfg(test)]
mod tests;
