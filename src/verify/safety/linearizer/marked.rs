//! Marks on a type that chooses: they fix the order, and leave the linearizer only the outcome of each call.
//!
//! A promise is a configuration, with the same number. The outcome is picked at the mark, and never changed.

use super::promise::{Change, PromiseId, Promises, Reply};
use crate::base::budget::Limit;
use crate::verify::safety::rules::{ConfigId, Extension, Observation, Relocator, Rules};

pub struct Marked {
    /// Whether the linearizer may also pass over the marks of a step.
    pub is_optional: bool,
}

impl Promises for Marked {
    fn replies(&mut self, from: PromiseId, observation: &Observation, rules: &mut Rules) -> Result<Vec<Reply>, Limit> {
        let (config, mut extensions) = (rules.configs[from.0].clone(), Vec::new());
        if self.is_optional {
            extensions = rules.marked(config.clone(), &Observation { marks: Vec::new(), ..observation.clone() })?.0;
        }
        // A call that has its place already would give the same move twice.
        let marked = rules.marked(config, observation)?.0;
        extensions.extend(marked.into_iter().filter(|it| !self.is_optional || !it.appended.is_empty()));
        let reply = |Extension { appended, config }| Reply {
            promise: PromiseId(rules.configs.number(config)),
            change: Change::Appends(appended),
        };
        Ok(extensions.into_iter().map(reply).collect())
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
