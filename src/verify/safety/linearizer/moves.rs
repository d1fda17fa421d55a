//! The linearizer of any notion, which works out each of its moves once and remembers it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::decisive::DecisivePromises;
use super::marked::MarkedPromises;
use super::notion::Notion;
use super::promise::{LinearizerMove, Promises};
use super::strong::StrongPromises;
use super::strong_for::StrongForPromises;
use crate::base::budget::Limit;
use crate::ir::Variables;
use crate::ir::spec::Answer;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;
use crate::verify::safety::player::Player;
use crate::verify::safety::position::{PromiseId, PromiseOptions};
use crate::verify::safety::rules::{Meaning, Observation, ObservationId, RelocationId, Rules};

/// Promises can grow without end, and each move then takes long, so the budget is checked after this many new words.
const WORDS_PER_CHECK: usize = 1 << 14;

/// The linearizer is the player who must explain each edge that the scheduler takes, and keep its earlier promises.
pub struct Linearizer<'a> {
    /// The linearizer moves by these rules.
    pub rules: Rules<'a>,
    /// The notion says what the linearizer promises.
    pub notion: Notion,
    promises: Box<dyn Promises>,
    /// This map remembers the answers to each observation after each promise, as a range of `options`.
    remembered: FxHashMap<(PromiseId, ObservationId), Range<u32>>,
    options: Vec<PromiseId>,
    /// This map remembers each promise after each relocation, which is `None` if it is left out.
    relocated: FxHashMap<(PromiseId, RelocationId), Option<PromiseId>>,
    /// The promises had this size when the budget was last checked.
    checked_size: usize,
}

