//! What the linearizer has bound itself to, which is all that the notions of the game differ in.

use crate::base::budget::Limit;
use crate::verify::safety::position::PromiseId;
use crate::verify::safety::rules::{ConfigId, Extension, Observation, PlacedCall, Relocator, Rules};

/// A move of the linearizer answers one observation.
pub struct LinearizerMove {
    /// The linearizer is bound by this promise after the move.
    pub promise: PromiseId,
    /// The move does this to the order that has been promised.
    pub(super) change: OrderChange,
}

/// A change is what a move does to the order that has been promised.
pub(super) enum OrderChange {
    /// These calls join the end of the order.
    Appends(Vec<PlacedCall>),
    /// The order is replaced by this one.
    Becomes(Vec<PlacedCall>),
}

/// Each notion has its own kind of promises, and numbers them as they are met.
pub trait Promises {
    /// Lists the moves that answer an observation after the promise `from`, the laziest first.
    fn moves(
        &mut self,
        from: PromiseId,
        observation: &Observation,
        rules: &mut Rules,
    ) -> Result<Vec<LinearizerMove>, Limit>;

    /// Gives a promise after a relocation, or `None` if it is then left out.
    fn relocated(&mut self, promise: PromiseId, relocator: Relocator) -> Option<PromiseId>;

    /// Lists the configurations of the linearizations that keep a promise.
    fn configs(&self, promise: PromiseId) -> Vec<ConfigId>;

    /// Counts the words of memory that the promises take.
    fn size(&self) -> usize;
}

impl LinearizerMove {
    /// Makes the move that takes an extension, for a notion whose promises are configurations.
    pub(super) fn extending(extension: Extension, rules: &mut Rules) -> LinearizerMove {
        let promise = rules.number_config(extension.config).into();
        LinearizerMove { promise, change: OrderChange::Appends(extension.appended) }
    }

    /// Gives the order that is promised after this move, if `order` was before it.
    pub fn applied_to(&self, order: &[PlacedCall]) -> Vec<PlacedCall> {
        match &self.change {
            OrderChange::Appends(calls) => [order, calls].concat(),
            OrderChange::Becomes(order) => order.clone(),
        }
    }
}

/// Where a notion's promises are configurations, the two have the same number.
impl From<ConfigId> for PromiseId {
    fn from(config: ConfigId) -> PromiseId {
        PromiseId(config.0)
    }
}

/// Where a notion's promises are configurations, the two have the same number.
impl From<PromiseId> for ConfigId {
    fn from(promise: PromiseId) -> ConfigId {
        ConfigId(promise.0)
    }
}
