//! `slc simulate`.

use std::path::PathBuf;

use serde_json::json;

use super::arguments::{self, Clients, Limits};
use super::console::{Status, supervise};
use super::pictures::Pictures;
use super::sweep::Sizes;
use super::{Console, Outcome, replay};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, count, grouped};
use crate::base::model::{Adversary, Objects};
use crate::front::compile::{self, Checked, Compiled, Rejection};
use crate::front::lower::Client;
use crate::report::problem;
use crate::report::replay::Replay;
use crate::report::simulation::Report;
use crate::report::story::Setting;
use crate::report::sweep::Size;
use crate::search::explore::Problem;
use crate::search::machine::{Schedule, notation};
use crate::search::strategy::{self, ScriptedStrategy};
use crate::simulate::{self, Options};

/// A run with more steps is shown again by its number, since its schedule might not fit on a command line.
const LONGEST_SCHEDULE: usize = 2000;

#[derive(clap::Args)]
pub struct Arguments {
    pub file: PathBuf,
    #[command(flatten)]
    sizes: Sizes,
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
    #[arg(long, value_parser = arguments::objects(), default_value = "implemented")]
    objects: Objects,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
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
    clients: Clients,
    #[command(flatten)]
    limits: Limits,
    /// Cut a run short after this many steps [default: 1,000,000 and 2,000 for each process]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Work on this many threads; the output is the same for any [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

pub fn simulate(arguments: &Arguments, console: &mut Console) -> Outcome {
    arguments::start_threads(arguments.threads);
    let budget = arguments.limits.budget();
    let single = arguments.sizes.single().filter(|_| arguments.adversary.len() <= 1);
    let checked = arguments.checked()?;
    let Some(constants) = single else { return sweep(arguments, &checked, &budget, console) };
    let compiled = checked.compile_with(&constants, arguments.client())?;
    console.compiler_warnings(&compiled);
    if let Some((objects, schedule)) = arguments.one_run(&compiled, &budget)? {
        return replay::show(&compiled, objects, arguments.atomic_inside.as_deref(), &schedule, &budget, console);
    }
    let (report, _) = arguments.simulation(&compiled, &arguments.adversary[0], &budget, console)?;
    console.say(&report.text());
    console.record(|| report.json());
    console.draw(|page| report.draw(page));
    Ok(())
}

fn sweep(arguments: &Arguments, checked: &Checked, budget: &Budget, console: &mut Console) -> Outcome {
    if arguments.schedule.is_some() || arguments.schedule_file.is_some() || arguments.show_run.is_some() {
        return Err(Diagnostic::unplaced("a run is shown for one adversary at one size").into());
    }
    let sweep = arguments.sizes.sweep(checked, arguments.client(), console, |compiled, console| {
        let mut size = Size::default();
        for adversary in &arguments.adversary {
            let (report, trouble) = arguments.simulation(compiled, adversary, &budget.renewed(), console)?;
            let (lines, results): (Vec<_>, Vec<_>) = report.rows().unzip();
            size.lines.extend(lines);
            size.results.extend(results);
            size.trouble = size.trouble.or(trouble);
        }
        Ok(size)
    })?;
    let heading = ["query", "adversary", "objects", "mean", "95% confidence interval", "runs", ""];
    let keys = ["query", "objects", "adversary", "mean", "lower", "upper", "runs", "cut_short"];
    console.say(&arguments.sizes.table(&sweep, &heading, &keys));
    console.record(|| sweep.json());
    console.record(|| json!({"seed": arguments.seed}));
    console.draw(|page| sweep.draw(&heading, page));
    Ok(())
}

impl Arguments {
    fn checked(&self) -> Result<Checked, Rejection> {
        let file = compile::read(&self.file)?;
        match &self.clients.object {
            Some(object) => Checked::with_subject(file, "--object", object),
            None => Checked::new(file),
        }
    }

