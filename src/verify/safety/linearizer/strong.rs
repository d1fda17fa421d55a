//! Strong linearizability: the linearizer promises a whole order, with the outcome of each call, and may only append.
//!
//! Only the order's configuration matters to what can follow, so a promise is a configuration, with the same number. An
//! option is left out if appending calls to an earlier option leads to it, since the linearizer can still do that
//! later.

use rustc_hash::FxHashSet;

use super::promise::{LinearizerMove, Promises};
use crate::base::budget::Limit;
use crate::verify::safety::position::PromiseId;
use crate::verify::safety::rules::{ConfigId, Observation, Relocator, Rules};

/// The promises of strong linearizability are configurations.
pub struct StrongPromises {
    /// With pruning, an option is left out if an earlier one leads to it.
    pub prunes_options: bool,
}

impl Promises for StrongPromises {
    fn moves(
        &mut self,
        from: PromiseId,
        observation: &Observation,
        rules: &mut Rules,
    ) -> Result<Vec<LinearizerMove>, Limit> {
        let extensions = rules.extend(rules.config(from.into()), observation)?.extensions;
        let prunes = self.prunes_options && extensions.len() > 1;
        let mut moves = Vec::new();
        let mut covered = FxHashSet::default();
        for extension in extensions {
            if covered.contains(&extension.config) {
                continue;
            }
            if prunes {
                covered.extend(rules.reachable(extension.config.clone())?);
            }
            moves.push(LinearizerMove::extending(extension, rules));
        }
        Ok(moves)
    }

    fn relocated(&mut self, promise: PromiseId, mut relocator: Relocator) -> Option<PromiseId> {
        relocator.config(promise.into()).map(PromiseId::from)
    }

    fn configs(&self, promise: PromiseId) -> Vec<ConfigId> {
        vec![promise.into()]
    }

    fn size(&self) -> usize {
        0
    }
}
