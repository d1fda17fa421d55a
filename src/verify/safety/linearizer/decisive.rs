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

use super::promise::{Change, PromiseId, Promises, Reply};
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::verify::safety::rules::{ConfigId, Extension, Observation, Placed, Relocator, Rules};

pub struct Decisive {
    outlooks: Numbering<Outlook>,
    size: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Outlook {
    /// They are sorted.
    configs: Vec<ConfigId>,
    /// They are sorted, and include their own revisions. Each was numbered before this one.
    revisions: Vec<PromiseId>,
    /// Only a counterexample needs the order itself.
    order: Option<Vec<Placed>>,
}

impl Decisive {
    pub fn new(keeps_orders: bool) -> Decisive {
        let mut promises = Decisive { outlooks: Numbering::default(), size: 0 };
        promises.number(Outlook {
            configs: vec![ConfigId(0)],
            revisions: Vec::new(),
            order: keeps_orders.then(Vec::new),
        });
        promises
    }

    fn number(&mut self, mut outlook: Outlook) -> PromiseId {
        outlook.configs.sort_unstable();
        outlook.configs.dedup();
        outlook.revisions.sort_unstable();
        outlook.revisions.dedup();
        let (known, size) = (self.outlooks.len(), outlook.configs.len() + outlook.revisions.len());
        let promise = PromiseId(self.outlooks.number(outlook));
        self.size += if promise.index() == known { size } else { 0 };
        promise
    }

    /// An outlook's revisions and then itself, so that each comes after its own revisions.
    fn family(&self, promise: PromiseId) -> Vec<PromiseId> {
        [&self.outlooks[promise.0].revisions[..], &[promise]].concat()
    }

    /// The outlooks of all the orders that can answer an observation, those with the fewest changes first.
    fn successors(
        &mut self,
        from: PromiseId,
        observation: &Observation,
        rules: &mut Rules,
    ) -> Result<Vec<PromiseId>, Limit> {
        // For each first part, its tails and the outlooks that they lead to.
        let mut tails: FxHashMap<PromiseId, Vec<(Vec<Placed>, PromiseId)>> = FxHashMap::default();
        let mut successors = Vec::new();
        for first in self.family(from) {
            let (Outlook { configs, order, .. }, family) = (self.outlooks[first.0].clone(), self.family(first));
            let mut by_tail: IndexMap<Vec<Placed>, Vec<ConfigId>> = IndexMap::new();
            for config in configs {
                let (extensions, _) =
                    rules.extensions_by_order(rules.configs[config.0].clone(), observation, |_, _| true)?;
                for Extension { appended, config } in extensions {
                    by_tail.entry(appended).or_default().push(ConfigId(rules.configs.number(config)));
                }
            }
            by_tail.sort_by_cached_key(|tail, _| Reverse(tail.len()));
            for (tail, configs) in by_tail {
                if successors.len() % 256 == 255 {
                    rules.budget.check()?;
                }
                let longer = family.iter().filter_map(|revision| tails.get(revision)).flatten();
                let successor = self.number(Outlook {
                    configs,
                    revisions: longer.filter(|(other, _)| is_subsequence(&tail, other)).map(|&(_, it)| it).collect(),
                    order: order.as_ref().map(|order| [&order[..], &tail].concat()),
                });
                tails.entry(first).or_default().push((tail, successor));
                successors.push(successor);
            }
        }
        successors.reverse();
        Ok(successors)
    }

    /// The same outlook with other configurations, and without its order. One that has no image is left out.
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

impl Promises for Decisive {
    fn replies(&mut self, from: PromiseId, observation: &Observation, rules: &mut Rules) -> Result<Vec<Reply>, Limit> {
        let successors = self.successors(from, observation, rules)?;
        let bare: Vec<_> = successors.iter().map(|&successor| self.without_order(successor)).collect();
        let mut covered: FxHashSet<_> = bare.iter().flat_map(|it| &self.outlooks[it.0].revisions).collect();
        let least = successors.into_iter().zip(&bare).filter(|&(_, bare)| covered.insert(bare));
        let order = |promise: PromiseId| self.outlooks[promise.0].order.clone().unwrap_or_default();
        Ok(least.map(|(promise, _)| Reply { promise, change: Change::Becomes(order(promise)) }).collect())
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

fn is_subsequence(shorter: &[Placed], longer: &[Placed]) -> bool {
    let mut rest = longer.iter();
    shorter.iter().all(|placed| rest.any(|other| other == placed))
}
