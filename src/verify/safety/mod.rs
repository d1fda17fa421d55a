//! The verdicts that a finite run can refute: linearizability, its stronger kinds, and the marks.
//!
//! `checkers` says in which order they are tried. All of them move by the same `rules`. The stronger kinds are a `game`
//! between the scheduler and a `linearizer`, and `refutation` makes a small strategy from a game that is lost.
//!
//! A cluster plays the same game with the same `position`s, and asks the same linearizers for their moves as a
//! `player`.

mod checkers;
pub mod game;
pub mod linearizable;
pub mod linearizer;
pub mod marks;
pub mod player;
pub mod position;
mod positions;
pub mod refutation;
pub mod rules;

pub use self::checkers::{LocalCheckers, SafetyCheckers, check};
