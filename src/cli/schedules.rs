//! Schedules in files, for those that are too long for a command line.

use std::hash::BuildHasher;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxBuildHasher;

use crate::base::diagnostic::Diagnostic;
use crate::base::{encoding, limits};
use crate::search::machine::{Schedule, notation};

/// `-` stands for standard input.
pub fn read(path: &Path) -> Result<Schedule, Diagnostic> {
    let text = match path.as_os_str() == "-" {
        true => io::read_to_string(io::stdin()).map_err(|error| format!("cannot read standard input: {error}")),
        false => encoding::read(path, limits::HISTORY_BYTES).map(|decoded| decoded.text),
    };
    let not_a_schedule = |why| Diagnostic::unplaced(format!("`{}` is not a schedule: {why}", path.display()));
    notation::read(&text.map_err(Diagnostic::unplaced)?).map_err(not_a_schedule)
}

/// Saves a schedule among the system's temporary files. Its name comes from its text, so that output repeats.
pub fn keep(schedule: &str) -> Option<PathBuf> {
    const ATTEMPTS: u32 = 16;
    let text = format!("{schedule}\n");
    let path =
        |attempt| std::env::temp_dir().join(format!("slc-{:016x}.schedule", FxBuildHasher.hash_one((&text, attempt))));
    // A file that is there already is never written to, and serves only if it holds the same.
    (0..ATTEMPTS).map(path).find(|path| match std::fs::File::create_new(path) {
        Ok(mut file) => file.write_all(text.as_bytes()).is_ok(),
        Err(_) => path.is_file() && std::fs::read(path).is_ok_and(|found| found == text.as_bytes()),
    })
}
