//! The exact value of one fixed strategy: follows every flip on the interpreter, and solves the Markov chain.
//!
//! It shares nothing with the search but the solver, so it also serves to confirm what the search found.

use std::collections::VecDeque;

use super::analysis::reads_contention;
use super::mdp::{Branch, Mdp, Optimum};
use crate::base::budget::{Budget, Limit};
use crate::base::limits;
use crate::base::number::Number;
use crate::base::numbering::Numbering;
use crate::ir::interpreter::{Next, Odds, Step, Stop};
use crate::ir::{Goal, Measure, Picker, Program, Query};
use crate::search::explore::components::Components;
use crate::search::explore::edges::{Edges, StateId};
use crate::search::explore::{Cause, Problem, SearchError};
use crate::search::machine::{self, Decision, Move, Schedule, Shape, Strategy, World};

/// A run without flips is cut into pieces this long, so that an endless one comes round to a piece seen before.
const LONGEST_PIECE: usize = 256;

/// A run under way.
#[derive(Clone)]
pub struct Run<'a, S> {
    pub world: World<'a>,
    strategy: S,
    pub schedule: Schedule,
    /// What the strategy has decided and is not yet done.
    decision: Option<Decision>,
}

impl<'a, S: Strategy> Run<'a, S> {
    pub fn new(program: &'a Program, strategy: S, budget: &'a Budget) -> Result<Run<'a, S>, SearchError> {
        Ok(Run { world: World::new(program, budget)?, strategy, schedule: Schedule::new(), decision: None })
    }

    /// The odds of what happens next, if chance has a say in it. The run must not have ended.
    pub fn chance(&mut self) -> Result<Option<Odds>, SearchError> {
        let decision = match self.decision.take() {
            Some(decision) => decision,
            None => self.strategy.decide(&mut self.world).map_err(|stop| self.stopped(stop))?,
        };
        Ok(match *self.decision.insert(decision) {
            Decision::Toss(ref odds) => Some(odds.clone()),
            Decision::Step { process, choice } => match self.world.next(process) {
                Next::Pick { by, odds } if by == Picker::Flip || choice.is_none() => Some(odds),
                _ => None,
            },
        })
    }

    /// Does what `chance` looked at. `outcome` is ignored unless that gave odds.
    pub fn advance(&mut self, outcome: Option<u64>) -> Result<Option<(Move, Step)>, SearchError> {
        let Some(Decision::Step { process, choice }) = self.decision.take() else {
            self.strategy.tossed(outcome.unwrap_or(0));
            return Ok(None);
        };
        let mut next = Move { process, outcome: 0 };
        let step = self.world.step_with(process, |_, _| {
            next.outcome = outcome.or(choice).unwrap_or(0);
            next.outcome
        });
        self.schedule.push(next);
        step.stop.clone().map_or(Ok(()), |stop| Err(self.stopped(stop)))?;
        self.strategy.stepped(process, &step, &self.world);
        Ok(Some((next, step)))
    }

    pub fn payoff(&mut self, query: &'a Query) -> Result<i64, SearchError> {
        self.world.payoff(query).map_err(|stop| self.stopped(stop))
    }

    /// Equal for two runs that will go on alike.
    pub fn key(&self, shape: &Shape) -> Vec<i64> {
        let mut key = self.world.key(shape);
        key.push(match self.decision {
            Some(Decision::Step { process, .. }) => process.0.into(),
            _ => -1,
        });
        self.strategy.extend_key(&mut key);
        key
    }

    fn stopped(&self, stop: Stop) -> SearchError {
        match stop {
            Stop::Failure(failure) => SearchError::Failure { failure, schedule: self.schedule.clone() },
            Stop::Limit(limit) => SearchError::Limit(limit),
        }
    }
}

/// The value of each query, and the size of the chain.
pub fn follow<'a>(
    program: &'a Program,
    strategy: impl Strategy,
    queries: &[&'a Query],
    budget: &'a Budget,
) -> Result<(Vec<Number>, usize), Problem> {
    let limit = |limit| Problem::limit(limit, budget);
    let chain = Chain::new(program, strategy, queries, budget)
        .map_err(|error| Problem::from_search(error, program, budget).of_one_run())?;
    let components = Components::new(&chain.edges, budget).map_err(limit)?;
    if let Some(state) = components.stuck(&chain.edges) {
        return Err(Problem::run(program, Cause::Endless, chain.schedule_to(state), budget).of_one_run());
    }
    let value = |query: usize| {
        let mdp = Mdp { edges: &chain.edges, branches: &chain.branches(query) };
        Ok(match mdp.solve(&components, Goal::Min, |state| chain.payoffs[state.index()][query].into(), budget)? {
            Optimum::Finite(solution) => Number::Finite(solution.value(StateId(0)).clone()),
            Optimum::Infinite { .. } => Number::Infinity,
        })
    };
    Ok(((0..queries.len()).map(value).collect::<Result<_, _>>().map_err(limit)?, chain.edges.state_count()))
}

