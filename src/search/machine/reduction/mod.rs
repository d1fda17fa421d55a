//! The means by which a search stores fewer states. The header of each file argues that it changes no answer.
//!
//! - `pruning` joins steps into one edge, as far as `branching` lets the edge branch.
//! - `call_budget` lets a state with more calls left stand in for one with fewer.
//! - `process_symmetry` and `object_symmetry` store one state for all its rearrangements, and a `Permutation` maps a
//!   path through such states back to the real processes.
//! - `settling` ends a run once its payoff is known.
//!
//! These work on rows during a search. `search::reduce` rewrites the program beforehand.

mod branching;
mod call_budget;
mod interleaving;
mod object_symmetry;
mod permutation;
mod process_symmetry;
mod pruning;
mod settling;

pub(super) use branching::{Branching, Recall};
pub use call_budget::CallBudget;
pub use interleaving::{Interleaving, Setup};
pub(super) use object_symmetry::ObjectSymmetry;
pub use permutation::Permutation;
pub(super) use process_symmetry::{OrderId, ProcessSymmetry};
pub use pruning::{Pruning, Races};
pub(super) use settling::Settling;
