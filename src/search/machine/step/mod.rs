//! Computes the edges that leave a row.
//!
//! `Scheduling` decides which processes may move. For each of them the `Mover` joins steps into edges, which the
//! `Labeller` labels. The steps are taken in place on a `Representation` of the state, `Flat` or `Linked`. Both
//! remember what each step does, and ask the `Evaluator` to run the interpreter only for a step that is new.

mod edge;
mod evaluator;
mod flat;
mod flat_steps;
mod fragmenter;
mod labelling;
mod linked;
mod mover;
mod naming;
mod representation;
mod scheduling;

pub use edge::{Access, Change, Edge, Halt};
pub(super) use flat::Flat;
pub(super) use linked::Linked;
pub(super) use representation::{Counters, Representation};
pub(super) use scheduling::{Scheduling, movers};
