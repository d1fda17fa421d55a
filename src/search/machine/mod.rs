//! What a step of a program does, in two forms that agree.
//!
//! A `World` is one concrete state, stepped by the interpreter. It is the reference, and all that people are shown
//! comes from replaying a `Schedule` on one. A `Space` is the same semantics made fast for searching: each process
//! and each atomic object is a state machine whose states are numbered as they are met, a global state is a row of
//! those numbers, and the interpreter runs only for a transition that has not been seen before.

mod effect;
mod flat;
mod fragment;
mod interner;
mod label;
mod naming;
pub mod notation;
mod shape;
mod sorter;
mod space;
mod trace;
mod wiring;
mod world;

pub use flat::Change;
pub use label::{Label, LabelId, StepKind};
pub use naming::Renaming;
pub use shape::{Options, Shape};
pub use space::{Expander, Halt, Space};
pub use trace::{Operation, Pending, ReplayError, Standing, Trace, TraceAction, TraceStep};
pub use world::{Move, Schedule, StartError, World};

#[cfg(test)]
mod tests;
