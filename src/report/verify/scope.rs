//! Which clients the verdicts speak of, and what was left untried.

use std::collections::BTreeSet;

use super::sizes::{self, SizeTable};
use super::verdict_table::{is_untested, needs_endless_clients};
use crate::base::diagnostic::count;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::{Failure, Fault};
use crate::refine::Verification;
use crate::refine::sizes::{Growth, Sampled, Size};
use crate::report::common::{divergence, survey, symmetry};
use crate::report::trace::story::Setting;
use crate::search::explore::{Cause, Problem};
use crate::search::machine::Cut;

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub verification: &'a Verification<'a>,
    pub setting: Setting<'a>,
}

/// A part of what is said under the verdicts and the faults.
pub enum Note {
    Prose(String),
    /// The first row is its heading.
    Table(Vec<Vec<String>>),
}

impl<'a> Scope<'a> {
    /// What was searched, and then each way in which that falls short.
    pub fn notes(self) -> Vec<Note> {
        let mut notes = Vec::new();
        let mut remarks = Vec::new();
        match self.growth() {
            Some(growth) => {
                notes = self.finished(growth);
                remarks.extend(self.sampling(growth));
                remarks.extend(self.ending(growth));
            }
            None => remarks.extend(self.of_program().lines().map(String::from)),
        }
        remarks.extend(self.caveats());
        notes.extend(remarks.into_iter().map(Note::Prose));
        notes
    }

    /// Says which clients the verdicts speak of, with no table.
    pub fn sentences(self) -> String {
        let Some(growth) = self.growth() else { return self.of_program() };
        let mut lines = Vec::new();
        if self.says(true) {
            lines.push(self.headline(growth));
            let others = growth.finished.iter().filter(|&size| !growth.size.includes(size));
            lines.extend(others.map(|size| format!("It also covers {}.", sizes::sentence(size, growth.uses_values))));
        } else if self.verification.problem.is_some() {
            lines.extend(growth.finished.iter().map(|size| self.without_fault(size, growth)));
        }
        lines.extend(self.ending(growth));
        lines.join("\n")
    }

    /// The clients that a "yes" covers, in a few words.
    pub fn brief(self, property: &Property) -> String {
        let Some(growth) = self.growth() else {
            let nodes =
                self.verification.nodes.map_or(String::new(), |nodes| format!(", up to {}", count(nodes, "node")));
            return format!("for this program's {}{nodes}", count(self.setting.program.procs, "process"));
        };
        let endless = growth.finished.iter().filter(|size| size.is_endless() && needs_endless_clients(property));
        let size =
            endless.max_by_key(|size| (size.client.values.len().min(2), size.client.procs)).unwrap_or(&growth.size);
        // An `assume` often bounds the calls, so "any number" must not stand alone.
        let is_cut = size.is_endless() && self.cuts().iter().any(|cut| matches!(cut, Cut::Assumption(_)));
        sizes::brief(size, growth.uses_values) + if is_cut { ", cut by `assume`" } else { "" }
    }

    pub fn is_declared_for_clients(self) -> bool {
        self.verification.compiled.checked.declared_subject().is_some()
    }

    fn of_program(self) -> String {
        let states = count(self.verification.states, "state");
        let processes = count(self.setting.program.procs, "process");
        match &self.verification.survey {
            Some(found) => survey::text(found, &self.node_bound(), self.setting),
            None if self.says(true) => format!(
                "A \"yes\" covers this program's {processes} under every schedule, flip and choice ({states}), and no other client."
            ),
            None if !self.verification.objects.is_empty() || self.verification.problem.is_some() => String::new(),
            None if self.setting.program.procs == 0 => "This program has no process, so no run was checked.".into(),
            None => format!(
                "No run of this program's {processes} has a run-time error ({states}). A cluster does not look for deadlock."
            ),
        }
    }

    /// The sizes that were searched to the end. One takes a sentence, and several take a table.
    fn finished(self, growth: &Growth) -> Vec<Note> {
        let says_yes = self.says(true);
        let largest = sizes::largest(&growth.finished);
        match largest[..] {
            _ if !says_yes && self.verification.problem.is_none() => return Vec::new(),
            [] => return Vec::new(),
            [only] if !says_yes => return vec![Note::Prose(self.without_fault(only, growth))],
            [only] if *only == growth.size => return vec![Note::Prose(self.headline(growth))],
            _ => {}
        }
        let SizeTable { cells, left_out } = SizeTable::new(&largest, growth.uses_values);
        let opening = match says_yes {
            true => "A \"yes\" covers every schedule of these clients".into(),
            false => format!("No {}fault was found in these clients", self.further()),
        };
        let rest = match left_out {
            0 if says_yes => ", and no larger ones".into(),
            0 => String::new(),
            more => format!(" (`--json` lists {more} more, with fewer values)"),
        };
        vec![Note::Prose(format!("{opening}{rest}:")), Note::Table(cells)]
    }

