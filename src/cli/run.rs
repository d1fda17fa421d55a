//! `slc run`.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock, PoisonError};

use serde_json::json;

use super::arguments::{self, Defines, Limits};
use super::console::{self, Status, supervise};
use super::outputs::{self, Kind, Output};
use super::{Console, Outcome};
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::model::Objects;
use crate::base::source::Sources;
use crate::front::compile::Checked;
use crate::history::runs::{Checker, Offence};
use crate::ir::Program;
use crate::native::{self, Ending};
use crate::report::{self, problem};

/// How many of the processes that a limit stopped are pointed at.
const STANDING_SHOWN: usize = 16;

#[derive(clap::Args)]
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
    #[arg(long, value_parser = arguments::objects(), default_value = "implemented")]
    objects: Objects,
    /// Make seeded pauses between steps, to bring out rare interleavings
    #[arg(long)]
    jitter: bool,
    /// Record the calls on implemented objects, and check that every run is linearizable
    #[arg(long)]
    check: bool,
    /// Save a history that fails the check, for `slc history`
    #[arg(long, value_name = "FILE", requires = "check", value_parser = arguments::output)]
    save: Option<PathBuf>,
    /// Print one JSON object; what the program prints goes to standard error
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let save = arguments.save.as_deref().map(|path| Output { path, kind: Kind::History });
    outputs::check(save.as_slice(), [&arguments.file])?;
    let budget = arguments.limits.budget();
    let checked = Checked::open(&arguments.file)?;
    let compiled = checked.compile(&arguments.defines.defines)?;
    console.compiler_warnings(&compiled);
    let (program, sources) = (compiled.program(arguments.objects), compiled.sources());
    let seed = arguments.seed.unwrap_or_else(fresh_seed);
    let write = if arguments.json { console::write_error } else { console::write_out };
    let print = |line: &str| write(&format!("{line}\n"));
    let checker = arguments
        .check
        .then(|| Checker::new(program, &budget).map_err(|error| checked.reject(error)))
        .transpose()?
        .map(Mutex::new);
    let refusal = OnceLock::new();
    let inspect = |calls: &mut [_]| {
        let mut checker = checker.iter().map(|checker| checker.lock().unwrap_or_else(PoisonError::into_inner));
        let Some(found) = checker.find_map(|mut checker| checker.check(calls).transpose()) else { return true };
        refusal.get_or_init(|| found);
        false
    };
    let options = native::Options {
        jitter: arguments.jitter,
        inspect: arguments.check.then_some(&inspect),
        ..native::Options::new(arguments.runs, seed, &print)
    };
    let report = supervise(&budget, || native::run(program, &options, &budget));

    console.say(&report::run::text(&report, program, seed));
    console.record(|| report::run::json(&report, program, seed));
    match &report.ending {
        Ending::Done => {
            let calls = checker.map(|checker| checker.into_inner().unwrap_or_else(PoisonError::into_inner).calls);
            calls.into_iter().for_each(|calls| all_linearizable(calls, sources, console));
        }
        Ending::Refused => match refusal.into_inner() {
            Some(Ok(offence)) => {
                return show_offence(&offence, program, report.runs + 1, save, console);
            }
            Some(Err(limit)) => console.error(
                Status::of_limit(&limit),
                "limit",
                &problem::limit_reached(&limit, &budget.progress()),
                sources,
            ),
            None => {}
        },
        Ending::Failed { failure, process, run } => {
            let error = problem::failure(failure, process.map(|process| program.process_name(process)), sources);
            let help =
                format!("this was run {run} with `--seed {seed}`; `slc analyze` finds a shortest schedule that fails");
            console.error(Status::Failed, "run-time error", &error.help(help), sources);
        }
        Ending::Stopped { limit, standing } => {
            let mut error = problem::limit_reached(limit, &budget.progress());
            let mut labels = standing
                .iter()
                .take(STANDING_SHOWN)
                .map(|&(process, span)| (span, format!("`{}` stood here", program.process_name(process))));
            if let Some((span, label)) = labels.next() {
                (error.span, error.label, error.related) = (Some(span), label, labels.collect());
            }
            console.error(Status::of_limit(limit), "limit", &error, sources);
        }
    }
    Ok(())
}

fn all_linearizable(calls: u64, sources: &Sources, console: &mut Console) {
    console.record(|| json!({"linearizable": true, "calls": calls}));
    match calls {
        0 => console.warn(&Diagnostic::unplaced("there was no call on an implemented object to check"), sources),
        _ => console.say(&format!("\nEvery history is linearizable: {} in all.\n", count(calls, "call"))),
    }
}

fn show_offence(
    offence: &Offence,
    program: &Program,
    run: u64,
    save: Option<Output>,
    console: &mut Console,
) -> Outcome {
    let object = &program.implemented[offence.object].name;
    let subject = format!("The history of `{object}` in run {run}");
    let mut found = json!({"object": object, "run": run});
    report::merge(&mut found, report::history::json(&offence.checked));
    console.say(&format!("{}{}", if run > 1 { "\n" } else { "" }, report::history::text(&offence.checked, &subject)));
    console.record(|| json!({"linearizable": false, "history": found}));
    console.fail_quietly("false verdict", &report::history::summary(&offence.checked, &subject));
    let Some(file) = save else { return Ok(()) };
    file.save(&report::history::json_lines(&offence.calls, object, program.procs))?;
    console.say(&format!("\nIt is saved in {}.\n", file.path.display()));
    Ok(())
}

/// Short enough to type again.
fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0) % 1_000_000
}
