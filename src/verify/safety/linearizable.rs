//! Linearizability: follow every configuration at once. The set of them must never be empty.
//!
//! A smaller set runs empty whenever a larger one does, so a state is not visited with a set that includes one it has
//! had already (De Wulf, Doyen, Henzinger and Raskin, "Antichains", 2006).

use rustc_hash::FxHashMap;

use super::linearizer::{Linearizer, Notion};
use super::player::Player;
use super::position::{PromiseId, PromiseOptions};
use super::rules::{Meaning, ObservationId, RelocationId, Rules};
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::ir::id;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::monitor::{Monitor, shortest_rejected};
use crate::verify::check::subject::{Subject, Undecided};

id!(
    /// A set of configurations has this number in the subset construction. The set of the empty history is 0.
    SubsetId
);

/// Gives the edges of a shortest run that is not linearizable, or `None` if every run is.
pub fn violation(subject: Subject) -> Result<Option<Vec<EdgeId>>, Undecided> {
    shortest_rejected(subject, &mut Subsets::new(subject))
}

/// The subset construction follows the set of all the configurations that can explain a run.
pub struct Subsets<'a> {
    /// This linearizer plays for strong linearizability, so its promises are configurations.
    linearizer: Linearizer<'a>,
    /// Each set is sorted.
    sets: Numbering<Vec<PromiseId>>,
    /// The signature of a set has a bit for each member, by a hash. It rules out most inclusions at once.
    signatures: Vec<u64>,
    /// The sets take this many words.
    size: usize,
    /// This map remembers the set after each observation, which is `None` if no configuration is left.
    observed: FxHashMap<(SubsetId, ObservationId), Option<SubsetId>>,
    /// This map remembers the set after each relocation, which may be empty.
    relocated: FxHashMap<(SubsetId, RelocationId), SubsetId>,
}

impl<'a> Subsets<'a> {
    /// Starts the construction with the set that has only the initial configuration.
    pub fn new(subject: Subject<'a>) -> Subsets<'a> {
        let mut subsets = Subsets {
            linearizer: Linearizer::new(subject, Notion::Strong),
            sets: Numbering::default(),
            signatures: Vec::new(),
            size: 0,
            observed: FxHashMap::default(),
            relocated: FxHashMap::default(),
        };
        subsets.number(vec![PromiseId::INITIAL]);
        subsets
    }

    /// Gives the set after an edge with this meaning, or `None` if no configuration is left.
    #[inline]
    fn after(&mut self, mut set: SubsetId, meaning: Meaning) -> Result<Option<SubsetId>, Limit> {
        if meaning.observation != ObservationId::NOTHING {
            let Some(observed) = self.observe(set, meaning.observation)? else { return Ok(None) };
            set = observed;
        }
        if meaning.relocation != RelocationId::IDENTITY {
            set = self.relocate(set, meaning.relocation);
        }
        Ok(if self.is_empty(set) { None } else { Some(set) })
    }

    #[inline]
    fn is_empty(&self, set: SubsetId) -> bool {
        self.signatures[set.index()] == 0
    }

    fn number(&mut self, mut configs: Vec<PromiseId>) -> SubsetId {
        configs.sort_unstable();
        configs.dedup();
        configs.shrink_to_fit();
        let words = configs.len() / 2;
        let signature = configs.iter().fold(0, |bits, config| bits | 1 << (config.0 % 64));
        let set = SubsetId(self.sets.number(configs));
        if set.index() == self.signatures.len() {
            self.signatures.push(signature);
            self.size += words;
        }
        set
    }

    fn observe(&mut self, set: SubsetId, observation: ObservationId) -> Result<Option<SubsetId>, Limit> {
        if let Some(&after) = self.observed.get(&(set, observation)) {
            return Ok(after);
        }
        let mut configs = Vec::new();
        for &config in &self.sets[set.0] {
            configs.extend(self.linearizer.answers_to(config, observation)?);
        }
        let after = if configs.is_empty() { None } else { Some(self.number(configs)) };
        self.observed.insert((set, observation), after);
        Ok(after)
    }

    fn relocate(&mut self, set: SubsetId, relocation: RelocationId) -> SubsetId {
        if let Some(&after) = self.relocated.get(&(set, relocation)) {
            return after;
        }
        let before = self.sets[set.0].iter();
        let configs = before.filter_map(|&config| self.linearizer.relocated(config, relocation)).collect();
        let after = self.number(configs);
        self.relocated.insert((set, relocation), after);
        after
    }

    #[inline]
    fn is_subset(&self, smaller: SubsetId, larger: SubsetId) -> bool {
        if self.signatures[smaller.index()] & !self.signatures[larger.index()] != 0 {
            return false;
        }
        let mut rest = self.sets[larger.0].iter();
        self.sets[smaller.0].iter().all(|config| rest.find(|&other| other >= config) == Some(config))
    }
}

impl Monitor for Subsets<'_> {
    type State = SubsetId;

    const ACTIVITY: &'static str = "checking linearizability";

    #[inline]
    fn step(&mut self, set: SubsetId, edge: EdgeId) -> Result<Option<SubsetId>, Limit> {
        self.after(set, self.linearizer.rules.meaning(edge))
    }

    #[inline]
    fn is_as_strict(&self, earlier: SubsetId, later: SubsetId) -> bool {
        earlier == later || self.is_subset(earlier, later)
    }

    fn size(&self) -> usize {
        self.size + self.linearizer.size()
    }
}

/// The subset construction is a linearizer that keeps all its options open, and so never has a choice. Its promise is a
/// set, with the same number.
impl Player for Subsets<'_> {
    fn rules(&self) -> &Rules<'_> {
        &self.linearizer.rules
    }

    #[inline]
    fn known(&self, promise: PromiseId, meaning: Meaning) -> Option<PromiseOptions> {
        let mut options = PromiseOptions::new();
        let mut set = SubsetId(promise.0);
        if meaning.observation != ObservationId::NOTHING {
            let observed = *self.observed.get(&(set, meaning.observation))?;
            let Some(observed) = observed else { return Some(options) };
            set = observed;
        }
        if meaning.relocation != RelocationId::IDENTITY {
            set = *self.relocated.get(&(set, meaning.relocation))?;
        }
        if !self.is_empty(set) {
            options.push(PromiseId(set.0));
        }
        Some(options)
    }

    fn learn(&mut self, promise: PromiseId, meaning: Meaning) -> Result<(), Limit> {
        self.after(SubsetId(promise.0), meaning)?;
        Ok(())
    }

    fn size(&self) -> usize {
        Monitor::size(self)
    }
}
