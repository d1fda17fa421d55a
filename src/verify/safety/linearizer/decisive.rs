//! Decisive linearizability: the linearizer promises a whole order, but may later insert pending calls into it.
//!
//! A *revision* of an order is a longer linearization of the same history that has it as a subsequence, and that also
//! ends with a call that has returned. An order allows whatever its revisions do, so the linearizer picks none that is
//! a revision of another option.
//!
//! A call that stays pending can be inserted ever further back, so orders are too many to keep. But a call that begins
//! later goes after the whole order. So every later order is this one or one of its revisions, followed by a tail of
//! further calls. Which tails are legal depends only on that first part's configuration, and one later order revises
//! another exactly if both its parts include the other's. All that matters of an order is therefore its *outlook*: its
//! configuration, and the outlooks of its revisions. A revision has fewer calls left to insert, so outlooks nest no
//! deeper than there are processes, and a finite type has finitely many.
//!
//! An order has responses but no states, so where the type chooses it has a set of configurations in place of one.

use std::cmp::Reverse;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::promise::{LinearizerMove, OrderChange, Promises};
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::verify::safety::position::PromiseId;
use crate::verify::safety::rules::{ConfigId, Extension, Observation, PlacedCall, Relocator, Rules};

/// The promises of decisive linearizability are outlooks.
pub struct DecisivePromises {
    outlooks: Numbering<Outlook>,
    /// The outlooks have this many configurations and revisions in all.
    size: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Outlook {
    /// The configurations are sorted.
    configs: Vec<ConfigId>,
    /// The revisions are sorted, and include their own revisions. Each was numbered before this outlook.
    revisions: Vec<PromiseId>,
    /// Only a counterexample needs the order itself.
    order: Option<Vec<PlacedCall>>,
}

/// A tail is the calls that follow the first part of an order.
type OrderTail = Vec<PlacedCall>;

impl DecisivePromises {
    /// Starts with the outlook of the empty order. With `keeps_orders`, each outlook also has the order that it stands
    /// for.
    pub fn new(keeps_orders: bool) -> DecisivePromises {
        let mut promises = DecisivePromises { outlooks: Numbering::default(), size: 0 };
        let order = keeps_orders.then(Vec::new);
        promises.number(Outlook { configs: vec![ConfigId::INITIAL], revisions: Vec::new(), order });
        promises
    }

    fn number(&mut self, mut outlook: Outlook) -> PromiseId {
        outlook.configs.sort_unstable();
        outlook.configs.dedup();
        outlook.revisions.sort_unstable();
        outlook.revisions.dedup();
        let known = self.outlooks.len();
        let size = outlook.configs.len() + outlook.revisions.len();
        let promise = PromiseId(self.outlooks.number(outlook));
        if promise.index() == known {
            self.size += size;
        }
        promise
    }

    /// Lists an outlook's revisions and then the outlook itself, so that each comes after its own revisions.
    fn family(&self, promise: PromiseId) -> Vec<PromiseId> {
        [&self.outlooks[promise.0].revisions[..], &[promise]].concat()
    }

    /// Lists the outlooks of all the orders that can answer an observation, those with the fewest changes first.
    fn successors(
        &mut self,
        from: PromiseId,
        observation: &Observation,
        rules: &mut Rules,
    ) -> Result<Vec<PromiseId>, Limit> {
        // Each first part has its tails here, with the outlooks that they lead to.
        let mut tails: FxHashMap<PromiseId, Vec<(OrderTail, PromiseId)>> = FxHashMap::default();
        let mut successors = Vec::new();
        for first in self.family(from) {
            let Outlook { configs, order, .. } = self.outlooks[first.0].clone();
            let family = self.family(first);
            for (tail, configs) in configs_by_tail(&configs, observation, rules)? {
                if successors.len() % 256 == 255 {
                    rules.budget.check()?;
                }
                let mut revisions = Vec::new();
                for (longer, revision) in family.iter().filter_map(|member| tails.get(member)).flatten() {
                    if is_subsequence(&tail, longer) {
                        revisions.push(*revision);
                    }
                }
                let order = order.as_ref().map(|order| [&order[..], &tail].concat());
                let successor = self.number(Outlook { configs, revisions, order });
                tails.entry(first).or_default().push((tail, successor));
                successors.push(successor);
            }
        }
        successors.reverse();
        Ok(successors)
    }

    /// Gives the same outlook with the images of its configurations, and without its order. A configuration that has no
    /// image is left out, and so is an outlook that then has none.
    fn mapped(&mut self, promise: PromiseId, mut image: impl FnMut(ConfigId) -> Option<ConfigId>) -> Option<PromiseId> {
        let mut images = FxHashMap::default();
        for member in self.family(promise) {
            let Outlook { configs, revisions, .. } = &self.outlooks[member.0];
            let configs: Vec<_> = configs.iter().filter_map(|&config| image(config)).collect();
            if configs.is_empty() {
                continue;
            }
            let revisions = revisions.iter().filter_map(|revision| images.get(revision).copied()).collect();
            images.insert(member, self.number(Outlook { configs, revisions, order: None }));
        }
        images.get(&promise).copied()
    }

    fn without_order(&mut self, promise: PromiseId) -> PromiseId {
        match self.outlooks[promise.0].order {
            Some(_) => self.mapped(promise, Some).expect("every configuration has an image"),
            None => promise,
        }
    }
}

impl Promises for DecisivePromises {
    fn moves(
        &mut self,
        from: PromiseId,
        observation: &Observation,
        rules: &mut Rules,
    ) -> Result<Vec<LinearizerMove>, Limit> {
        let successors = self.successors(from, observation, rules)?;
        let bare: Vec<_> = successors.iter().map(|&successor| self.without_order(successor)).collect();
        // An option is covered if it is a revision of another, or has the same outlook as an earlier one.
        let mut covered: FxHashSet<_> = bare.iter().flat_map(|outlook| &self.outlooks[outlook.0].revisions).collect();
        let mut moves = Vec::new();
        for (promise, outlook) in successors.into_iter().zip(&bare) {
            if covered.insert(outlook) {
                let order = self.outlooks[promise.0].order.clone().unwrap_or_default();
                moves.push(LinearizerMove { promise, change: OrderChange::Becomes(order) });
            }
        }
        Ok(moves)
    }

    fn relocated(&mut self, promise: PromiseId, mut relocator: Relocator) -> Option<PromiseId> {
        self.mapped(promise, |config| relocator.config(config))
    }

    fn configs(&self, promise: PromiseId) -> Vec<ConfigId> {
        self.family(promise).iter().flat_map(|member| self.outlooks[member.0].configs.clone()).collect()
    }

    fn size(&self) -> usize {
        self.size
    }
}

/// Finds the tails that explain an observation after some configurations, the longest first, with where each leads.
fn configs_by_tail(
    configs: &[ConfigId],
    observation: &Observation,
    rules: &mut Rules,
) -> Result<IndexMap<OrderTail, Vec<ConfigId>>, Limit> {
    let mut by_tail: IndexMap<OrderTail, Vec<ConfigId>> = IndexMap::new();
    for &config in configs {
        let step = rules.extend_by_order(rules.config(config), observation, |_, _| true)?;
        for Extension { appended, config } in step.extensions {
            by_tail.entry(appended).or_default().push(rules.number_config(config));
        }
    }
    by_tail.sort_by_cached_key(|tail, _| Reverse(tail.len()));
    Ok(by_tail)
}

fn is_subsequence(shorter: &[PlacedCall], longer: &[PlacedCall]) -> bool {
    let mut rest = longer.iter();
    shorter.iter().all(|placed| rest.any(|other| other == placed))
}
