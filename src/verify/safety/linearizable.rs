//! Linearizability: follow every configuration at once. The set of them must never be empty.
//!
//! A smaller set runs empty whenever a larger one does, so a state is not visited with a set that includes one it has
//! had already (De Wulf, Doyen, Henzinger and Raskin, "Antichains", 2006).

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::linearizer::{Linearizer, Notion, PromiseId};
use super::player::Player;
use super::rules::{Meaning, Rules};
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::monitor::{Monitor, shortest_rejected};
use crate::verify::check::subject::{Subject, Undecided};

/// The edges of a shortest run that is not linearizable.
pub fn violation(subject: Subject) -> Result<Option<Vec<EdgeId>>, Undecided> {
    shortest_rejected(subject, &mut Subsets::new(subject))
}

/// The subset construction over configurations.
pub struct Subsets<'a> {
    /// That of strong linearizability, whose promises are configurations.
    linearizer: Linearizer<'a>,
    /// Each is sorted.
    sets: Numbering<Vec<PromiseId>>,
    /// For each set, a bit for each of its members, by a hash. It rules out most inclusions at once.
    signatures: Vec<u64>,
    size: usize,
    /// By a set and the number of an observation, or of a relocation.
    observed: FxHashMap<(u32, u32), Option<u32>>,
    relocated: FxHashMap<(u32, u32), u32>,
}

impl<'a> Subsets<'a> {
    pub fn new(subject: Subject<'a>) -> Subsets<'a> {
        let (sets, observed, relocated) = Default::default();
        let linearizer = Linearizer::new(subject, Notion::Strong);
        let mut subsets = Subsets { linearizer, sets, signatures: Vec::new(), size: 0, observed, relocated };
        subsets.number(vec![PromiseId(0)]);
        subsets
    }

    /// `None` if no configuration is left.
    #[inline]
    fn after(&mut self, set: u32, Meaning { observation, relocation }: Meaning) -> Result<Option<u32>, Limit> {
        let after = if observation == 0 { Some(set) } else { self.observe(set, observation)? };
        let after = after.map(|set| if relocation == 0 { set } else { self.relocate(set, relocation) });
        Ok(after.filter(|&set| self.signatures[set as usize] != 0))
    }

    fn number(&mut self, mut configs: Vec<PromiseId>) -> u32 {
        configs.sort_unstable();
        configs.dedup();
        configs.shrink_to_fit();
        let (size, signature) = (configs.len(), configs.iter().fold(0, |bits, config| bits | 1 << (config.0 % 64)));
        let set = self.sets.number(configs);
        if set as usize == self.signatures.len() {
            self.signatures.push(signature);
            self.size += size / 2;
        }
        set
    }

    fn observe(&mut self, set: u32, observation: u32) -> Result<Option<u32>, Limit> {
        if let Some(&after) = self.observed.get(&(set, observation)) {
            return Ok(after);
        }
        let mut configs = Vec::new();
        for &config in &self.sets[set] {
            configs.extend(self.linearizer.answers_to(config, observation)?);
        }
        let after = (!configs.is_empty()).then(|| self.number(configs));
        self.observed.insert((set, observation), after);
        Ok(after)
    }

    fn relocate(&mut self, set: u32, relocation: u32) -> u32 {
        if let Some(&after) = self.relocated.get(&(set, relocation)) {
            return after;
        }
        let configs =
            self.sets[set].iter().filter_map(|&config| self.linearizer.relocated(config, relocation)).collect();
        let after = self.number(configs);
        self.relocated.insert((set, relocation), after);
        after
    }
}

impl Monitor for Subsets<'_> {
    const ACTIVITY: &'static str = "checking linearizability";

    #[inline]
    fn step(&mut self, set: u32, edge: EdgeId) -> Result<Option<u32>, Limit> {
        self.after(set, self.linearizer.rules.meaning(edge))
    }

    #[inline]
    fn is_as_strict(&self, earlier: u32, later: u32) -> bool {
        let is_subset = || {
            let mut larger = self.sets[later].iter();
            self.sets[earlier].iter().all(|config| larger.find(|&other| other >= config) == Some(config))
        };
        earlier == later || (self.signatures[earlier as usize] & !self.signatures[later as usize] == 0 && is_subset())
    }

    fn size(&self) -> usize {
        self.size + self.linearizer.size()
    }
}

/// It is a linearizer that keeps all its options open, and so never has a choice.
impl Player for Subsets<'_> {
    fn rules(&self) -> &Rules<'_> {
        &self.linearizer.rules
    }

    #[inline]
    fn known(&self, set: u32, Meaning { observation, relocation }: Meaning) -> Option<SmallVec<[u32; 4]>> {
        let after = match if observation == 0 { Some(set) } else { *self.observed.get(&(set, observation))? } {
            Some(set) if relocation != 0 => Some(*self.relocated.get(&(set, relocation))?),
            after => after,
        };
        Some(after.into_iter().filter(|&set| self.signatures[set as usize] != 0).collect())
    }

    fn learn(&mut self, set: u32, meaning: Meaning) -> Result<(), Limit> {
        self.after(set, meaning).map(drop)
    }

    fn size(&self) -> usize {
        Monitor::size(self)
    }
}
