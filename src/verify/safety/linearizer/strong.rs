//! Strong linearizability: the linearizer promises a whole order, with the outcome of each call, and may only append.
//!
//! Only the order's configuration matters to what can follow, so a promise is a configuration, with the same number. An
//! option is left out if appending calls to an earlier option leads to it, since the linearizer can still do that later.

use rustc_hash::FxHashSet;

use super::promise::{Change, PromiseId, Promises, Reply};
use crate::base::budget::Limit;
use crate::verify::safety::rules::{ConfigId, Extension, Observation, Relocator, Rules};

pub struct Strong {
    pub prunes_options: bool,
}

impl Promises for Strong {
    fn replies(&mut self, from: PromiseId, observation: &Observation, rules: &mut Rules) -> Result<Vec<Reply>, Limit> {
        let (extensions, _) = rules.extensions(rules.configs[from.0].clone(), observation)?;
        let prunes = self.prunes_options && extensions.len() > 1;
        let (mut replies, mut covered) = (Vec::new(), FxHashSet::default());
        for Extension { appended, config } in extensions {
            if covered.contains(&config) {
                continue;
            }
            if prunes {
                covered.extend(rules.reachable(config.clone())?);
            }
            replies.push(Reply { promise: PromiseId(rules.configs.number(config)), change: Change::Appends(appended) });
        }
        Ok(replies)
    }

    fn relocated(&mut self, promise: PromiseId, mut relocator: Relocator) -> Option<PromiseId> {
        relocator.config(ConfigId(promise.0)).map(|config| PromiseId(config.0))
    }

    fn configs(&self, promise: PromiseId) -> Vec<ConfigId> {
        vec![ConfigId(promise.0)]
    }

    fn size(&self) -> usize {
        0
    }
}
