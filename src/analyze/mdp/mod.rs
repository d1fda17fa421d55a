//! The exact optimum of a Markov decision process.
//!
//! A state's value is the best expected sum of the costs on the way and the payoff at the end, over the *proper*
//! policies: those that reach a terminal state with probability 1. Strongly connected components are solved sinks
//! first. A lone state takes the best of its moves (`backup`), and a larger component needs policy iteration
//! (`iteration`). Floating point only ever guesses, or decides what lies beyond its error bound.

mod backup;
mod component;
mod elimination;
mod end_components;
mod guess;
mod induced_chain;
mod iteration;
mod lifting;
mod model;
mod modular;
mod optimum;
mod solution;
mod solver;
#[cfg(test)]
mod tests;
mod values;

pub use self::end_components::EndComponent;
pub use self::model::{Branch, Mdp};
pub use self::optimum::Optimum;
pub use self::solution::Solution;
