//! The command that shows a schedule again, step by step.

use std::path::PathBuf;

use crate::base::model::Objects;
use crate::base::source::Sources;
use crate::front::compile::Compiled;
use crate::refine::Verification;
use crate::search::machine::{Move, notation};

/// The version of a program that a schedule belongs to.
#[derive(Clone, Copy)]
pub struct Replay<'a> {
    pub compiled: &'a Compiled<'a>,
    pub objects: Objects,
    /// The `shared` declaration whose inner objects are atomic.
    pub atomic_inside: Option<usize>,
    pub keep: Keep,
}

/// Saves a schedule in a file, if it can.
pub type Keep = fn(&str) -> Option<PathBuf>;

/// The most characters of a schedule that go on a command line. Terminals cut what is pasted at 4,096.
const LONGEST_INLINE: usize = 3000;

impl<'a> Replay<'a> {
    pub fn new(compiled: &'a Compiled, objects: Objects, keep: Keep) -> Replay<'a> {
        Replay { compiled, objects, atomic_inside: None, keep }
    }

    /// The version in which a verification met its problem.
    pub fn of_problem(verification: &'a Verification, keep: Keep) -> Replay<'a> {
        let compiled = &*verification.compiled;
        Replay { compiled, objects: Objects::Implemented, atomic_inside: verification.problem_inside, keep }
    }

    pub fn command(self, schedule: &[Move]) -> String {
        let text = notation::write(schedule);
        match Some(&text).filter(|text| text.len() > LONGEST_INLINE).and_then(|text| (self.keep)(text)) {
            Some(file) => self.with_flags(&["--schedule-file".into(), file.display().to_string()]),
            None => self.with_flags(&["--schedule".into(), text]),
        }
    }

    pub fn with_flags(self, flags: &[String]) -> String {
        let Compiled { checked, defines, client, .. } = self.compiled;
        let mut words: Vec<String> = Vec::new();
        words.extend(defines.iter().flat_map(|(name, value)| ["-D".into(), format!("{name}={value}")]));
        if let (Some(object), Some(client)) = (checked.subject(), client) {
            let values: Vec<String> = client.values.iter().map(i64::to_string).collect();
            // The comma keeps one value from being read as a count.
            let values = if let [only] = &values[..] { format!("{only},") } else { values.join(",") };
            let (procs, calls) = (client.procs.to_string(), client.calls.to_string());
            words.extend(
                ["--object", object, "--procs", &procs, "--calls", &calls, "--values", &values].map(String::from),
            );
        }
        if self.objects == Objects::Atomic && self.compiled.implemented.is_some() {
            words.extend(["--objects".into(), "atomic".into()]);
        }
        words.extend(
            self.atomic_inside
                .into_iter()
                .flat_map(|at| ["--atomic-inside".into(), checked.declarations()[at].to_string()]),
        );
        command_on("simulate", &checked.sources, words.into_iter().chain(flags.iter().cloned()))
    }
}

/// A command line of slc on the main file.
pub fn command_on(command: &str, sources: &Sources, flags: impl IntoIterator<Item = String>) -> String {
    let file = &sources.file(Sources::MAIN).name;
    let start = ["slc".into(), command.into(), if file.starts_with('-') { format!("./{file}") } else { file.clone() }];
    Vec::from_iter(start.into_iter().chain(flags).map(|word| quoted(&word))).join(" ")
}

/// Quotes a word for a POSIX shell. Schedules and names in any script are safe as they are, and read better so.
fn quoted(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./=,:".contains(c));
    if is_plain { word.into() } else { shell_escape::unix::escape(word.into()).into_owned() }
}
