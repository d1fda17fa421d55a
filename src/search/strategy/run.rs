//! Carries out a strategy's decisions on a world.

use dashu_base::Gcd;

use super::decision::{Strategy, StrategyDecision};
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::{ChoiceSequence, Next, Odds, Step, Stop};
use crate::ir::{Picker, Program, Query};
use crate::search::explore::SearchError;
use crate::search::machine::{Move, Schedule, Shape, World};

/// A run of a program under a strategy. A clone goes on independently.
#[derive(Clone)]
pub struct StrategyRun<'a, S> {
    /// The world is the state that the run has reached.
    pub world: World<'a>,
    /// The schedule has the steps taken while `keeps_schedule` was set. A failure carries a copy of them.
    pub schedule: Schedule,
    /// Steps are added to `schedule` while this is true. It is at first, but a long run may have no memory for them.
    pub keeps_schedule: bool,
    strategy: S,
    /// This is the decision that `chance` asked the strategy for, until `advance` carries it out.
    pending: Option<StrategyDecision>,
    /// If `chance` gave the odds of the choice sequences of an access, they are kept here for `advance`.
    offered: Option<SequenceOdds>,
}

/// The choice sequences of an access, as the outcomes of one draw.
#[derive(Clone)]
struct SequenceOdds {
    odds: Odds,
    /// This holds the number of the choice sequence that each outcome stands for.
    numbers: Vec<u64>,
}

impl<'a, S: Strategy> StrategyRun<'a, S> {
    /// Begins a run in the initial state. That fails if a process does so ahead of its first step.
    pub fn new(program: &'a Program, strategy: S, budget: &'a Budget) -> Result<StrategyRun<'a, S>, SearchError> {
        let world = World::new(program, budget)?;
        Ok(StrategyRun {
            world,
            schedule: Schedule::new(),
            keeps_schedule: true,
            strategy,
            pending: None,
            offered: None,
        })
    }

    /// Gives the odds that the next `advance` will draw from, if chance has a say in it. The run must not have ended.
    pub fn chance(&mut self) -> Result<Option<Odds>, SearchError> {
        let decision = self.take_decision()?;
        Ok(match *self.pending.insert(decision) {
            StrategyDecision::Toss(ref odds) => Some(odds.clone()),
            StrategyDecision::Step { process, choice } => match self.world.next(process) {
                Next::Pick { by, odds } if by == Picker::Flip || choice.is_none() => Some(odds),
                Next::Access { .. } if choice.is_none() => {
                    self.offered = odds_of(&self.world.choice_sequences(process)?)?;
                    self.offered.as_ref().map(|offered| offered.odds.clone())
                }
                _ => None,
            },
        })
    }

    /// Carries out the strategy's next decision. The run must not have ended.
    ///
    /// `draw` gives the outcome if chance has a say. `observe` is shown the step, if a process takes one and does not
    /// fail, with the world after it.
    #[inline]
    pub fn advance(
        &mut self,
        mut draw: impl FnMut(&Odds) -> u64,
        observe: impl FnOnce(Move, &Step, &World<'a>),
    ) -> Result<(), SearchError> {
        match self.take_decision()? {
            StrategyDecision::Toss(odds) => self.strategy.tossed(draw(&odds)),
            StrategyDecision::Step { process, choice } => {
                let drawn = self.offered.take().map(|offered| offered.numbers[draw(&offered.odds) as usize]);
                let mut chosen = drawn.or(choice).map(ChoiceSequence::to);
                let step = self.world.step_with(process, |by, odds| match &mut chosen {
                    Some(choose) if by == Picker::Choose => choose(by, odds),
                    _ => draw(odds),
                });
                let made = Move { process, outcome: step.outcome() };
                if self.keeps_schedule {
                    self.schedule.push(made);
                }
                if let Some(stop) = &step.stop {
                    return Err(self.stopped(stop.clone()));
                }
                self.strategy.stepped(process, &step, &self.world);
                observe(made, &step, &self.world);
            }
        }
        Ok(())
    }

    /// Gives the value of a query, once the run has ended.
    pub fn payoff(&mut self, query: &'a Query) -> Result<i64, SearchError> {
        self.world.payoff(query).map_err(|stop| self.stopped(stop))
    }

    /// Gives the state of the world and of the strategy as a key. Two runs with equal keys go on alike.
    pub fn key(&self, shape: &Shape) -> Vec<i64> {
        let mut key = Vec::new();
        if !self.strategy.stands_for_world() {
            key = self.world.key(shape);
            key.push(match self.pending {
                Some(StrategyDecision::Step { process, .. }) => process.0.into(),
                _ => -1,
            });
        }
        self.strategy.extend_key(&mut key);
        key
    }

    #[inline]
    fn take_decision(&mut self) -> Result<StrategyDecision, SearchError> {
        match self.pending.take() {
            Some(decision) => Ok(decision),
            None => self.strategy.decide(&mut self.world).map_err(|stop| self.stopped(stop)),
        }
    }

    #[cold]
    fn stopped(&self, stop: Stop) -> SearchError {
        match stop {
            Stop::Failure(failure) => SearchError::Failure { failure, schedule: self.schedule.clone() },
            Stop::Limit(limit) => SearchError::Limit(limit),
        }
    }
}

/// Gives the odds that random choices give these choice sequences, or `None` if there are no sequences.
fn odds_of(sequences: &[ChoiceSequence]) -> Result<Option<SequenceOdds>, Limit> {
    if sequences.is_empty() {
        return Ok(None);
    }
    let least_common_multiple = |total: u64, rarity: u64| (total / total.gcd(rarity)).checked_mul(rarity);
    let total = sequences.iter().map(ChoiceSequence::rarity).try_fold(1, least_common_multiple);
    let total = total.ok_or_else(|| Limit::Capacity("an operation of a type with too many choices".into()))?;
    let odds = Odds::Weighted(sequences.iter().map(|sequence| total / sequence.rarity()).collect());
    let numbers = sequences.iter().map(ChoiceSequence::number).collect();
    Ok(Some(SequenceOdds { odds, numbers }))
}
