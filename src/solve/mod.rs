//! What each adversary can force.

pub mod mdp;
