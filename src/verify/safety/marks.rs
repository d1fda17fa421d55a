//! Whether the `@lin` marks are right: they are a linearizer that has no choice, unless the type chooses.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::linearizer::{Linearizer, Notion};
use super::rules::{ConfigId, Marking, Meaning, Rules};
use super::{game, refutation};
use crate::base::budget::Limit;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::monitor::{Monitor, shortest_rejected};
use crate::verify::check::subject::{Subject, Undecided};

/// The edges of a shortest run in which the marks go wrong or, if the type chooses, those of a small tree of runs. See
/// `refutation::paths` for `near`.
pub fn violation(subject: Subject, near: u32) -> Result<Option<Vec<Vec<EdgeId>>>, Undecided> {
    if subject.chooses() {
        let lost = game::play(subject, Linearizer::new(subject, Notion::Marked))?;
        return Ok(lost.map(|lost| refutation::paths(subject, lost, near)).transpose()?);
    }
    let (observed, relocated) = Default::default();
    let path =
        shortest_rejected(subject, &mut Marks { rules: Rules::new(subject, Marking::Written), observed, relocated })?;
    Ok(path.map(|path| vec![path]))
}

/// Its states are configurations.
struct Marks<'a> {
    rules: Rules<'a>,
    /// By a configuration and the number of an observation, or of a relocation.
    observed: FxHashMap<(u32, u32), u32>,
    relocated: FxHashMap<(u32, u32), Option<u32>>,
}

impl Monitor for Marks<'_> {
    const ACTIVITY: &'static str = "checking marks";

    #[inline]
    fn step(&mut self, mut config: u32, edge: EdgeId) -> Result<Option<u32>, Limit> {
        let (Meaning { observation, relocation }, rules) = (self.rules.meaning(edge), &mut self.rules);
        if observation != 0 {
            config = match self.observed.entry((config, observation)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(unknown) => {
                    let (before, observed) = (rules.configs[config].clone(), rules.observations[observation].clone());
                    let Some(after) = rules.marked(before, &observed)?.0.pop() else { return Ok(None) };
                    *unknown.insert(rules.configs.number(after.config))
                }
            };
        }
        let relocate = || rules.relocator(relocation).config(ConfigId(config)).map(|config| config.0);
        Ok(if relocation == 0 {
            Some(config)
        } else {
            *self.relocated.entry((config, relocation)).or_insert_with(relocate)
        })
    }

    #[inline]
    fn is_as_strict(&self, earlier: u32, later: u32) -> bool {
        earlier == later
    }

    fn size(&self) -> usize {
        self.rules.spec.size()
    }
}
