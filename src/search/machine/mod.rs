//! What a step of a program does, in two forms that agree.
//!
//! A `World` is one concrete state, stepped by the interpreter. It is the reference, and all that people are shown
//! comes from replaying a `Schedule` on one. A `Machine` is the same semantics made fast for searching: each process
//! and each atomic object is a state machine whose states are numbered as they are met, a global state is a row of
//! those numbers, and the interpreter runs only for a transition that has not been seen before.

mod branching;
mod call_budget;
mod dictionary;
mod evaluator;
mod flat;
mod fragment;
mod heap;
mod interner;
mod label;
mod labelling;
mod moves;
pub mod notation;
mod object_symmetry;
mod permutation;
mod pruning;
mod representation;
mod settling;
mod shape;
mod space;
mod symmetry;
mod system;
mod trace;
mod wiring;
mod world;

pub use call_budget::CallBudget;
pub use dictionary::{Dictionary, Translator};
pub use flat::Change;
pub use label::{Cut, Label, LabelId, Renaming, StepKind, WordSets};
pub use moves::{Access, Edge};
pub use permutation::Permutation;
pub use pruning::{Pruning, Races};
pub use representation::Halt;
pub use shape::{Options, Shape};
pub use space::Space;
pub use system::{Machine, Start};
pub use trace::{Mark, Memory, Operation, Pending, ReplayError, Standing, Trace, TraceAction, TraceStep};
pub use world::{Move, Schedule, StartError, World};

#[cfg(test)]
mod tests;
