//! What each adversary can force.

mod analysis;
mod game;
pub mod mdp;

pub use analysis::{Analysis, Request, Row, analyze};
