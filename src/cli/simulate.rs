//! `slc simulate`.

use std::path::PathBuf;

use super::console::Console;
use super::flags::{self, ClientFlags, Format, Limits};
use super::pictures::Pictures;
use super::schedules;
use super::sweep::SweepFlags;
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::driver::replay::{ReplayRequest, Replayed};
use crate::driver::simulate::{SimulateRequest, Simulated};
use crate::driver::{self, Outcome, input};
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::Client;
use crate::report;
use crate::report::common::problem;
use crate::report::json::errors::Category;
use crate::report::json::simulation::{ReplayJson, SimulationJson};
use crate::report::picture::runs;
use crate::report::sweep::measurements;
use crate::report::sweep::table::{SizeResults, SweepTable};
use crate::report::trace::lanes::{self, Detail};
use crate::report::trace::replay::Replay;
use crate::report::trace::story::Setting;
use crate::search::explore::Problem;
use crate::search::machine::notation;

/// A run with more steps is shown again by its number, since its schedule might not fit on a command line.
const LONGEST_SCHEDULE: usize = 2000;

#[derive(clap::Args)]
pub struct Arguments {
    pub file: PathBuf,
    #[command(flatten)]
    sweep: SweepFlags,
    /// A script of the program, random or round_robin (may be repeated; atomic.NAME or implemented.NAME picks its objects)
    #[arg(long, value_name = "NAME", required_unless_present = "given")]
    adversary: Vec<String>,
    /// Make this many runs
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..1 << 62))]
    runs: u64,
    /// Fix the flips, and so the output
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Simulate this version of the program
    #[arg(long, value_parser = flags::objects(), default_value = "implemented")]
    objects: Objects,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    pub pictures: Pictures,
    /// Show this schedule step by step, as printed with a failure
    #[arg(long, help_heading = "Replay", value_name = "STEPS", group = "given", conflicts_with_all = ["adversary", "csv"], value_parser = |text: &str| notation::read(text).map(Box::<[_]>::from))]
    schedule: Option<Box<[crate::search::machine::Move]>>,
    /// Show the schedule in this file, or with - on standard input
    #[arg(long, help_heading = "Replay", value_name = "FILE", group = "given", conflicts_with_all = ["adversary", "csv"])]
    schedule_file: Option<PathBuf>,
    /// Show the run with this number step by step
    #[arg(long, help_heading = "Replay", value_name = "N", conflicts_with_all = ["given", "csv"])]
    show_run: Option<u64>,
    /// Make the objects inside this one atomic, as when its marks are judged
    #[arg(long, help_heading = "Replay", value_name = "OBJECT", requires = "given")]
    atomic_inside: Option<String>,
    #[command(flatten)]
    clients: ClientFlags,
    #[command(flatten)]
    limits: Limits,
    /// Cut a run short after this many steps [default: 1,000,000 and 2,000 for each process]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Work on this many threads; the output is the same for any [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

pub fn simulate(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    flags::start_threads(arguments.threads);
    let budget = arguments.limits.budget();
    let checked = input::open(&arguments.file, arguments.clients.object.as_deref())?;
    let single = arguments.sweep.single().filter(|_| arguments.adversary.len() <= 1);
    let Some(constants) = single else { return sweep(arguments, &checked, &budget, console) };
    let compiled = input::compile(&checked, &constants, arguments.client()?, console)?;
    if let Some(request) = arguments.replay_request(&compiled, &budget)? {
        show_replay(&driver::replay::replay(&compiled, request, &budget)?, console);
        return Ok(());
    }
    let simulated =
        driver::simulate::simulate(&compiled, &arguments.request(&arguments.adversary[0]), &budget, console)?;

    show_problems(&simulated, console);
    console.say(&report::simulate::text(&simulated));
    console.record(|| SimulationJson::new(&simulated));
    console.draw(|page| report::simulate::draw(&simulated, page));
    console.conclude(simulated.outcome());
    Ok(())
}

