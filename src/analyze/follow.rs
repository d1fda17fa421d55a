//! The exact value of one fixed strategy: follows every flip on the interpreter, and solves the Markov chain.
//!
//! It shares nothing with the search but the solver, so it also serves to confirm what the search found.

use std::collections::VecDeque;

use super::mdp::{Branch, Mdp};
use super::queries::reads_contention;
use crate::base::budget::{Budget, Limit};
use crate::base::limits;
use crate::base::number::Number;
use crate::base::numbering::Numbering;
use crate::ir::interpreter::Odds;
use crate::ir::{Direction, Measure, Program, Query};
use crate::search::explore::components::Components;
use crate::search::explore::edges::{Edges, StateId};
use crate::search::explore::{Cause, Problem, SearchError};
use crate::search::machine::{self, Schedule, Shape, World};
use crate::search::strategy::{Strategy, StrategyRun};

/// A run without flips is cut into segments this long, so that an endless one comes round to a segment seen before.
const LONGEST_SEGMENT: usize = 256;

/// These are the values that one strategy reaches.
pub struct StrategyValues {
    /// There is one value for each query, in the order of the queries.
    pub values: Vec<Number>,
    /// The strategy's Markov chain has this many states.
    pub states: usize,
}

/// Computes the exact value of each query under a strategy.
pub fn follow<'a>(
    program: &'a Program,
    strategy: impl Strategy,
    queries: &[&'a Query],
    budget: &'a Budget,
) -> Result<StrategyValues, Problem> {
    let limit = |limit| Problem::limit(limit, budget);
    let chain = StrategyChain::new(program, strategy, queries, budget)
        .map_err(|error| Problem::from_search(error, program, budget).of_one_run())?;
    let components = Components::new(&chain.edges, budget).map_err(limit)?;
    if let Some(state) = components.stuck(&chain.edges) {
        return Err(Problem::run(program, Cause::Endless, chain.schedule_to(state), budget).of_one_run());
    }
    let mut values = Vec::new();
    for query in 0..queries.len() {
        let mdp = Mdp { edges: &chain.edges, branches: &chain.branches(query) };
        let payoff = |state: StateId| chain.payoffs[state.index()][query].into();
        let optimum = mdp.solve(&components, Direction::Min, payoff, budget).map_err(limit)?;
        values.push(optimum.at_start());
    }
    Ok(StrategyValues { values, states: chain.edges.state_count() })
}

/// A strategy chain is the Markov chain of a program under one strategy. Its states are the points at which chance has
/// a say.
#[derive(Default)]
struct StrategyChain {
    edges: Edges,
    /// Each distinct label of the edges is a branch, with its cost for each query.
    labels: Numbering<(Branch, Vec<u64>)>,
    /// A state in which the run has ended has the payoff of each query here. The list of any other state is empty.
    payoffs: Vec<Vec<i64>>,
    /// Each state but the first has an arrival: the state before it, and the steps between the two.
    arrivals: Vec<(StateId, Schedule)>,
}

impl StrategyChain {
    fn new<'a>(
        program: &'a Program,
        strategy: impl Strategy,
        queries: &[&'a Query],
        budget: &'a Budget,
    ) -> Result<StrategyChain, SearchError> {
        let contention = queries.iter().any(|query| reads_contention(query));
        let shape = Shape::new(program, machine::Options { turns: true, contention, ..machine::Options::default() });
        let mut chain = StrategyChain::default();
        let mut keys = Numbering::default();
        let mut waiting = VecDeque::from([StrategyRun::new(program, strategy, budget)?]);
        keys.number(waiting[0].key(&shape));
        while let Some(run) = waiting.pop_front() {
            let state = StateId::new(chain.edges.state_count());
            if state.0.is_multiple_of(64) {
                budget.check_states("following the adversary", keys.len())?;
            }
            let arrive = |run: &StrategyRun<_>| keys.number(run.key(&shape));
            chain.expand(run, queries, arrive, &mut waiting).map_err(|error| match error {
                SearchError::Failure { failure, schedule } => {
                    SearchError::Failure { failure, schedule: [chain.schedule_to(state), schedule].concat() }
                }
                limit => limit,
            })?;
        }
        Ok(chain)
    }

    /// Adds the edges of the state at which `run` stands. Its schedule starts empty, so it comes to hold just one
    /// edge's steps.
    fn expand<'a, S: Strategy>(
        &mut self,
        mut run: StrategyRun<'a, S>,
        queries: &[&'a Query],
        mut number: impl FnMut(&StrategyRun<'a, S>) -> u32,
        waiting: &mut VecDeque<StrategyRun<'a, S>>,
    ) -> Result<(), SearchError> {
        let state = StateId::new(self.edges.state_count());
        let mut payoffs = Vec::new();
        if run.world.all_finished() {
            for &query in queries {
                payoffs.push(if let Measure::Payoff(_) = query.measure { run.payoff(query)? } else { 0 });
            }
        } else {
            let odds = run.chance()?.unwrap_or(Odds::Uniform(1));
            if odds.count() > limits::OUTCOMES {
                return Err(Limit::Capacity(format!("a flip with {} outcomes", odds.count())).into());
            }
            for (position, outcome) in odds.outcomes().enumerate() {
                let mut next = run.clone();
                next.advance(|_| outcome, |_, _, _| {})?;
                while !next.world.all_finished() && next.schedule.len() < LONGEST_SEGMENT && next.chance()?.is_none() {
                    next.advance(|_| 0, |_, _, _| {})?;
                }
                let cost = |query: &&Query| accesses(&next.world, query) - accesses(&run.world, query);
                let costs = queries.iter().map(cost).collect();
                let branch =
                    Branch { weight: odds.weight(outcome), total: odds.total(), starts_move: position == 0, cost: 0 };
                let target = number(&next);
                self.edges.push(StateId(target), self.labels.number((branch, costs)));
                let is_new = target as usize > self.arrivals.len();
                if is_new {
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
        let mut branches = Vec::new();
        for (branch, costs) in self.labels.iter() {
            let cost = costs.get(query).copied().unwrap_or(0);
            branches.push(Branch { cost, ..*branch });
        }
        branches
    }

    fn schedule_to(&self, mut state: StateId) -> Schedule {
        let mut segments = Vec::new();
        while state != StateId(0) {
            let (before, steps) = &self.arrivals[state.index() - 1];
            segments.push(steps);
            state = *before;
        }
        segments.into_iter().rev().flatten().copied().collect()
    }
}

/// Counts the accesses so far that `query` charges for.
fn accesses(world: &World, query: &Query) -> u64 {
    query.count().map_or(0, |count| world.count(count))
}
