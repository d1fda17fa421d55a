//! What the linearizer has bound itself to, which is all that the notions of the game differ in.

use crate::base::budget::Limit;
use crate::ir::id;
use crate::verify::safety::rules::{ConfigId, Observation, Placed, Relocator, Rules};

id!(
    /// The promise of the empty history is 0.
    PromiseId
);

/// A move of the linearizer.
pub struct Reply {
    pub promise: PromiseId,
    pub change: Change,
}

/// What a move does to the order that has been promised.
pub enum Change {
    Appends(Vec<Placed>),
    Becomes(Vec<Placed>),
}

/// The promises of one notion, numbered as they are met.
pub trait Promises {
    /// The moves that answer an observation, the laziest first.
    fn replies(&mut self, from: PromiseId, observation: &Observation, rules: &mut Rules) -> Result<Vec<Reply>, Limit>;

    /// `None` if the promise is then left out.
    fn relocated(&mut self, promise: PromiseId, relocator: Relocator) -> Option<PromiseId>;

    /// The configurations of the linearizations that keep the promise.
    fn configs(&self, promise: PromiseId) -> Vec<ConfigId>;

    /// How many words it holds.
    fn size(&self) -> usize;
}
