//! Finds out whether a program has infinitely many states, and what grows.
//!
//! It follows single runs under seeded schedulers that repeat themselves. Where a run falls into a loop, `round` tries
//! to prove that the loop can go on for ever while something grows. Failing that, `trend` looks for something that
//! grew all through a long run and came near no bound, which proves nothing.
//!
//! The probe shares nothing with a search, so its answer depends on no reduction, thread or limit. It counts its work.

mod growers;
mod probe;
mod round;
mod scope;
mod snapshot;
mod trend;
mod walk;

pub use growers::{Grower, Quantity};
pub use probe::Divergence;
pub use scope::ProbeScope;

#[cfg(test)]
mod tests;
