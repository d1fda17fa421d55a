//! Strong linearizability for some operations: the linearizer promises the order of their calls, and nothing else.
//!
//! Call those calls *chosen*, and the promised sequence of them `w`. Some linearization must have exactly `w` as its
//! chosen calls, and any other whose chosen calls begin with `w` may be needed later. So a promise is the set of all
//! their configurations, each with the chosen calls by which it is *ahead* of `w`.
//!
//! A shorter `w` allows whatever a longer one does. So when a call returns, the linearizer extends `w` to the chosen
//! calls of some linearization, and to none that begin with those of another. No linearization is then behind `w`. Every
//! chosen call that has returned is in `w`, so only pending calls are ahead, and a finite type has finitely many promises.

use rustc_hash::FxHashSet;

use super::promise::{Change, PromiseId, Promises, Reply};
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::base::property::Operations;
use crate::ir::spec::Spec;
use crate::verify::safety::rules::{ConfigId, Extension, Observation, Placed, Relocator, Rules};

pub struct StrongFor {
    chosen: Operations,
    /// Each is sorted.
    sets: Numbering<Vec<Candidate>>,
    size: usize,
}

/// A linearization that keeps the promise.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Candidate {
    ahead: Vec<Placed>,
    config: ConfigId,
}

impl StrongFor {
    pub fn new(chosen: Operations) -> StrongFor {
        let mut promises = StrongFor { chosen, sets: Numbering::default(), size: 0 };
        promises.number(vec![Candidate { ahead: Vec::new(), config: ConfigId(0) }]);
        promises
    }

    fn number(&mut self, mut set: Vec<Candidate>) -> PromiseId {
        set.sort_unstable();
        set.dedup();
        let (known, size) = (self.sets.len(), set.len());
        let promise = PromiseId(self.sets.number(set));
        self.size += if promise.index() == known { size } else { 0 };
        promise
    }
}

impl Promises for StrongFor {
    fn replies(&mut self, from: PromiseId, observation: &Observation, rules: &mut Rules) -> Result<Vec<Reply>, Limit> {
        let is_chosen = |spec: &Spec, placed: Placed| self.chosen.contains(&spec.op(placed.call).name);
        let mut candidates = Vec::new();
        for Candidate { ahead, config } in &self.sets[from.0] {
            let (extensions, _) = rules.extensions_by_order(rules.configs[config.0].clone(), observation, is_chosen)?;
            for Extension { mut appended, config } in extensions {
                appended.retain(|&placed| is_chosen(&rules.spec, placed));
                let config = ConfigId(rules.configs.number(config));
                candidates.push(Candidate { ahead: [&ahead[..], &appended].concat(), config });
            }
        }
        // Sorting puts each least sequence just before all those that begin with it.
        candidates.sort_unstable();
        let (mut rest, mut replies) = (&candidates[..], Vec::new());
        while let Some(Candidate { ahead: least, .. }) = rest.first() {
            let (kept, others) = rest.split_at(rest.partition_point(|other| other.ahead.starts_with(least)));
            let caught_up = kept.iter().map(|it| Candidate { ahead: it.ahead[least.len()..].to_vec(), ..*it });
            replies.push((least.clone(), self.number(caught_up.collect())));
            rest = others;
        }
        replies.sort_by_key(|(appended, _)| appended.len());
        let mut seen = FxHashSet::default();
        replies.retain(|&(_, promise)| seen.insert(promise));
        Ok(replies.into_iter().map(|(calls, promise)| Reply { promise, change: Change::Appends(calls) }).collect())
    }

    fn relocated(&mut self, promise: PromiseId, mut relocator: Relocator) -> Option<PromiseId> {
        let relocated = |Candidate { ahead, config }: &Candidate| {
            let config = relocator.config(*config)?;
            Some(Candidate { ahead: ahead.iter().map(|&placed| relocator.placed(placed)).collect(), config })
        };
        let set: Vec<_> = self.sets[promise.0].iter().filter_map(relocated).collect();
        (!set.is_empty()).then(|| self.number(set))
    }

    fn configs(&self, promise: PromiseId) -> Vec<ConfigId> {
        self.sets[promise.0].iter().map(|candidate| candidate.config).collect()
    }

    fn size(&self) -> usize {
        self.size
    }
}
