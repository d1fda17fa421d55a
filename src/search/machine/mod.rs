//! What a step of a program does, in two forms that agree.
//!
//! A `World` is one concrete state, stepped by the interpreter. It is the reference, and all that people are shown
//! comes from replaying a `Schedule` on one. A `Machine` is the same semantics made fast for searching: each process
//! and each atomic object is a state machine whose states are numbered as they are met, a global state is a row of
//! those numbers, and the interpreter runs only for a transition that has not been seen before.
//!
//! Each part uses only those that are listed before it.
//!
//! - `concrete` has worlds, schedules and traces.
//! - `state` says what a row is made of.
//! - `label` says what an edge tells about its steps.
//! - `reduction` has the means of searching fewer states, each with the argument that it changes no answer.
//! - `space` has the tables that the threads of a search share, and `dictionary` matches those of a cluster's members.
//! - `step` computes the edges that leave a row.
//! - `system` is the interface of every search.

mod concrete;
mod dictionary;
mod label;
mod reduction;
mod space;
mod state;
mod step;
mod system;

pub use concrete::{Mark, Memory, Pending, ReplayError, Standing, Trace, TraceAction, TraceOperation, TraceStep};
pub use concrete::{Move, Schedule, StartError, World, notation};
pub use dictionary::{Dictionary, RowTranslator};
pub use label::{Cut, Label, LabelId, Renaming, StepKind, WordSets};
pub use reduction::{CallBudget, Interleaving, Permutation, Pruning, Races, Setup};
pub use space::Space;
pub use state::{Options, Shape};
pub use step::{Access, Change, Edge, Halt};
pub use system::{Machine, Start};
