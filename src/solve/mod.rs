//! What each adversary can force.

mod analysis;
mod game;
pub mod mdp;
pub mod oblivious;
pub mod offline;

pub use analysis::{Analysis, Request, Row, analyze};
pub use game::Game;
