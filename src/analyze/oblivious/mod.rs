//! The oblivious adversary, which fixes its whole schedule in advance.
//!
//! It sees nothing, so all it knows after some turns is a distribution over states: this is an unobservable Markov
//! decision process. With unbounded flips their values are not computable in general (Madani, Hanks and Condon, "On the
//! undecidability of probabilistic planning and related stochastic optimization problems", 2003). `plan_search` takes
//! the distributions best first, and bounds the value from the adversary's side. Concrete plans bound it from the
//! other.
//!
//! Inside this module a *score* is a value, negated if the goal is `min`, so that more is always better.

mod beliefs;
mod endless;
mod frontier;
mod plan_search;
mod round_robin;
#[cfg(test)]
mod tests;
mod tidy;
mod turn;
mod work;

pub use self::plan_search::search;
