//! `simulate --schedule`: takes the steps of one schedule, and evaluates the queries if the run ends.

use std::borrow::Cow;
use std::sync::Arc;

use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::driver::outcome::Outcome;
use crate::front::compile::{Compiled, Rejection};
use crate::ir::interpreter::Stop;
use crate::ir::{Failure, ProcessId, Program};
use crate::search::explore::Problem;
use crate::search::machine::{Move, ReplayError, Schedule, Trace, World, notation};

pub struct ReplayRequest<'a> {
    pub schedule: Schedule,
    pub objects: Objects,
    /// The `shared` declaration whose inner objects are to be atomic, as when its marks are judged.
    pub atomic_inside: Option<&'a str>,
}

pub struct Replayed<'a> {
    pub compiled: &'a Compiled<'a>,
    pub objects: Objects,
    pub schedule: Schedule,
    /// The steps, unless a limit was reached before the last.
    pub trace: Option<Trace>,
    /// The value of each query that has one, if every process has finished.
    pub payoffs: Vec<(Arc<str>, i64)>,
    /// The first run-time error, with the process that it is in. A query's error has no process.
    pub failure: Option<(Option<ProcessId>, Failure)>,
    /// The limits that the steps or the queries reached.
    pub limits: Vec<Problem>,
    /// The program that `atomic_inside` asked for.
    layered: Option<Program>,
}

pub fn replay<'a>(
    compiled: &'a Compiled<'a>,
    request: ReplayRequest,
    budget: &Budget,
) -> Result<Replayed<'a>, Rejection> {
    let mut replayed = Replayed {
        compiled,
        objects: compiled.version(request.objects),
        schedule: request.schedule,
        trace: None,
        payoffs: Vec::new(),
        failure: None,
        limits: Vec::new(),
        layered: request.atomic_inside.map(|name| with_atomic_inside(compiled, name)).transpose()?,
    };
    match Trace::replay(&replayed.watching(), &replayed.schedule, budget) {
        Ok(trace) => {
            replayed.failure = trace.failure.clone().map(|(process, failure)| (Some(process), failure));
            if trace.failure.is_none() && trace.standings.is_empty() {
                replayed.evaluate_queries(budget);
            }
            replayed.trace = Some(trace);
        }
        Err(ReplayError::Limit(limit)) => replayed.limits.push(Problem::limit(limit, budget)),
        Err(ReplayError::Impossible(at)) => return Err(impossible_step(&replayed.schedule, at).into()),
    }
    Ok(replayed)
}

impl Replayed<'_> {
    /// The version of the program that took the steps.
    pub fn program(&self) -> &Program {
        self.layered.as_ref().unwrap_or(self.compiled.program(self.objects))
    }

    pub fn outcome(&self) -> Outcome {
        let of_limits = self.limits.iter().map(|limit| Outcome::of_problem(Some(limit))).max().unwrap_or_default();
        of_limits.worsened_if(self.failure.is_some(), Outcome::Failed)
    }

    fn watching(&self) -> Cow<'_, Program> {
        self.program().watching(&self.program().queries)
    }

    fn evaluate_queries(&mut self, budget: &Budget) {
        for (query, payoff) in payoffs_after(&self.watching(), &self.schedule, budget) {
            match payoff {
                Ok(payoff) => self.payoffs.push((query, payoff)),
                Err(Stop::Failure(failure)) => {
                    self.failure.get_or_insert((None, failure));
                }
                Err(Stop::Limit(limit)) => self.limits.push(Problem::limit(limit, budget)),
            }
        }
    }
}

fn with_atomic_inside(compiled: &Compiled, name: &str) -> Result<Program, Rejection> {
    let declarations = compiled.checked.declarations();
    let Some(declaration) = declarations.iter().position(|declared| **declared == *name) else {
        let error = Diagnostic::unplaced(format!("there is no object `{name}`"));
        return Err(error.offer(name, declarations.iter().map(|name| &**name)).into());
    };
    compiled.with_atomic_inside(declaration)
}

fn impossible_step(schedule: &[Move], at: usize) -> Diagnostic {
    let step = notation::write(&schedule[at..=at]);
    Diagnostic::unplaced(format!("step {} of the schedule, `{step}`, cannot be taken", at + 1))
        .help("no such process is running by then, or it has no such outcome: check the program, `-D` and `--objects`")
}

/// Evaluates each query at the end of `schedule`, which must be that of a whole run.
fn payoffs_after(program: &Program, schedule: &[Move], budget: &Budget) -> Vec<(Arc<str>, Result<i64, Stop>)> {
    let Ok(mut world) = World::new(program, budget) else { return Vec::new() };
    for &next in schedule {
        world.step(next);
    }
    program.queries.iter().map(|query| (query.name.clone(), world.payoff(query))).collect()
}
