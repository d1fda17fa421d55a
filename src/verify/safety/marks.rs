//! Whether the `@lin` marks are right: they are a linearizer that has no choice, unless the type chooses.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::linearizer::{Linearizer, Notion};
use super::rules::{ConfigId, Marking, Meaning, ObservationId, RelocationId, Rules};
use super::{game, refutation};
use crate::base::budget::Limit;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::monitor::{Monitor, shortest_rejected};
use crate::verify::check::subject::{Subject, Undecided};

/// Gives the edges of a shortest run in which the marks go wrong, or `None` if they are right. If the type chooses, it
/// gives a small tree of runs, which is the least among `near_positions` positions of the game.
pub fn violation(subject: Subject, near_positions: u32) -> Result<Option<Vec<Vec<EdgeId>>>, Undecided> {
    if subject.chooses() {
        let linearizer = Linearizer::new(subject, Notion::Marked);
        let Some(lost) = game::play(subject, linearizer)? else { return Ok(None) };
        return Ok(Some(refutation::paths(subject, lost, near_positions)?));
    }
    let mut monitor = MarkMonitor {
        rules: Rules::new(subject, Marking::Written),
        observed: FxHashMap::default(),
        relocated: FxHashMap::default(),
    };
    let path = shortest_rejected(subject, &mut monitor)?;
    Ok(path.map(|path| vec![path]))
}

/// This monitor follows the one configuration that the marks lead to, and rejects a path when there is none.
struct MarkMonitor<'a> {
    rules: Rules<'a>,
    /// This map remembers the configuration after each observation.
    observed: FxHashMap<(ConfigId, ObservationId), ConfigId>,
    /// This map remembers the configuration after each relocation, which is `None` if it is left out.
    relocated: FxHashMap<(ConfigId, RelocationId), Option<ConfigId>>,
}

impl Monitor for MarkMonitor<'_> {
    type State = ConfigId;

    const ACTIVITY: &'static str = "checking marks";

    #[inline]
    fn step(&mut self, mut config: ConfigId, edge: EdgeId) -> Result<Option<ConfigId>, Limit> {
        let rules = &mut self.rules;
        let Meaning { observation, relocation } = rules.meaning(edge);
        if observation != ObservationId::NOTHING {
            config = match self.observed.entry((config, observation)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(unknown) => {
                    let mut step = rules.follow_marks(rules.config(config), &rules.observation(observation))?;
                    let Some(after) = step.extensions.pop() else { return Ok(None) };
                    *unknown.insert(rules.number_config(after.config))
                }
            };
        }
        if relocation == RelocationId::IDENTITY {
            return Ok(Some(config));
        }
        let relocate = || rules.relocator(relocation).config(config);
        Ok(*self.relocated.entry((config, relocation)).or_insert_with(relocate))
    }

    #[inline]
    fn is_as_strict(&self, earlier: ConfigId, later: ConfigId) -> bool {
        earlier == later
    }

    fn size(&self) -> usize {
        self.rules.spec.size()
    }
}
