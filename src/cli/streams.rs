//! Standard output, standard error and the exit status.

use std::io::Write;

use crate::driver::Outcome;
use crate::report::terminal::inert;

pub fn exit_status(outcome: Outcome) -> u8 {
    match outcome {
        Outcome::Success => 0,
        Outcome::Failed => 1,
        Outcome::BadInput => 2,
        Outcome::Limit => 3,
        Outcome::Interrupted => 130,
    }
}

/// Writes to standard output. A reader that has gone away, as `head` does, ends the command without a word.
pub fn write_out(text: &str) {
    const BROKEN_PIPE: i32 = 141;
    let mut out = std::io::stdout().lock();
    match out.write_all(inert(text).as_bytes()).and_then(|()| out.flush()) {
        Ok(()) => {}
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => std::process::exit(BROKEN_PIPE),
        Err(error) => {
            write_error(&format!("error: cannot write the output: {error}\n"));
            std::process::exit(exit_status(Outcome::BadInput).into());
        }
    }
}

pub fn write_error(text: &str) {
    write_colored(&inert(text));
}

/// Writes a rendered diagnostic or problem, in which whatever came from the user is already inert.
pub fn write_colored(text: &str) {
    // There is nowhere left to report a failure to.
    let _ = std::io::stderr().write_all(text.as_bytes());
}