fn sweep(arguments: &Arguments, checked: &Checked, budget: &Budget, console: &mut Console) -> Result<(), Rejection> {
    if arguments.schedule.is_some() || arguments.schedule_file.is_some() || arguments.show_run.is_some() {
        return Err(Diagnostic::unplaced("a run is shown for one adversary at one size").into());
    }
    let request = arguments.sweep.request(arguments.client()?);
    let swept = driver::sweep::sweep(checked, &request, console, |compiled, console| {
        let (mut size, mut outcome) = (SizeResults::default(), Outcome::Success);
        for adversary in &arguments.adversary {
            let simulated =
                driver::simulate::simulate(compiled, &arguments.request(adversary), &budget.renewed(), console)?;
            show_problems(&simulated, console);
            measurements::add_means(&mut size, &simulated);
            outcome = outcome.max(simulated.outcome());
        }
        Ok((size, outcome))
    })?;
    console.conclude(swept.outcome);
    arguments.sweep.show(&SweepTable::new(measurements::MEANS_HEADING.into(), swept), Some(arguments.seed), console);
    Ok(())
}

/// Shows the run that failed or reached a limit, or else tells of the runs that were cut short.
fn show_problems(simulated: &Simulated, console: &mut Console) {
    let Simulated { compiled, adversary, objects, options, simulation } = simulated;
    if let Some((run, problem)) = &simulation.problem {
        let replay = Replay::new(compiled, *objects, schedules::keep);
        let is_long = matches!(problem, Problem::Run(run) if run.schedule.len() > LONGEST_SCHEDULE);
        let (seed, max_steps, run) = (options.seed.to_string(), options.max_steps.to_string(), run.to_string());
        let flags = ["--adversary", adversary, "--seed", &seed, "--max-steps", &max_steps, "--show-run", &run];
        console.problem_with(problem, replay, is_long.then(|| replay.with_flags(&flags.map(String::from))));
    } else if simulation.cut_short > 0 {
        console.error(Category::Limit, &report::simulate::cut_short(simulated), compiled.sources());
    }
}

fn show_replay(replayed: &Replayed, console: &mut Console) {
    let setting = Setting { program: replayed.program(), ..Setting::of(replayed.compiled, replayed.objects) };
    for limit in &replayed.limits {
        console.problem(limit, replayed.compiled, replayed.objects);
    }
    if let Some(trace) = &replayed.trace {
        let story = report::simulate::replayed_story(replayed, trace, setting);
        console.say(&lanes::render(&story, setting, Detail::Whole, console.screen));
        console.draw(|page| page.run("The run", runs::story(&story, setting)));
        console.record(|| ReplayJson::new(replayed, trace, setting));
    }
    if let Some((process, failure)) = &replayed.failure {
        let process = process.map(|process| setting.program.process_name(process));
        console.error(Category::RunTime, &problem::failure(failure, process, setting.sources), setting.sources);
    }
    console.conclude(replayed.outcome());
}

impl Arguments {
    fn client(&self) -> Result<Option<Client>, Diagnostic> {
        Ok(self.clients.bounds()?.map(|bounds| bounds.smallest()))
    }

    fn request<'a>(&self, adversary: &'a str) -> SimulateRequest<'a> {
        SimulateRequest {
            adversary,
            objects: self.objects,
            runs: self.runs,
            seed: self.seed,
            max_steps: self.max_steps,
        }
    }

    /// The run to show step by step, if that is what the flags ask for.
    fn replay_request(&self, compiled: &Compiled, budget: &Budget) -> Result<Option<ReplayRequest<'_>>, Rejection> {
        let (objects, schedule) = if let Some(run) = self.show_run {
            driver::simulate::schedule_of_run(compiled, &self.request(&self.adversary[0]), run, budget)?
        } else if let Some(path) = &self.schedule_file {
            (self.objects, schedules::read(path)?)
        } else if let Some(schedule) = &self.schedule {
            (self.objects, schedule.to_vec())
        } else {
            return Ok(None);
        };
        Ok(Some(ReplayRequest { schedule, objects, atomic_inside: self.atomic_inside.as_deref() }))
    }
}