#[derive(Default)]
struct Chain {
    edges: Edges,
    /// A branch, and its cost for each query.
    labels: Numbering<(Branch, Vec<u64>)>,
    /// For each state at which the run has ended.
    payoffs: Vec<Vec<i64>>,
    /// For each state but the first, the state before it and the steps between.
    arrivals: Vec<(StateId, Schedule)>,
}

impl Chain {
    fn new<'a>(
        program: &'a Program,
        strategy: impl Strategy,
        queries: &[&'a Query],
        budget: &'a Budget,
    ) -> Result<Chain, SearchError> {
        let contention = queries.iter().any(|query| reads_contention(query));
        let shape = Shape::new(program, machine::Options { turns: true, contention, ..machine::Options::default() });
        let (mut chain, mut keys) = (Chain::default(), Numbering::default());
        let mut waiting = VecDeque::from([Run::new(program, strategy, budget)?]);
        keys.number(waiting[0].key(&shape));
        while let Some(run) = waiting.pop_front() {
            let state = StateId::new(chain.edges.state_count());
            if state.0.is_multiple_of(64) {
                budget.check_states("following the adversary", keys.len())?;
            }
            let arrive = |run: &Run<_>| keys.number(run.key(&shape));
            chain.expand(run, queries, arrive, &mut waiting).map_err(|error| match error {
                SearchError::Failure { failure, schedule } => {
                    SearchError::Failure { failure, schedule: [chain.schedule_to(state), schedule].concat() }
                }
                limit => limit,
            })?;
        }
        Ok(chain)
    }

    /// A waiting run's `schedule` is empty, and grows from there.
    fn expand<'a, S: Strategy>(
        &mut self,
        mut run: Run<'a, S>,
        queries: &[&'a Query],
        mut number: impl FnMut(&Run<'a, S>) -> u32,
        waiting: &mut VecDeque<Run<'a, S>>,
    ) -> Result<(), SearchError> {
        let state = StateId::new(self.edges.state_count());
        let mut payoffs = Vec::new();
        if run.world.all_finished() {
            for &query in queries {
                payoffs.push(if let Measure::Payoff(_) = query.measure { run.payoff(query)? } else { 0 });
            }
        } else {
            let chance = run.chance()?;
            let odds = chance.clone().unwrap_or(Odds::Uniform(1));
            if odds.count() > limits::OUTCOMES {
                return Err(Limit::Capacity(format!("a flip with {} outcomes", odds.count())).into());
            }
            for (position, outcome) in odds.outcomes().enumerate() {
                let mut next = run.clone();
                next.advance(chance.as_ref().map(|_| outcome))?;
                while !next.world.all_finished() && next.schedule.len() < LONGEST_PIECE && next.chance()?.is_none() {
                    next.advance(None)?;
                }
                let costs =
                    queries.iter().map(|query| accesses(&next.world, query) - accesses(&run.world, query)).collect();
                let branch =
                    Branch { weight: odds.weight(outcome), total: odds.total(), starts_move: position == 0, cost: 0 };
                let target = number(&next);
                self.edges.push(StateId(target), self.labels.number((branch, costs)));
                if target as usize > self.arrivals.len() {
                    self.arrivals.push((state, std::mem::take(&mut next.schedule)));
                    waiting.push_back(next);
                }
            }
        }
        self.payoffs.push(payoffs);
        self.edges.finish_state();
        Ok(())
    }

    fn branches(&self, query: usize) -> Vec<Branch> {
        self.labels
            .iter()
            .map(|(branch, costs)| Branch { cost: costs.get(query).copied().unwrap_or(0), ..*branch })
            .collect()
    }

    fn schedule_to(&self, state: StateId) -> Schedule {
        let arrival = |state: StateId| state.index().checked_sub(1).map(|index| &self.arrivals[index]);
        let pieces: Vec<_> = std::iter::successors(arrival(state), |(before, _)| arrival(*before)).collect();
        pieces.into_iter().rev().flat_map(|(_, steps)| steps).copied().collect()
    }
}

fn accesses(world: &World, query: &Query) -> u64 {
    let Measure::Steps(counted) = &query.measure else { return 0 };
    counted.clone().map(|process| world.accesses(crate::ir::ProcessId::new(process))).sum()
}
