//! `slc verify --attack` and `--infer-marks`, which write the reason for a verdict as a program.

use std::path::{Path, PathBuf};

use super::console::Console;
use super::outputs::{Kind, Output};
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{File, Origin};
use crate::base::{encoding, limits};
use crate::driver::Outcome;
use crate::driver::reasons::{self, Attacked, Marked, MarkedSource};
use crate::driver::verify::VerifiedFile;
use crate::editor::format::format;
use crate::front::compile::Rejection;
use crate::report;
use crate::report::json::reasons::ReasonJson;

#[derive(clap::Args)]
#[command(next_help_heading = "Reasons")]
pub struct Reasons {
    /// If an object is linearizable but not strongly, write a randomized program that loses by it
    #[arg(long, value_name = "FILE")]
    attack: Option<PathBuf>,
    /// Write the source of the `impl` again, with marks that are right
    #[arg(long, value_name = "FILE")]
    infer_marks: Option<PathBuf>,
}

impl Reasons {
    pub fn files(&self) -> impl Iterator<Item = Output<'_>> {
        let attacks = self.attack.iter().map(|path| Output { path, kind: Kind::Attack });
        attacks.chain(self.infer_marks.iter().map(|path| Output { path, kind: Kind::Marked }))
    }

    /// Each has the whole budget anew, since clients that grow take all the time that they are given.
    pub fn write(&self, verified: &VerifiedFile, budget: &Budget, console: &mut Console) -> Result<(), Rejection> {
        for output in self.files().filter(|_| verified.outcome() != Outcome::Interrupted) {
            let write = if output.kind == Kind::Attack { write_attack } else { write_marks };
            write(verified, output, &budget.renewed(), console)?;
        }
        Ok(())
    }
}

fn write_attack(
    verified: &VerifiedFile,
    output: Output,
    budget: &Budget,
    console: &mut Console,
) -> Result<(), Rejection> {
    let name = output.path.display().to_string();
    let Attacked { found, outcome } = reasons::attack(verified, output.path, budget, console);
    console.conclude(outcome);
    match &found {
        Ok(attack) => {
            let file = File::new(&name, Origin::Generated, attack.source.clone());
            output.save(&format(&file).unwrap_or(file.text))?;
            console.say(&format!("\n{}", report::verify::attack::text(attack, &name)));
        }
        Err(why) => console.say(&format!("\nNo attack is written: {}.\n", report::verify::attack::reason(why))),
    }
    console.record(|| ReasonJson::of_attack(&found, &name));
    Ok(())
}

fn write_marks(
    verified: &VerifiedFile,
    output: Output,
    budget: &Budget,
    console: &mut Console,
) -> Result<(), Rejection> {
    let checked = verified.own.compiled.checked;
    let name = output.path.display().to_string();
    let Marked { inferences, source, outcome } = reasons::infer_marks(verified, output.path, budget, console)?;
    console.conclude(outcome);
    for found in &inferences {
        let implementation = checked.sources.text(found.implementation);
        if let Some((helping, compiled)) = &found.helping {
            console.say(&format!(
                "\n{}",
                report::verify::inference::helping(implementation, helping, compiled, console.screen)
            ));
        }
        console.say(&format!("\n{}\n", report::verify::inference::summary(found, &checked.sources)));
    }
    let mut written = None;
    if let Some(MarkedSource { original, text, implementations }) = source {
        let file = checked.sources.file(original);
        let diff = report::verify::inference::diff(file, &text, &name);
        if !diff.is_empty() {
            console.say(&format!("\n{diff}"));
        }
        check_is_earlier_version(output.path, &implementations)?;
        output.save_encoded(&text, &encoded_like(file, &text))?;
        console.say(&format!("\nWrote {name}.\n"));
        written = Some((name, diff));
    } else {
        console.say("Nothing is written.\n");
    }
    console.record(|| ReasonJson::of_marks(&inferences, written, &checked.sources));
    Ok(())
}

/// Only a file that defines one of the same implementations is overwritten.
fn check_is_earlier_version(path: &Path, implementations: &[&str]) -> Result<(), Diagnostic> {
    let old = path.is_file().then(|| encoding::read(path, limits::SOURCE_BYTES).ok()).flatten();
    let Some(old) = old.filter(|old| old.text.contains("@lin") && !path.starts_with("/dev")) else { return Ok(()) };
    let words = Vec::from_iter(old.text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|it| !it.is_empty()));
    if words.windows(2).any(|pair| pair[0] == "impl" && implementations.contains(&pair[1])) {
        return Ok(());
    }
    Err(Diagnostic::unplaced(format!("`{}` is another program, and would be overwritten", path.display()))
        .help("`--infer-marks` takes the file to write: give it another name, or delete this file first"))
}

/// The text in the encoding and the line ends of the file that it was made from.
fn encoded_like(file: &File, text: &str) -> Vec<u8> {
    match &file.origin {
        Origin::Disk(path)
            if path.is_file()
                && let Ok(old) = encoding::read(path, limits::SOURCE_BYTES) =>
        {
            old.encode(text)
        }
        _ => text.into(),
    }
}
