//! Gives every object and every process of a program a name of its own, for claims and reports.
//!
//! Two files may each declare an `x`. The main file's keeps that name, and an imported one becomes `file.x`.

use std::path::Path;
use std::sync::Arc;

use super::hir::{Name, Program};
use crate::base::source::Sources;

impl Program {
    /// The name that results know a declaration by.
    pub fn reported_name(&self, name: &Name) -> Arc<str> {
        self.qualified.get(&name.span).unwrap_or(&name.text).clone()
    }

    pub(super) fn qualify_rivals(&mut self, sources: &Sources) {
        let objects = self.shared.iter().chain(self.declared_subjects.iter().map(|subject| &subject.var));
        let objects: Vec<Name> = objects.map(|&var| self[var].name.clone()).collect();
        let processes: Vec<Name> = self.families.iter().map(|family| family.name.clone()).collect();
        let file = |name: &Name| &sources.file(name.span.file).name;
        let stem = |name: &Name| Path::new(file(name)).file_stem().unwrap_or_default().to_string_lossy();
        for mut names in [objects, processes] {
            names.sort_by(|one, other| one.text.cmp(&other.text));
            for rivals in names.chunk_by(|one, other| one.text == other.text).filter(|rivals| rivals.len() > 1) {
                let imported = || rivals.iter().filter(|name| name.span.file != Sources::MAIN);
                let stems: rustc_hash::FxHashSet<_> = imported().map(stem).collect();
                let stems_differ = stems.len() == imported().count();
                for name in imported() {
                    let qualifier = if stems_differ { stem(name) } else { file(name).into() };
                    self.qualified.insert(name.span, format!("{qualifier}.{name}").into());
                }
            }
        }
    }
}