    fn headline(self, growth: &Growth) -> String {
        let size = sizes::sentence(&growth.size, growth.uses_values);
        format!("A \"yes\" covers every client of {size} ({}).", count(self.verification.states, "state"))
    }

    fn without_fault(self, size: &Size, growth: &Growth) -> String {
        let size = sizes::sentence(size, growth.uses_values);
        format!("No {}fault was found in the clients of {size}.", self.further())
    }

    /// Random runs are not worth a word once there is a wrong answer or an error to show.
    fn sampling(self, growth: &Growth) -> Option<String> {
        let Sampled { runs, procs, calls, values } = growth.sampled;
        let is_wrong = self.verification.objects.iter().any(|object| object.fails(Verdict::Linearizable));
        if runs == 0 || is_wrong || matches!(self.verification.problem, Some(Problem::Run(_))) {
            return None;
        }
        let mut size = format!("{} × {}", count(procs, "process"), count(calls, "call"));
        if growth.uses_values {
            size += &format!(", {}", count(values, "value"));
        }
        let found = if self.says(false) || growth.capacity_error.is_some() { "nothing more" } else { "no fault" };
        Some(format!("{} (up to {size}) found {found}, which proves nothing.", count(runs, "random run")))
    }

    /// Why no larger client was searched.
    fn ending(self, growth: &Growth) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(size) = &growth.abandoned {
            let size = sizes::dimensions(size, growth.uses_values);
            lines.push(match &growth.divergence {
                Some(found) => format!("The budget ended at {size}: {}", divergence::sentences(found, self.setting)),
                None => format!("The budget ended at {size}; `--timeout` or `--max-states` sets another."),
            });
        }
        if growth.is_overdue {
            lines.push("The clock ended the work before the default effort was spent, so this may not repeat.".into());
        }
        lines
    }

    fn caveats(self) -> Vec<String> {
        let objects = &self.verification.objects;
        let mut notes = Vec::new();
        if self.growth().is_some()
            && let Some(Problem::Run(run)) = &self.verification.problem
            && matches!(&run.cause, Cause::Error(Failure { fault: Fault::Index { .. }, .. }))
        {
            notes.push("If the object has a capacity, state it with `assume`, or bound the client with `--procs` and `--calls`.".into());
        }
        let cuts = self.cuts();
        if self.says(true) && !cuts.is_empty() {
            let cuts = survey::cuts(&cuts, &self.node_bound(), self.setting);
            notes.push(format!("{cuts} A \"yes\" speaks of the others."));
        }
        if objects.iter().any(|object| object.asked.iter().any(|property| is_untested(object, property))) {
            notes.push(format!("Clients that end cannot starve a call. {}", self.advice_on_starvation()));
        }
        if objects.iter().any(|object| !object.left_out.is_empty()) {
            notes.push("What is not decided needs fairness or probability, which only a single process judges.".into());
        }
        // What is known of symmetry holds for one size.
        if !objects.is_empty() && self.growth().is_none_or(|growth| sizes::largest(&growth.finished).len() <= 1) {
            let symmetries = self.verification.symmetries.iter().flatten();
            notes.extend(symmetries.map(|found| format!("Symmetry: {}", symmetry::text(found, self.setting))));
        }
        notes
    }

    fn advice_on_starvation(self) -> String {
        let how = match self.growth() {
            Some(growth) if growth.finished.iter().any(Size::is_endless) => {
                return "Even with any number of calls, every run here stops calling or is cut.".into();
            }
            Some(_) if self.is_declared_for_clients() => "set `calls: any`, with `nodes: K` if the object can grow",
            Some(_) => "use `--calls any`, with `--nodes K` if the object can grow",
            None => "call in a `loop`, or use `--object` with `--calls any`",
        };
        format!("To settle that, {how}.")
    }

    fn cuts(self) -> BTreeSet<Cut> {
        let coverages = self.verification.objects.iter().filter_map(|object| object.coverage.as_ref());
        coverages.flat_map(|coverage| &coverage.cuts).copied().collect()
    }

    fn node_bound(self) -> String {
        match self.verification.nodes {
            Some(nodes) if self.is_declared_for_clients() => format!("the bound of {}", count(nodes, "node")),
            Some(nodes) => format!("`--nodes {nodes}`"),
            None => "the bound on nodes, which `--nodes` sets".into(),
        }
    }

    fn growth(self) -> Option<&'a Growth<'a>> {
        self.verification.growth.as_ref()
    }

    fn further(self) -> &'static str {
        if self.says(false) { "further " } else { "" }
    }

    fn says(self, answer: bool) -> bool {
        let mut findings = self.verification.objects.iter().flat_map(|object| object.verdicts.values());
        findings.any(|finding| finding.truth() == Some(answer))
    }
}
