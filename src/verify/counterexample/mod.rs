//! Counterexamples: their `kinds` as plain data, and how `explain` makes each from a witness.

mod endless;
mod explain;
mod history;
mod intervals;
pub mod kinds;
mod leavers;
mod mark_fault;
mod promises;
pub mod run;
pub mod starvation;
mod unresolved;

pub use self::explain::Explainer;
pub use self::kinds::Counterexample;
