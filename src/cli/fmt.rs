//! `slc fmt`.

use std::path::{Path, PathBuf};

use super::console::Console;
use super::interrupt;
use super::rewrite::rewrite;
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{File, Origin, Sources};
use crate::base::{encoding, limits};
use crate::driver::Outcome;
use crate::driver::input::source_files;
use crate::editor::format::format;
use crate::front::compile::Rejection;

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder stands for all the `.sl` files below it
    #[arg(required = true, value_name = "FILE|FOLDER")]
    paths: Vec<PathBuf>,
    /// Write nothing, and exit with status 1 if a file would change
    #[arg(long)]
    check: bool,
}

pub fn fmt(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let paths = source_files(&arguments.paths)?;
    // Ctrl-C waits until the file at hand is whole.
    let budget = Budget::default();
    interrupt::catch(&budget);
    for path in paths {
        if let Err(limit) = budget.check_clock() {
            console.conclude(Outcome::of_limit(&limit));
            break;
        }
        let name = path.display();
        match reformatted(&path) {
            Ok(None) => {}
            Ok(Some(_)) if arguments.check => {
                console.say(&format!("{name}: not formatted\n"));
                console.conclude(Outcome::Failed);
            }
            Ok(Some(bytes)) => match rewrite(&path, &bytes) {
                Ok(()) => console.say(&format!("{name}: formatted\n")),
                Err(error) => console.reject(&Diagnostic::unplaced(format!("cannot write `{name}`: {error}")).into()),
            },
            Err(rejection) => console.reject(&rejection),
        }
    }
    Ok(())
}

/// What the file should hold, if that is not what it holds.
fn reformatted(path: &Path) -> Result<Option<Vec<u8>>, Rejection> {
    let decoded = encoding::read(path, limits::SOURCE_BYTES).map_err(Diagnostic::unplaced)?;
    let mut sources = Sources::default();
    let id = sources.add(File::new(path.display().to_string(), Origin::Disk(path.into()), decoded.text.clone()));
    let text = format(sources.file(id)).map_err(|errors| Rejection { sources, errors })?;
    if text == decoded.text {
        return Ok(None);
    }
    if decoded.lossy {
        let error = Diagnostic::unplaced(format!("`{}` has bytes that are not text in its encoding", path.display()));
        return Err(error.help("formatting would lose them: save the file as UTF-8 first").into());
    }
    Ok(Some(decoded.encode(&text)))
}
