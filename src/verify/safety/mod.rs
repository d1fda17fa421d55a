//! The verdicts that a finite run can refute: linearizability, its stronger kinds, and the marks.
//!
//! `checkers` says in which order they are tried. All of them move by the same `rules`.

mod checkers;
pub mod game;
pub mod linearizable;
pub mod linearizer;
pub mod marks;
pub mod player;
pub mod refutation;
pub mod rules;

pub use self::checkers::{LocalCheckers, SafetyCheckers, check};
