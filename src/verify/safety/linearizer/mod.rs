//! The linearizer's side of the game: what it may promise after each edge of the graph.
//!
//! Each notion has its own kind of promise, and the argument for it, in a file of its own. This one remembers their
//! moves, so that the game asks for each only once.

mod decisive;
mod marked;
mod promise;
mod strong;
mod strong_for;

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::promise::Promises;
pub use self::promise::{Change, PromiseId, Reply};
use super::player::Player;
use super::rules::{Marking, Meaning, Observation, Rules};
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::base::property::{Operations, Property};
use crate::ir::Variables;
use crate::ir::spec::Answer;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;

/// Promises can grow without end, and each move then takes long, so the budget is checked after this many new words.
const WORDS_PER_CHECK: usize = 1 << 14;

/// How a history's linearization must agree with that of a longer one.
#[derive(Clone, Debug, PartialEq)]
pub enum Notion {
    /// It is a prefix.
    Strong,
    /// Its calls of these operations are a prefix of the other's.
    StrongFor(Operations),
    /// It is a subsequence.
    Decisive,
    /// It is a prefix, and the marks give its order.
    Marked,
    /// It is a prefix, and each call joins it at one of its own steps.
    OwnSteps,
}

pub struct Linearizer<'a> {
    pub rules: Rules<'a>,
    pub notion: Notion,
    promises: Box<dyn Promises>,
    /// By a promise and an observation, as a range of `options`.
    remembered: FxHashMap<(PromiseId, u32), Range<u32>>,
    options: Vec<PromiseId>,
    relocated: FxHashMap<(PromiseId, u32), Option<PromiseId>>,
    /// The size of the promises when the budget was last checked.
    checked_size: usize,
}

impl Notion {
    /// `None` unless the game decides the property.
    pub fn of(property: &Property) -> Option<Notion> {
        match property {
            Property::Plain(Verdict::StronglyLinearizable) => Some(Notion::Strong),
            Property::StrongFor(operations) => Some(Notion::StrongFor(operations.clone())),
            Property::Plain(Verdict::DecisivelyLinearizable) => Some(Notion::Decisive),
            _ => None,
        }
    }

    /// Whether the calls of an operation are in the order that is promised.
    pub fn binds(&self, op: &str) -> bool {
        match self {
            Notion::StrongFor(operations) => operations.contains(op),
            Notion::Strong | Notion::Decisive | Notion::Marked | Notion::OwnSteps => true,
        }
    }
}

