//! Seeded runs of a program under a scripted adversary. No graph of states is kept, so the program may be of any size.

mod confidence;
mod statistics;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use crate::base::budget::{Budget, Limit};
use crate::base::random::Random;
use crate::ir::Program;
use crate::search::explore::{Problem, SearchError};
use crate::search::machine::Schedule;
use crate::search::strategy::{ScriptedStrategy, StrategyRun};
pub use confidence::Unsupported;
pub use statistics::{Bin, Statistics};

/// The most runs that are made between two looks at the results.
const LARGEST_BATCH: u64 = 4096;
/// If this many runs from the first are all cut short, the rest are not tried.
const HOPELESS_RUNS: u64 = 31;
const STEPS_BETWEEN_POLLS: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub struct SimulationOptions {
    pub runs: u64,
    /// The seed of all flips. A run depends only on the seed and on its own number, counted from 1.
    pub seed: u64,
    pub max_steps: u64,
}

#[derive(Default)]
pub struct Simulation {
    /// The number of runs that ended. Only they count towards the statistics.
    pub runs: u64,
    pub cut_short: u64,
    /// The steps of all runs, including those that were cut short.
    pub steps: u64,
    /// The statistics of each query.
    pub statistics: Vec<Statistics>,
    /// The failure or limit that ended the simulation early, with the number of its run.
    pub problem: Option<(u64, Problem)>,
}

/// The value of each query, or `None` if the run was cut short.
type Payoffs = Option<Vec<i64>>;

pub fn default_max_steps(program: &Program) -> u64 {
    1_000_000 + 2000 * program.procs as u64
}

pub fn simulate<'a>(
    program: &'a Program,
    strategy: &ScriptedStrategy<'a>,
    options: SimulationOptions,
    budget: &'a Budget,
) -> Simulation {
    let mut simulation =
        Simulation { statistics: program.queries.iter().map(Statistics::of).collect(), ..Simulation::default() };
    let sampler = match StrategyRun::new(program, strategy.clone(), budget) {
        Ok(start) => Sampler { start, options, budget },
        Err(error) => {
            return Simulation { problem: Some((1, Problem::from_search(error, program, budget))), ..simulation };
        }
    };
    let mut first = 1;
    while first <= options.runs && (simulation.runs > 0 || simulation.cut_short < HOPELESS_RUNS) {
        budget.report("simulating", first - 1, "run");
        let batch = first..=options.runs.min(first.saturating_add(first.min(LARGEST_BATCH) - 1));
        first = batch.end().saturating_add(1);
        let outcomes: Vec<_> = batch.clone().into_par_iter().map(|run| sampler.sample(run)).collect();
        for (run, outcome) in batch.zip(outcomes) {
            match outcome.and_then(|outcome| Ok(budget.check_clock().map(|()| outcome)?)) {
                Ok((payoffs, steps)) => simulation.count(payoffs, steps),
                Err(SearchError::Limit(limit)) => {
                    return Simulation { problem: Some((run, Problem::limit(limit, budget))), ..simulation };
                }
                Err(SearchError::Failure { failure, .. }) => {
                    let error = SearchError::Failure { failure, schedule: sampler.schedule(run) };
                    return Simulation {
                        problem: Some((run, Problem::from_search(error, program, budget).of_one_run())),
                        ..simulation
                    };
                }
            }
        }
    }
    simulation
}

/// The schedule of one of the runs that `simulate` makes, as far as it goes.
pub fn schedule<'a>(
    program: &'a Program,
    strategy: &ScriptedStrategy<'a>,
    options: SimulationOptions,
    run: u64,
    budget: &'a Budget,
) -> Schedule {
    match StrategyRun::new(program, strategy.clone(), budget) {
        Ok(start) => Sampler { start, options, budget }.schedule(run),
        Err(_) => Schedule::new(),
    }
}

impl Simulation {
    fn count(&mut self, payoffs: Payoffs, steps: u64) {
        self.steps += steps;
        let Some(payoffs) = payoffs else {
            self.cut_short += 1;
            return;
        };
        self.runs += 1;
        for (statistics, payoff) in self.statistics.iter_mut().zip(payoffs) {
            statistics.add(payoff);
        }
    }
}

/// Makes the run of any given number, by drawing its flips from the seed.
struct Sampler<'a> {
    start: StrategyRun<'a, ScriptedStrategy<'a>>,
    options: SimulationOptions,
    budget: &'a Budget,
}

impl<'a> Sampler<'a> {
    /// The payoffs of a run and the number of its steps. Its schedule is not kept, since the seed gives it again.
    fn sample(&self, number: u64) -> Result<(Payoffs, u64), SearchError> {
        let mut run = self.start.clone();
        run.keeps_schedule = false;
        self.finish(&mut run, number)
    }

    fn schedule(&self, number: u64) -> Schedule {
        let mut run = self.start.clone();
        // However it ends, the steps so far are what is wanted.
        let _ = self.finish(&mut run, number);
        run.schedule
    }

    /// Advances a run until it ends or is cut short, and gives its payoffs and the number of its steps.
    fn finish(
        &self,
        run: &mut StrategyRun<'a, ScriptedStrategy<'a>>,
        number: u64,
    ) -> Result<(Payoffs, u64), SearchError> {
        let mut random = Random::new(&[self.options.seed, number]);
        let (mut steps, mut decisions) = (0, 0u64);
        self.poll(number % 64 == 1)?;
        while !run.world.all_finished() {
            // A script's own flips count too, or one that only flips would never be cut short.
            if steps == self.options.max_steps || decisions / 64 > self.options.max_steps {
                return Ok((None, steps));
            }
            decisions += 1;
            if decisions % STEPS_BETWEEN_POLLS == 0 {
                self.poll(true)?;
            }
            run.advance(|odds| odds.outcome_at(random.below(odds.total())), |_, _, _| steps += 1)?;
        }
        let payoffs = run.world.program().queries.iter().map(|query| run.payoff(query));
        Ok((Some(payoffs.collect::<Result<_, _>>()?), steps))
    }

    fn poll(&self, memory_too: bool) -> Result<(), Limit> {
        if memory_too { self.budget.check() } else { self.budget.check_clock() }
    }
}
