//! `slc run`.

use std::path::PathBuf;

use super::console::Console;
use super::flags::{self, ClientFlags, Defines, Format, Limits};
use super::outputs::{self, Kind, Output};
use super::streams;
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::model::Objects;
use crate::driver::run::{Ran, RunCheck, RunRequest};
use crate::driver::{self, Supervisor, input};
use crate::front::compile::Rejection;
use crate::history::runs::NonLinearizableRun;
use crate::native::RunEnding;
use crate::report;
use crate::report::common::problem;
use crate::report::json::errors::Category;
use crate::report::json::history::json_lines;
use crate::report::json::run::RunJson;

#[derive(clap::Args)]
#[command(mut_arg("json", |json| json.help("Print one JSON object; what the program prints goes to standard error")))]
#[command(mut_arg("procs", |procs| procs.help("How many processes call it [default: 3]")))]
#[command(mut_arg("calls", |calls| calls.help("How many calls each makes at random: N, a number for each, or `any` [default: 1000]")))]
#[command(mut_arg("values", |values| values.help("The integers in arguments [default: 0..4, or ever new ones for a queue or a stack]")))]
pub struct Arguments {
    file: PathBuf,
    #[command(flatten)]
    defines: Defines,
    /// Run the program this many times
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    runs: u64,
    /// Fix the flips; the threads' schedule stays the machine's [default: a new one]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Run this version of the program
    #[arg(long, value_parser = flags::objects(), default_value = "implemented")]
    objects: Objects,
    /// Make seeded pauses between steps, to bring out rare interleavings
    #[arg(long)]
    jitter: bool,
    /// Record the calls on implemented objects, and check that every run is linearizable
    #[arg(long)]
    check: bool,
    /// Save a history that fails the check, for `slc history`
    #[arg(long, value_name = "FILE", requires = "check", value_parser = flags::output)]
    save: Option<PathBuf>,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    clients: ClientFlags,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let save = arguments.save.as_deref().map(|path| Output { path, kind: Kind::History });
    outputs::check(save.as_slice(), [&arguments.file])?;
    let budget = arguments.limits.budget();
    let (checked, constants) =
        (input::open(&arguments.file, arguments.clients.object.as_deref())?, &arguments.defines.defines);
    let compiled = match arguments.clients.bounds()? {
        Some(bounds) => driver::run::with_random_client(&checked, constants, &bounds)?,
        None => checked.compile(constants)?,
    };
    console.compiler_warnings(&compiled.warnings, compiled.sources());
    let program = compiled.program(arguments.objects);
    if let Some(object) = program.implemented.iter().find(|it| save.is_some() && program.class(it.spec).passes_nodes())
    {
        let error =
            Diagnostic::new(object.span, "`--save` cannot write calls that pass nodes").label("this object's do");
        return Err(checked.reject(error.help("`--check` alone shows the history that fails")));
    }
    let write = if arguments.format.json { streams::write_error } else { streams::write_out };
    let request = RunRequest {
        runs: arguments.runs,
        seed: arguments.seed,
        objects: arguments.objects,
        jitter: arguments.jitter,
        check: arguments.check,
        print: &|line| write(&format!("{line}\n")),
    };
    let ran = driver::run::run(&compiled, &request, &budget, console);

    let sources = compiled.sources();
    console.say(&report::run::text(&ran));
    console.record(|| RunJson::new(&ran, sources));
    if let Some(error) = report::run::ending(&ran, &budget.progress(), sources) {
        let help = |run: u64| {
            format!("this was run {run} with `--seed {}`; `slc analyze` finds a shortest schedule that fails", ran.seed)
        };
        match ran.summary.ending {
            RunEnding::Failed { run, .. } => console.error(Category::RunTime, &error.help(help(run)), sources),
            RunEnding::Deadlocked { run, .. } => console.error(Category::Stuck, &error.help(help(run)), sources),
            _ => console.error(Category::Limit, &error, sources),
        }
    }
    match &ran.check {
        None => {}
        Some(RunCheck::Linearizable { calls: 0 }) => {
            console.warn(&Diagnostic::unplaced("there was no call on an implemented object to check"), sources)
        }
        Some(RunCheck::Linearizable { calls }) => {
            console.say(&format!("\nEvery history is linearizable: {} in all.\n", count(*calls, "call")))
        }
        Some(RunCheck::Violated(violation)) => show_violation(violation, &ran, save, console)?,
        Some(RunCheck::Undecided(limit)) => {
            console.error(Category::Limit, &problem::limit_reached(limit, &budget.progress()), sources)
        }
    }
    console.conclude(ran.outcome());
    Ok(())
}

fn show_violation(
    violation: &NonLinearizableRun,
    ran: &Ran,
    save: Option<Output>,
    console: &mut Console,
) -> Result<(), Rejection> {
    let (object, run) = (&ran.program.implemented[violation.object].name, ran.summary.runs + 1);
    let subject = format!("The history of `{object}` in run {run}");
    let gap = if run > 1 { "\n" } else { "" };
    console.say(&format!("{gap}{}", report::history::text(&violation.checked, &subject, console.screen)));
    console.record_false_verdict(report::history::summary(&violation.checked, &subject));
    if let Some(file) = save {
        file.save(&json_lines(&violation.calls, object, ran.program.procs))?;
        console.say(&format!("\nIt is saved in {}.\n", file.path.display()));
    }
    Ok(())
}
