//! One schedule at a time, at any size: scripted adversaries, and seeded runs under them. It keeps no graph of states.

mod confidence;
mod notebook;
mod rota;
mod scheduler;
mod statistics;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use crate::base::budget::{Budget, Limit};
use crate::base::random::Random;
use crate::ir::interpreter::{Odds, Stop};
use crate::ir::{Picker, Program};
use crate::search::explore::{Problem, SearchError};
use crate::search::machine::{Decision, Move, Schedule, Strategy, World};
pub use confidence::Unsupported;
pub use scheduler::{Scheduler, class_of, names};
pub use statistics::{Bin, Statistics};

/// Runs between two looks at the results, at most.
const LARGEST_BATCH: u64 = 4096;
/// If this many runs from the first are all cut short, the rest are not tried.
const HOPELESS_RUNS: u64 = 31;
const STEPS_BETWEEN_POLLS: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub struct Options {
    pub runs: u64,
    /// A run depends only on this and on its number, counted from 1.
    pub seed: u64,
    pub max_steps: u64,
}

#[derive(Default)]
pub struct Simulation {
    /// Those that ended. Only they count towards the statistics.
    pub runs: u64,
    pub cut_short: u64,
    /// In the runs of both kinds.
    pub steps: u64,
    /// For each query.
    pub statistics: Vec<Statistics>,
    /// With the number of the run.
    pub problem: Option<(u64, Problem)>,
}

/// The value of each query, or `None` if the run was cut short.
type Payoffs = Option<Vec<i64>>;

pub fn default_max_steps(program: &Program) -> u64 {
    1_000_000 + 2000 * program.procs as u64
}

pub fn simulate<'a>(
    program: &'a Program,
    scheduler: &Scheduler<'a>,
    options: Options,
    budget: &'a Budget,
) -> Simulation {
    let mut simulation =
        Simulation { statistics: program.queries.iter().map(Statistics::of).collect(), ..Simulation::default() };
    let start = match World::new(program, budget) {
        Ok(world) => Start { world, scheduler, options, budget },
        Err(error) => {
            return Simulation {
                problem: Some((1, Problem::from_search(error.into(), program, budget))),
                ..simulation
            };
        }
    };
    let mut first = 1;
    while first <= options.runs && (simulation.runs > 0 || simulation.cut_short < HOPELESS_RUNS) {
        budget.report("simulating", first - 1, "run");
        let batch = first..=options.runs.min(first.saturating_add(first.min(LARGEST_BATCH) - 1));
        first = batch.end().saturating_add(1);
        let outcomes: Vec<_> = batch.clone().into_par_iter().map(|run| start.play(run, |_| {})).collect();
        for (run, outcome) in batch.zip(outcomes) {
            match outcome.and_then(|outcome| Ok(budget.check_clock().map(|()| outcome)?)) {
                Ok((payoffs, steps)) => simulation.count(payoffs, steps),
                Err(Stop::Limit(limit)) => {
                    return Simulation { problem: Some((run, Problem::limit(limit, budget))), ..simulation };
                }
                Err(Stop::Failure(failure)) => {
                    let error = SearchError::Failure { failure, schedule: start.schedule(run) };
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
    scheduler: &Scheduler<'a>,
    options: Options,
    run: u64,
    budget: &'a Budget,
) -> Schedule {
    World::new(program, budget)
        .map_or(Schedule::new(), |world| Start { world, scheduler, options, budget }.schedule(run))
}

impl Simulation {
    fn count(&mut self, payoffs: Payoffs, steps: u64) {
        self.steps += steps;
        self.runs += u64::from(payoffs.is_some());
        self.cut_short += u64::from(payoffs.is_none());
        self.statistics
            .iter_mut()
            .zip(payoffs.unwrap_or_default())
            .for_each(|(statistics, payoff)| statistics.add(payoff));
    }
}

/// What every run begins from.
struct Start<'a, 's> {
    world: World<'a>,
    scheduler: &'s Scheduler<'a>,
    options: Options,
    budget: &'a Budget,
}

impl Start<'_, '_> {
    fn schedule(&self, run: u64) -> Schedule {
        let mut schedule = Schedule::new();
        // However it ends, the steps so far are what is wanted.
        let _ = self.play(run, |next| schedule.push(next));
        schedule
    }

    /// Also gives the number of steps taken.
    fn play(&self, run: u64, mut record: impl FnMut(Move)) -> Result<(Payoffs, u64), Stop> {
        let (mut world, mut scheduler) = (self.world.clone(), self.scheduler.clone());
        let mut random = Random::new(&[self.options.seed, run]);
        let mut draw = |odds: &Odds| odds.outcome_at(random.below(odds.total()));
        let (mut steps, mut decisions) = (0, 0u64);
        self.poll(run % 64 == 1)?;
        while !world.all_finished() {
            // A script's own flips count too, or one that only flips would never be cut short.
            if steps == self.options.max_steps || decisions / 64 > self.options.max_steps {
                return Ok((None, steps));
            }
            decisions += 1;
            if decisions % STEPS_BETWEEN_POLLS == 0 {
                self.poll(true)?;
            }
            match scheduler.decide(&mut world)? {
                Decision::Toss(odds) => scheduler.tossed(draw(&odds)),
                Decision::Step { process, choice } => {
                    let mut next = Move { process, outcome: 0 };
                    let step = world.step_with(process, |by, odds| {
                        next.outcome = choice.filter(|_| by == Picker::Choose).unwrap_or_else(|| draw(odds));
                        next.outcome
                    });
                    record(next);
                    step.stop.clone().map_or(Ok(()), Err)?;
                    scheduler.stepped(process, &step, &world);
                    steps += 1;
                }
            }
        }
        let payoffs = world.program().queries.iter().map(|query| world.payoff(query));
        Ok((Some(payoffs.collect::<Result<_, _>>()?), steps))
    }

    fn poll(&self, memory_too: bool) -> Result<(), Limit> {
        if memory_too { self.budget.check() } else { self.budget.check_clock() }
    }
}
