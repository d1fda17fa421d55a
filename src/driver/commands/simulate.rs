//! `simulate`: seeded runs under one scripted adversary. `replay` shows a single run.

use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::{Adversary, Objects};
use crate::driver::outcome::Outcome;
use crate::driver::supervisor::Supervisor;
use crate::front::compile::{Compiled, Rejection};
use crate::ir::Program;
use crate::search::machine::Schedule;
use crate::search::strategy::{self, ScriptedStrategy};
use crate::simulate::{self, Simulation, SimulationOptions};

#[derive(Clone, Copy)]
pub struct SimulateRequest<'a> {
    /// A script's name. As in a claim, `atomic.NAME` or `implemented.NAME` also picks the objects.
    pub adversary: &'a str,
    pub objects: Objects,
    pub runs: u64,
    pub seed: u64,
    /// The steps after which a run is cut short, if not the default for the program.
    pub max_steps: Option<u64>,
}

pub struct Simulated<'a> {
    pub compiled: &'a Compiled<'a>,
    /// The script's name, with no prefix.
    pub adversary: &'a str,
    pub objects: Objects,
    pub options: SimulationOptions,
    pub simulation: Simulation,
}

pub fn simulate<'a>(
    compiled: &'a Compiled<'a>,
    request: &SimulateRequest<'a>,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<Simulated<'a>, Rejection> {
    let (objects, adversary) = request.version_and_script(compiled);
    let (program, options) = (compiled.program(objects), request.options(compiled));
    let program = &*program.watching(&program.queries);
    let scheduler = scheduler(program, adversary, budget)?;
    let simulation = supervisor.supervise(budget, || simulate::simulate(program, &scheduler, options, budget));
    Ok(Simulated { compiled, adversary, objects, options, simulation })
}

/// The schedule of the run with this number among those that `simulate` makes, and the version that it belongs to.
pub fn schedule_of_run(
    compiled: &Compiled,
    request: &SimulateRequest,
    run: u64,
    budget: &Budget,
) -> Result<(Objects, Schedule), Rejection> {
    let (objects, adversary) = request.version_and_script(compiled);
    let scheduler = scheduler(compiled.program(objects), adversary, budget)?;
    Ok((objects, simulate::schedule(compiled.program(objects), &scheduler, request.options(compiled), run, budget)))
}

impl Simulated<'_> {
    /// A run that was cut short counts as a limit, since the means leave it out.
    pub fn outcome(&self) -> Outcome {
        let problem = self.simulation.problem.as_ref().map(|(_, problem)| problem);
        Outcome::of_problem(problem).worsened_if(self.simulation.cut_short > 0, Outcome::Limit)
    }
}

impl<'a> SimulateRequest<'a> {
    fn version_and_script(&self, compiled: &Compiled) -> (Objects, &'a str) {
        let prefixed = self.adversary.split_once('.').and_then(|(prefix, name)| Some((Objects::parse(prefix)?, name)));
        let (objects, name) = prefixed.unwrap_or((self.objects, self.adversary));
        (compiled.version(objects), name)
    }

    fn options(&self, compiled: &Compiled) -> SimulationOptions {
        let max_steps = self.max_steps.unwrap_or(simulate::default_max_steps(&compiled.atomic));
        SimulationOptions { runs: self.runs, seed: self.seed, max_steps }
    }
}

fn scheduler<'a>(program: &'a Program, name: &str, budget: &'a Budget) -> Result<ScriptedStrategy<'a>, Diagnostic> {
    ScriptedStrategy::named(program, name, budget).ok_or_else(|| match Adversary::parse(name) {
        Some(_) => Diagnostic::unplaced(format!("`{name}` is a class of adversaries, and not one to simulate"))
            .help("`slc analyze` finds the best of a class; simulate `random`, `round_robin` or a script"),
        None => Diagnostic::unplaced(format!("there is no adversary `{name}`")).offer(name, strategy::names(program)),
    })
}