impl<'a> Linearizer<'a> {
    /// One for a search, which knows of its orders only what the game needs.
    pub fn new(subject: Subject<'a>, notion: Notion) -> Linearizer<'a> {
        Linearizer::with(subject, notion, false)
    }

    /// One for a tree of runs, whose `replies` spell out their orders.
    pub fn explaining(subject: Subject<'a>, notion: Notion) -> Linearizer<'a> {
        Linearizer::with(subject, notion, true)
    }

    fn with(subject: Subject<'a>, notion: Notion, explains: bool) -> Linearizer<'a> {
        let promises: Box<dyn Promises> = match &notion {
            Notion::Strong => Box::new(strong::Strong { prunes_options: subject.prunes_options }),
            Notion::StrongFor(operations) => Box::new(strong_for::StrongFor::new(operations.clone())),
            Notion::Decisive => Box::new(decisive::Decisive::new(explains)),
            Notion::Marked => Box::new(marked::Marked { is_optional: false }),
            Notion::OwnSteps => Box::new(marked::Marked { is_optional: true }),
        };
        let marking = match notion {
            Notion::Marked => Marking::Written,
            Notion::OwnSteps => Marking::EveryStep,
            Notion::Strong | Notion::StrongFor(_) | Notion::Decisive => Marking::Ignored,
        };
        let (remembered, options, relocated) = Default::default();
        Linearizer {
            rules: Rules::new(subject, marking),
            notion,
            promises,
            remembered,
            options,
            relocated,
            checked_size: 0,
        }
    }

    /// The promises that it may make after an edge, the laziest first.
    #[inline]
    pub fn options(&mut self, promise: PromiseId, edge: EdgeId) -> Result<SmallVec<[PromiseId; 4]>, Limit> {
        self.options_after(promise, self.rules.meaning(edge))
    }

    #[inline]
    fn options_after(&mut self, promise: PromiseId, meaning: Meaning) -> Result<SmallVec<[PromiseId; 4]>, Limit> {
        let Meaning { observation, relocation } = meaning;
        let options = self.answers_to(promise, observation)?;
        Ok(options.into_iter().filter_map(|option| self.relocated(option, relocation)).collect())
    }

    /// As `options`, before the edge's relocation.
    #[inline]
    pub fn answers_to(&mut self, promise: PromiseId, observation: u32) -> Result<SmallVec<[PromiseId; 4]>, Limit> {
        if observation == 0 {
            return Ok(SmallVec::from_elem(promise, 1));
        }
        let Range { start, end } = match self.remembered.get(&(promise, observation)) {
            Some(range) => range.clone(),
            None => self.learn_answers(promise, observation)?,
        };
        Ok(SmallVec::from_slice(&self.options[start as usize..end as usize]))
    }

    /// `None` if the promise is then left out.
    #[inline]
    pub fn relocated(&mut self, promise: PromiseId, relocation: u32) -> Option<PromiseId> {
        if relocation == 0 {
            return Some(promise);
        }
        let relocate = || self.promises.relocated(promise, self.rules.relocator(relocation));
        *self.relocated.entry((promise, relocation)).or_insert_with(relocate)
    }

    /// The same moves as `answers_to`, each with what it does to the order.
    pub fn replies(&mut self, promise: PromiseId, observation: &Observation) -> Result<Vec<Reply>, Limit> {
        self.promises.replies(promise, observation, &mut self.rules)
    }

    /// Every answer that the call which returns can get, in the linearizations that keep the promise.
    pub fn answers(&mut self, promise: PromiseId, observation: &Observation) -> Result<Vec<Answer>, Limit> {
        let mut answers = Vec::new();
        for config in self.promises.configs(promise) {
            answers.extend(self.rules.extensions(self.rules.configs[config.0].clone(), observation)?.1);
        }
        Ok(answers)
    }

    /// The state that a promise fixes, if its calls and their responses need not tell it.
    pub fn hidden_state(&self, promise: PromiseId) -> Option<Variables> {
        let Rules { spec, configs, .. } = &self.rules;
        let fixes_outcomes = matches!(self.notion, Notion::Strong | Notion::Marked);
        (fixes_outcomes && spec.chooses()).then(|| spec.variables(configs[promise.0].state))
    }

    /// How many words it holds.
    pub fn size(&self) -> usize {
        self.rules.spec.size() + self.promises.size()
    }

    #[cold]
    fn learn_answers(&mut self, promise: PromiseId, observation: u32) -> Result<Range<u32>, Limit> {
        if self.promises.size() > self.checked_size + WORDS_PER_CHECK {
            self.checked_size = self.promises.size();
            self.rules.budget.check()?;
        }
        let (start, observed) = (self.options.len() as u32, self.rules.observations[observation].clone());
        let replies = self.replies(promise, &observed)?;
        self.options.extend(replies.iter().map(|reply| reply.promise));
        self.remembered.insert((promise, observation), start..self.options.len() as u32);
        Ok(start..self.options.len() as u32)
    }
}

impl Player for Linearizer<'_> {
    fn rules(&self) -> &Rules<'_> {
        &self.rules
    }

    #[inline(always)]
    fn known(&self, promise: u32, Meaning { observation, relocation }: Meaning) -> Option<SmallVec<[u32; 4]>> {
        if (observation, relocation) == (0, 0) {
            return Some(SmallVec::from_buf_and_len([promise; 4], 1));
        }
        let (same, mut known) = ([PromiseId(promise)], SmallVec::new());
        let answers = match observation {
            0 => &same,
            _ => self
                .remembered
                .get(&(same[0], observation))
                .map(|it| &self.options[it.start as usize..it.end as usize])?,
        };
        for &answer in answers {
            let option = if relocation == 0 { Some(answer) } else { *self.relocated.get(&(answer, relocation))? };
            known.extend(option.map(|option| option.0));
        }
        Some(known)
    }

    fn learn(&mut self, promise: u32, meaning: Meaning) -> Result<(), Limit> {
        self.options_after(PromiseId(promise), meaning).map(drop)
    }

    fn size(&self) -> usize {
        Linearizer::size(self)
    }
}
