//! Finding marks: what a counterexample demands of them, which marks meet all demands, and why none may exist.

mod condition;
mod helping;
mod sample;
mod solver;
mod steering;

pub use self::condition::Condition;
pub use self::helping::{Helped, Helping, helping};
pub use self::solver::{MarkSolution, solve};
pub use self::steering::refutation_without_flips;
