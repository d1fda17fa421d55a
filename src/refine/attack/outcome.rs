//! What the search for an attack reports.

use crate::base::budget::Limit;
use crate::base::model::Adversary;
use crate::base::number::Number;

/// A program in which an adversary gains by an implementation that is not strongly linearizable.
pub struct Attack {
    /// This is the name of the object in the program that was verified.
    pub object: String,
    /// This is the text of the attack, not yet formatted.
    pub source: String,
    /// A strong adversary wins with this probability if the object is atomic.
    pub atomic: Number,
    /// A strong adversary wins with this probability against the implementation.
    pub implemented: Number,
    /// This is the weakest adversary that is known to gain.
    pub weakest: Adversary,
    /// The analysis could not tell whether these weaker adversaries gain.
    pub unsettled: Vec<Adversary>,
}

/// Why there is no attack.
pub enum NoAttack {
    /// The program has no implemented object.
    NoObject,
    /// The objects with these names, which are all that there are, are strongly linearizable.
    StronglyLinearizable(Vec<String>),
    /// The object with this name is not even linearizable.
    NotLinearizable(String),
    /// The object with this name has no verdict on strong linearizability.
    Undecided(String),
    /// The construction has no gap, which is to be expected only if the implementation `flips`.
    NoGap { object: String, flips: bool },
    /// The construction is no valid program, for this reason.
    Unwritable { object: String, why: String },
    /// A limit was reached before any attack was confirmed.
    Limit(Limit),
}
