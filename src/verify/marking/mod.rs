//! Finding marks: what a counterexample demands of them, which marks meet all demands, and why none may exist.

mod condition;
mod helping;
mod solver;

pub use condition::Condition;
pub use helping::{Helped, Helping, helping};
pub use solver::{Solution, solve};
