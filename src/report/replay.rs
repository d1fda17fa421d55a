//! The command that shows a schedule again, step by step.

use crate::compile::Compiled;
use crate::machine::{Move, notation};
use crate::model::Objects;
use crate::source::Sources;

/// The version of a program that a schedule belongs to.
#[derive(Clone, Copy)]
pub struct Replay<'a> {
    pub compiled: &'a Compiled<'a>,
    pub objects: Objects,
    /// The `shared` declaration whose inner objects are atomic.
    pub atomic_inside: Option<usize>,
}

impl<'a> Replay<'a> {
    pub fn new(compiled: &'a Compiled, objects: Objects) -> Replay<'a> {
        Replay { compiled, objects, atomic_inside: None }
    }

    pub fn command(self, schedule: &[Move]) -> String {
        self.with_flags(&["--schedule".into(), notation::write(schedule)])
    }

    pub fn with_flags(self, flags: &[String]) -> String {
        let Compiled { checked, defines, .. } = self.compiled;
        let file = &checked.sources.file(Sources::MAIN).name;
        let mut words = vec![
            "slc".into(),
            "simulate".into(),
            if file.starts_with('-') { format!("./{file}") } else { file.clone() },
        ];
        words.extend(defines.iter().flat_map(|(name, value)| ["-D".into(), format!("{name}={value}")]));
        words.extend(checked.client_flags.iter().cloned());
        if self.objects == Objects::Atomic && self.compiled.implemented.is_some() {
            words.extend(["--objects".into(), "atomic".into()]);
        }
        words.extend(
            self.atomic_inside.into_iter().flat_map(|at| ["--atomic-inside".into(), checked.declarations()[at].into()]),
        );
        words.iter().chain(flags).map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
    }
}

/// For a POSIX shell.
fn quoted(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./=,:".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