    fn client(&self) -> Option<Client> {
        self.clients.object.as_ref().map(|_| self.clients.sizes().in_order().swap_remove(0))
    }

    fn options(&self, compiled: &Compiled) -> Options {
        Options {
            runs: self.runs,
            seed: self.seed,
            max_steps: self.max_steps.unwrap_or(simulate::default_max_steps(&compiled.atomic)),
        }
    }

    /// `written` is `NAME`, or `OBJECTS.NAME` as in a claim.
    fn scheduler<'a, 'n>(
        &self,
        compiled: &'a Compiled,
        written: &'n str,
        budget: &'a Budget,
    ) -> Result<(Objects, &'n str, ScriptedStrategy<'a>), Diagnostic> {
        let prefixed = written.split_once('.').and_then(|(objects, name)| Some((Objects::parse(objects)?, name)));
        let (objects, name) = prefixed.unwrap_or((self.objects, written));
        let scheduler = ScriptedStrategy::named(compiled.program(objects), name, budget).ok_or_else(|| {
            match Adversary::parse(name) {
                Some(_) => Diagnostic::unplaced(format!("`{name}` is a class of adversaries, and not one to simulate"))
                    .help("`slc analyze` finds the best of a class; simulate `random`, `round_robin` or a script"),
                None => Diagnostic::unplaced(format!("there is no adversary `{name}`"))
                    .offer(name, strategy::names(&compiled.atomic)),
            }
        })?;
        Ok((compiled.version(objects), name, scheduler))
    }

    /// The run to show step by step, if that is what was asked for.
    fn one_run(&self, compiled: &Compiled, budget: &Budget) -> Result<Option<(Objects, Schedule)>, Diagnostic> {
        let Some(run) = self.show_run else {
            let from_file = self.schedule_file.as_deref().map(super::schedules::read).transpose()?;
            let schedule = from_file.or(self.schedule.as_deref().map(Vec::from));
            return Ok(schedule.map(|schedule| (compiled.version(self.objects), schedule)));
        };
        let (objects, _, scheduler) = self.scheduler(compiled, &self.adversary[0], budget)?;
        Ok(Some((
            objects,
            simulate::schedule(compiled.program(objects), &scheduler, self.options(compiled), run, budget),
        )))
    }

    /// Reports what went wrong, and also gives it in a few words.
    fn simulation<'a>(
        &self,
        compiled: &'a Compiled,
        written: &'a str,
        budget: &Budget,
        console: &mut Console,
    ) -> Result<(Report<'a>, Option<String>), Diagnostic> {
        let (objects, adversary, scheduler) = self.scheduler(compiled, written, budget)?;
        let options = self.options(compiled);
        let simulation =
            supervise(budget, || simulate::simulate(compiled.program(objects), &scheduler, options, budget));
        let mut trouble = None;
        if let Some((run, problem)) = &simulation.problem {
            let replay = Replay::new(compiled, objects, super::schedules::keep);
            let flags = format!(
                "--adversary {adversary} --seed {} --max-steps {} --show-run {run}",
                self.seed, options.max_steps
            );
            let is_long = matches!(problem, Problem::Run(run) if run.schedule.len() > LONGEST_SCHEDULE);
            console.problem_with(
                problem,
                replay,
                is_long.then(|| replay.with_flags(&flags.split(' ').map(String::from).collect::<Vec<_>>())),
            );
            trouble = Some(problem::diagnostic(problem, Setting::of(compiled, objects)).title);
        } else if simulation.cut_short > 0 {
            let title = format!(
                "{} had not ended after {} steps",
                count(simulation.cut_short, "run"),
                grouped(options.max_steps)
            );
            let error = Diagnostic::unplaced(title)
                .help("a mean of the other runs may be far off: raise `--max-steps`, or look at one with `--show-run`");
            console.error(Status::Limit, "limit", &error, compiled.sources());
        }
        Ok((Report { simulation, compiled, adversary, objects, seed: self.seed }, trouble))
    }
}
