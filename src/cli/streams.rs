//! Standard output, standard error and the exit status.

use std::io::{IsTerminal, Write};

use crate::driver::Outcome;
use crate::report::text::terminal::{Screen, inert};

pub fn exit_status(outcome: Outcome) -> u8 {
    match outcome {
        Outcome::Success => 0,
        Outcome::Failed => 1,
        Outcome::BadInput => 2,
        Outcome::Limit => 3,
        Outcome::Interrupted => 130,
    }
}

/// What a stream can show, by what it is and by `COLUMNS`, `NO_COLOR`, `CLICOLOR_FORCE` and `TERM`.
pub fn screen(stream: &impl IsTerminal) -> Screen {
    const NARROWEST: usize = 40;
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let measured = || Some(terminal_size::terminal_size().filter(|_| stream.is_terminal())?.0.0.into());
    let width = variable("COLUMNS").and_then(|columns| columns.parse().ok()).filter(|&it| it > 0).or_else(measured);
    let can_color = stream.is_terminal() && variable("TERM").is_none_or(|term| term != "dumb");
    let is_forced = variable("CLICOLOR_FORCE").is_some_and(|value| value != "0");
    Screen {
        width: width.unwrap_or(Screen::default().width).max(NARROWEST),
        has_color: (can_color || is_forced) && variable("NO_COLOR").is_none(),
    }
}

pub fn write_out(text: &str) {
    write_bytes(inert(text).as_bytes());
}

/// Writes to standard output just what it is given. A reader that has gone away, as `head` does,
/// ends the command without a word.
pub fn write_bytes(bytes: &[u8]) {
    const BROKEN_PIPE: i32 = 141;
    let mut out = std::io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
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
