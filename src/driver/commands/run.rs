//! `run`: runs a program on native threads and, if asked, checks the history of every run.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Mutex, PoisonError};

use crate::base::budget::{Budget, Limit};
use crate::base::model::Objects;
use crate::driver::outcome::Outcome;
use crate::driver::supervisor::Supervisor;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::{Calls, Client, Manner};
use crate::history::runs::{NonLinearizableRun, RunMonitor};
use crate::ir::{Heap, Program, RecordedCall};
use crate::native::{self, RunEnding, RunSummary};
use crate::refine::shapes;
use crate::refine::sizes::ClientBounds;

/// The size of a random client, where the user leaves it open.
const PROCS: usize = 3;
const CALLS: usize = 1000;
const VALUES: std::ops::Range<i64> = 0..4;

pub struct RunRequest<'a> {
    pub runs: u64,
    /// The seed of the flips. Without one, a new one is drawn.
    pub seed: Option<u64>,
    pub objects: Objects,
    /// Whether to make seeded pauses between steps.
    pub jitter: bool,
    /// Whether to record the calls on implemented objects, and check that each history is linearizable.
    pub check: bool,
    /// Takes each line that the program prints, without its line break.
    pub print: &'a (dyn Fn(&str) + Sync),
}

pub struct Ran<'a> {
    pub program: &'a Program,
    pub seed: u64,
    pub summary: RunSummary,
    /// What the check of the histories found, unless there was none or the runs ended for another reason.
    pub check: Option<RunCheck>,
}

pub enum RunCheck {
    /// Every history is linearizable, and they hold this many calls in all.
    Linearizable { calls: u64 },
    /// The run after the completed ones has a history that is not linearizable.
    Violated(Box<NonLinearizableRun>),
    /// The check of the run after the completed ones reached a limit.
    Undecided(Limit),
}

/// Compiles the subject of `checked` with processes that make calls at random. Unless values are given, a queue or a
/// stack gets no value twice, which shows more faults and is quicker to check.
pub fn with_random_client<'a>(
    checked: &'a Checked,
    constants: &[(String, i64)],
    bounds: &ClientBounds,
) -> Result<Compiled<'a>, Rejection> {
    let client = Client {
        procs: bounds.fixed_procs().unwrap_or(PROCS),
        calls: bounds.calls.clone().unwrap_or(Calls::Each(CALLS)),
        values: bounds.values.clone().unwrap_or(VALUES.collect()),
    };
    let compiled = checked.compile_in_manner(constants, Some(client.clone()), Manner::Persistent)?;
    let program = compiled.program(Objects::Implemented);
    if bounds.values.is_none() && shapes::shape(program, program.implemented[0].spec).is_container() {
        return checked.compile_in_manner(constants, Some(client), Manner::Distinct);
    }
    Ok(compiled)
}

pub fn run<'a>(
    compiled: &'a Compiled,
    request: &RunRequest,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Ran<'a> {
    let program = compiled.program(request.objects);
    let seed = request.seed.unwrap_or_else(fresh_seed);
    let options =
        native::RunOptions { jitter: request.jitter, ..native::RunOptions::new(request.runs, seed, request.print) };
    if !request.check {
        let summary = supervisor.supervise(budget, || native::run(program, &options, budget));
        return Ran { program, seed, summary, check: None };
    }
    let shapes = program.implemented.iter().map(|object| shapes::shape(program, object.spec)).collect();
    let monitor = RunMonitor::new(program, shapes, budget);
    let (summary, check) = supervisor.supervise(budget, || run_monitored(program, options, monitor, budget));
    Ran { program, seed, summary, check }
}

impl Ran<'_> {
    pub fn outcome(&self) -> Outcome {
        match (&self.summary.ending, &self.check) {
            (RunEnding::Failed { .. } | RunEnding::Deadlocked { .. }, _) | (_, Some(RunCheck::Violated(_))) => {
                Outcome::Failed
            }
            (RunEnding::Stopped { limit, .. }, _) | (_, Some(RunCheck::Undecided(limit))) => Outcome::of_limit(limit),
            _ => Outcome::Success,
        }
    }
}

/// Stops at the first run whose histories the monitor does not find linearizable.
fn run_monitored(
    program: &Program,
    options: native::RunOptions,
    monitor: RunMonitor,
    budget: &Budget,
) -> (RunSummary, Option<RunCheck>) {
    let shared = Mutex::new((monitor, None));
    let inspect = |calls: &mut [RecordedCall], nodes: &Heap| {
        let (monitor, refusal) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
        let found = match monitor.check(calls, nodes) {
            Ok(None) => return true,
            Ok(Some(run)) => RunCheck::Violated(Box::new(run)),
            Err(limit) => RunCheck::Undecided(limit),
        };
        refusal.get_or_insert(found);
        false
    };
    let summary = native::run(program, &native::RunOptions { inspect: Some(&inspect), ..options }, budget);
    let (monitor, refusal) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    let check = match summary.ending {
        RunEnding::Done => Some(RunCheck::Linearizable { calls: monitor.calls }),
        RunEnding::Refused => refusal,
        RunEnding::Failed { .. } | RunEnding::Deadlocked { .. } | RunEnding::Stopped { .. } => None,
    };
    (summary, check)
}

/// Draws a seed that is short enough to type again.
fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0) % 1_000_000
}
