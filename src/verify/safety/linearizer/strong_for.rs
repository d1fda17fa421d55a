//! Strong linearizability for some operations: the linearizer promises the order of their calls, and nothing else.
//!
//! Call those calls *chosen*, and the promised sequence of them `w`. Some linearization must have exactly `w` as its
//! chosen calls, and any other whose chosen calls begin with `w` may be needed later. So a promise is the set of all
//! their configurations, each with the chosen calls by which it is *ahead* of `w`.
//!
//! A shorter `w` allows whatever a longer one does. So when a call returns, the linearizer extends `w` to the chosen
//! calls of some linearization, and to none that begin with those of another. No linearization is then behind `w`.
//! Every chosen call that has returned is in `w`, so only pending calls are ahead, and a finite type has finitely many
//! promises.

use rustc_hash::FxHashSet;

use super::promise::{LinearizerMove, OrderChange, Promises};
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::base::property::Operations;
use crate::ir::spec::Spec;
use crate::verify::safety::position::PromiseId;
use crate::verify::safety::rules::{ConfigId, Extension, Observation, PlacedCall, Relocator, Rules};

/// The promises of strong linearizability for some operations are sets of the linearizations that keep them.
pub struct StrongForPromises {
    chosen: Operations,
    /// Each set is sorted.
    sets: Numbering<Vec<KeptOrder>>,
    /// The sets have this many members in all.
    size: usize,
}

/// A kept order is all that matters of a linearization that keeps the promise.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct KeptOrder {
    /// The linearization has these chosen calls after the promised ones.
    ahead: Vec<PlacedCall>,
    config: ConfigId,
}

impl StrongForPromises {
    /// Starts with the promise of the empty history, for a linearizer that is bound by the calls of `chosen`.
    pub fn new(chosen: Operations) -> StrongForPromises {
        let mut promises = StrongForPromises { chosen, sets: Numbering::default(), size: 0 };
        promises.number(vec![KeptOrder { ahead: Vec::new(), config: ConfigId::INITIAL }]);
        promises
    }

    fn number(&mut self, mut set: Vec<KeptOrder>) -> PromiseId {
        set.sort_unstable();
        set.dedup();
        let known = self.sets.len();
        let size = set.len();
        let promise = PromiseId(self.sets.number(set));
        if promise.index() == known {
            self.size += size;
        }
        promise
    }

    /// Extends each linearization that keeps a promise in every manner that explains an observation.
    fn extended(&self, from: PromiseId, observation: &Observation, rules: &mut Rules) -> Result<Vec<KeptOrder>, Limit> {
        let is_chosen = |spec: &Spec, placed: PlacedCall| self.chosen.contains(&spec.op(placed.call).name);
        let mut orders = Vec::new();
        for shorter in &self.sets[from.0] {
            let step = rules.extend_by_order(rules.config(shorter.config), observation, is_chosen)?;
            for Extension { mut appended, config } in step.extensions {
                appended.retain(|&placed| is_chosen(&rules.spec, placed));
                let ahead = [&shorter.ahead[..], &appended].concat();
                orders.push(KeptOrder { ahead, config: rules.number_config(config) });
            }
        }
        Ok(orders)
    }
}

impl Promises for StrongForPromises {
    fn moves(
        &mut self,
        from: PromiseId,
        observation: &Observation,
        rules: &mut Rules,
    ) -> Result<Vec<LinearizerMove>, Limit> {
        let mut orders = self.extended(from, observation, rules)?;
        // Sorting puts each least sequence just before all those that begin with it.
        orders.sort_unstable();
        let mut rest = &orders[..];
        let mut choices = Vec::new();
        while let Some(KeptOrder { ahead: least, .. }) = rest.first() {
            let count = rest.partition_point(|other| other.ahead.starts_with(least));
            let catch_up = |order: &KeptOrder| KeptOrder { ahead: order.ahead[least.len()..].to_vec(), ..*order };
            let promise = self.number(rest[..count].iter().map(catch_up).collect());
            choices.push((least.clone(), promise));
            rest = &rest[count..];
        }
        choices.sort_by_key(|(appended, _)| appended.len());

        let mut seen = FxHashSet::default();
        let mut moves = Vec::new();
        for (appended, promise) in choices {
            if seen.insert(promise) {
                moves.push(LinearizerMove { promise, change: OrderChange::Appends(appended) });
            }
        }
        Ok(moves)
    }

    fn relocated(&mut self, promise: PromiseId, mut relocator: Relocator) -> Option<PromiseId> {
        let mut set = Vec::new();
        for order in &self.sets[promise.0] {
            let Some(config) = relocator.config(order.config) else { continue };
            let ahead = order.ahead.iter().map(|&placed| relocator.placed(placed)).collect();
            set.push(KeptOrder { ahead, config });
        }
        if set.is_empty() { None } else { Some(self.number(set)) }
    }

    fn configs(&self, promise: PromiseId) -> Vec<ConfigId> {
        self.sets[promise.0].iter().map(|order| order.config).collect()
    }

    fn size(&self) -> usize {
        self.size
    }
}
