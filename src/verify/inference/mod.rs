//! Finding marks: what a counterexample demands of them, which marks meet all demands, and why none may exist.
//!
//! `demands` turns runs into a `condition`, and `solver` meets some conditions. `helping` shows runs that no marks
//! explain. `steering` finds a refutation that an attack can follow, and shares the bounded search of `sample` with
//! `helping`.

mod condition;
mod demands;
mod helping;
mod least_help;
mod sample;
mod solver;
mod steering;

pub use self::condition::Condition;
pub use self::helping::helping;
pub use self::least_help::{Helped, Helping};
pub use self::solver::{MarkSolution, solve};
pub use self::steering::refutation_without_flips;
