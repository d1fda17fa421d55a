//! The `slc` command.

mod analyze;
mod arguments;
mod check;
mod console;
mod emit;
mod history;
mod replay;
mod run;
mod simulate;
mod sweep;
mod test;
mod verify;

use std::process::ExitCode;

use clap::Parser;

use crate::compile::Rejection;
use crate::diagnostic::Diagnostic;
use crate::limits;
use arguments::{Arguments, Command};
use console::{Console, Status};

/// A command reports for itself, except on bad input.
type Outcome = Result<(), Rejection>;

/// Runs the `slc` command on this process's arguments.
pub fn main() -> ExitCode {
    // The front end's recursion is bounded, but by more than a main thread's stack.
    let worker = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(dispatch);
    let status = worker
        .map_or_else(|_| dispatch(), |worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    ExitCode::from(status.code())
}

fn dispatch() -> Status {
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(error) => return console::usage(&error),
    };
    let mut console = Console::new(command.wants_json());
    let outcome = match &command {
        Command::Check(arguments) => check::check(arguments, &mut console),
        Command::Analyze(arguments) => analyze::analyze(arguments, &mut console),
        Command::Verify(arguments) => verify::verify(arguments, &mut console),
        Command::Run(arguments) => run::run(arguments, &mut console),
        Command::Simulate(arguments) => simulate::simulate(arguments, &mut console),
        Command::History(arguments) => history::history(arguments, &mut console),
        Command::Test(arguments) => test::test(arguments, &mut console),
        Command::Emit(arguments) => emit::emit(arguments, &mut console),
    };
    if let Err(rejection) = outcome {
        console.reject(&rejection);
    }
    console.finish()
}

fn save(path: &std::path::Path, contents: &[u8]) -> Outcome {
    std::fs::write(path, contents)
        .map_err(|error| Diagnostic::unplaced(format!("cannot write `{}`: {error}", path.display())).into())
}
