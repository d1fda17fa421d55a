//! `slc run`.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use super::arguments::{self, Defines, Limits};
use super::console::{self, Status, supervise};
use super::{Console, Outcome};
use crate::compile::Checked;
use crate::model::Objects;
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
    /// Print one JSON object; what the program prints goes to standard error
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let budget = arguments.limits.budget();
    let checked = Checked::open(&arguments.file)?;
    let compiled = checked.compile(&arguments.defines.defines)?;
    let (program, sources) = (compiled.program(arguments.objects), compiled.sources());
    let seed = arguments.seed.unwrap_or_else(fresh_seed);
    let write = if arguments.json { console::write_error } else { console::write_out };
    let options = native::Options { runs: arguments.runs, seed, print: &|line| write(&format!("{line}\n")) };
    let report = supervise(&budget, || native::run(program, &options, &budget));

    console.say(&report::run::text(&report, program, seed));
    console.record(|| report::run::json(&report, program, seed));
    match &report.ending {
        Ending::Done => {}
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

/// Short enough to type again.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0) % 1_000_000
}