impl<'a> Linearizer<'a> {
    /// Makes a linearizer for a search, which knows of its orders only what the game needs.
    pub fn new(subject: Subject<'a>, notion: Notion) -> Linearizer<'a> {
        Linearizer::with(subject, notion, false)
    }

    /// Makes a linearizer for a tree of runs, whose `moves` spell out their orders.
    pub fn explaining(subject: Subject<'a>, notion: Notion) -> Linearizer<'a> {
        Linearizer::with(subject, notion, true)
    }

    fn with(subject: Subject<'a>, notion: Notion, keeps_orders: bool) -> Linearizer<'a> {
        let promises: Box<dyn Promises> = match &notion {
            Notion::Strong => Box::new(StrongPromises { prunes_options: subject.prunes_options }),
            Notion::StrongFor(operations) => Box::new(StrongForPromises::new(operations.clone())),
            Notion::Decisive => Box::new(DecisivePromises::new(keeps_orders)),
            Notion::Marked => Box::new(MarkedPromises { are_optional: false }),
            Notion::OwnSteps => Box::new(MarkedPromises { are_optional: true }),
        };
        Linearizer {
            rules: Rules::new(subject, notion.marking()),
            notion,
            promises,
            remembered: FxHashMap::default(),
            options: Vec::new(),
            relocated: FxHashMap::default(),
            checked_size: 0,
        }
    }

    /// Gives the promises that the linearizer may make after an edge, the laziest first.
    #[inline]
    pub fn options(&mut self, promise: PromiseId, edge: EdgeId) -> Result<PromiseOptions, Limit> {
        self.options_after(promise, self.rules.meaning(edge))
    }

    #[inline]
    fn options_after(&mut self, promise: PromiseId, meaning: Meaning) -> Result<PromiseOptions, Limit> {
        let answers = self.answers_to(promise, meaning.observation)?;
        Ok(answers.into_iter().filter_map(|answer| self.relocated(answer, meaning.relocation)).collect())
    }

    /// Gives the promises that may answer an observation, the laziest first, before the relocation of its edge.
    #[inline]
    pub fn answers_to(&mut self, promise: PromiseId, observation: ObservationId) -> Result<PromiseOptions, Limit> {
        if observation == ObservationId::NOTHING {
            return Ok(PromiseOptions::from_elem(promise, 1));
        }
        let range = match self.remembered.get(&(promise, observation)) {
            Some(range) => range.clone(),
            None => self.learn_answers(promise, observation)?,
        };
        Ok(PromiseOptions::from_slice(self.options_in(&range)))
    }

    /// Gives a promise after a relocation, or `None` if it is then left out.
    #[inline]
    pub fn relocated(&mut self, promise: PromiseId, relocation: RelocationId) -> Option<PromiseId> {
        if relocation == RelocationId::IDENTITY {
            return Some(promise);
        }
        let relocate = || self.promises.relocated(promise, self.rules.relocator(relocation));
        *self.relocated.entry((promise, relocation)).or_insert_with(relocate)
    }

    /// Gives the same promises as `answers_to`, each with what it does to the order.
    pub fn moves(&mut self, promise: PromiseId, observation: &Observation) -> Result<Vec<LinearizerMove>, Limit> {
        self.promises.moves(promise, observation, &mut self.rules)
    }

    /// Lists every answer that the type can give the call which returns, in the linearizations that keep a promise.
    pub fn possible_answers(&mut self, promise: PromiseId, observation: &Observation) -> Result<Vec<Answer>, Limit> {
        let mut answers = Vec::new();
        for config in self.promises.configs(promise) {
            let step = self.rules.extend(self.rules.config(config), observation)?;
            answers.extend(step.answers);
        }
        Ok(answers)
    }

    /// Gives the state that a promise fixes, if its calls and their responses need not tell it.
    pub fn hidden_state(&self, promise: PromiseId) -> Option<Variables> {
        let spec = &self.rules.spec;
        if !self.notion.shows_states() || !spec.chooses() {
            return None;
        }
        let config = self.rules.config(promise.into());
        Some(spec.variables(config.state))
    }

    /// Counts the words of memory that the linearizer holds.
    pub fn size(&self) -> usize {
        self.rules.spec.size() + self.promises.size()
    }

    #[inline]
    fn options_in(&self, range: &Range<u32>) -> &[PromiseId] {
        &self.options[range.start as usize..range.end as usize]
    }

    #[cold]
    fn learn_answers(&mut self, promise: PromiseId, observation: ObservationId) -> Result<Range<u32>, Limit> {
        if self.promises.size() > self.checked_size + WORDS_PER_CHECK {
            self.checked_size = self.promises.size();
            self.rules.budget.check()?;
        }
        let moves = self.moves(promise, &self.rules.observation(observation))?;
        let start = self.options.len() as u32;
        self.options.extend(moves.iter().map(|answer| answer.promise));
        let end = self.options.len() as u32;
        self.remembered.insert((promise, observation), start..end);
        Ok(start..end)
    }
}

impl Player for Linearizer<'_> {
    fn rules(&self) -> &Rules<'_> {
        &self.rules
    }

    #[inline(always)]
    fn known(&self, promise: PromiseId, meaning: Meaning) -> Option<PromiseOptions> {
        if meaning == Meaning::NOTHING {
            return Some(PromiseOptions::from_buf_and_len([promise; 4], 1));
        }
        let answers = if meaning.observation == ObservationId::NOTHING {
            std::slice::from_ref(&promise)
        } else {
            self.options_in(self.remembered.get(&(promise, meaning.observation))?)
        };
        let mut options = PromiseOptions::new();
        for &answer in answers {
            if meaning.relocation == RelocationId::IDENTITY {
                options.push(answer);
            } else if let Some(relocated) = *self.relocated.get(&(answer, meaning.relocation))? {
                options.push(relocated);
            }
        }
        Some(options)
    }

    fn learn(&mut self, promise: PromiseId, meaning: Meaning) -> Result<(), Limit> {
        self.options_after(promise, meaning)?;
        Ok(())
    }

    fn size(&self) -> usize {
        Linearizer::size(self)
    }
}
