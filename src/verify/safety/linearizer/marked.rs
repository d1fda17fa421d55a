//! Marks on a type that chooses: they fix the order, and leave the linearizer only the outcome of each call.
//!
//! A promise is a configuration, with the same number. The outcome is picked at the mark, and never changed.

use super::promise::{LinearizerMove, Promises};
use crate::base::budget::Limit;
use crate::verify::safety::position::PromiseId;
use crate::verify::safety::rules::{ConfigId, Observation, Relocator, Rules};

/// The promises of a linearizer that follows marks are configurations.
pub struct MarkedPromises {
    /// If the marks are optional, the linearizer may also pass over those of a step.
    pub are_optional: bool,
}

impl Promises for MarkedPromises {
    fn moves(
        &mut self,
        from: PromiseId,
        observation: &Observation,
        rules: &mut Rules,
    ) -> Result<Vec<LinearizerMove>, Limit> {
        let config = rules.config(from.into());
        let mut extensions = Vec::new();
        if self.are_optional {
            let unmarked = Observation { marks: Vec::new(), ..observation.clone() };
            extensions = rules.follow_marks(config.clone(), &unmarked)?.extensions;
        }
        for extension in rules.follow_marks(config, observation)?.extensions {
            // A call that has its place already would give the same move twice.
            let is_repeated = self.are_optional && extension.appended.is_empty();
            if !is_repeated {
                extensions.push(extension);
            }
        }
        Ok(extensions.into_iter().map(|extension| LinearizerMove::extending(extension, rules)).collect())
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
