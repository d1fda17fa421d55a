//! The results of `slc verify`.

use std::collections::BTreeSet;

use super::fault::FaultReport;
use super::verdict_table::{VerdictTable, is_untested, needs_endless_clients, rank, title};
use super::{coverage, sizes};
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::model::{Objects, Verdict};
use crate::base::property::Property;
use crate::driver::verify::UnannouncedFault;
use crate::ir::{Failure, Fault};
use crate::refine::sizes::{Growth, Size};
use crate::refine::{Findings, Verification};
use crate::report::common::{divergence, survey, symmetry};
use crate::report::picture::Page;
use crate::report::text::table::painted_table;
use crate::report::text::terminal::{Screen, Tone, inert};
use crate::report::trace::replay::Keep;
use crate::report::trace::story::Setting;
use crate::search::explore::{Cause, Problem};
use crate::verify::{self, Counterexample, Finding, Goal};

const OBJECTS_PER_TABLE: usize = 6;

pub struct VerificationReport<'a> {
    pub verification: &'a Verification<'a>,
    pub setting: Setting<'a>,
    pub generated: Option<&'a Growth<'a>>,
    /// The properties that the request named, which always have their rows.
    named: &'a [Property],
    keep: Keep,
}

impl<'a> VerificationReport<'a> {
    pub fn new(verification: &'a Verification, named: &'a [Property], keep: Keep) -> VerificationReport<'a> {
        let setting = Setting::of(&verification.compiled, Objects::Implemented);
        VerificationReport { verification, setting, generated: verification.growth.as_ref(), named, keep }
    }

    /// The text is inert but for its own colours.
    pub fn text(&self, screen: Screen) -> String {
        let objects = &self.verification.objects;
        if objects.is_empty() && self.verification.problem.is_none() {
            let advice = match self.verification.compiled.subjects[..] {
                [] => {
                    "\nIt declares no implemented object, so there is no verdict to give. To try an `impl`, use `--object`."
                }
                _ => "",
            };
            return screen.wrapped(&inert(&(self.coverage() + advice))) + "\n";
        }
        let paint = |cell: &str| screen.painted(&inert(cell), Tone::of_answer(cell));
        let table =
            |verdicts: VerdictTable| painted_table(&verdicts.cells(|property| self.bound(property)), "  ", paint);
        let mut sections: Vec<String> = self.tables().map(table).collect();
        let mut notes = self.notes();
        for symmetry in self.verification.symmetries.iter().flatten().filter(|_| !objects.is_empty()) {
            notes.push(format!("Symmetry: {}", symmetry::text(symmetry, self.setting)));
        }
        sections.extend((!notes.is_empty()).then(|| screen.wrapped(&inert(&notes.join("\n"))) + "\n"));
        for (object, property, counterexample) in self.distinct_counterexamples() {
            if !self.verification.shown_early.contains(&Goal::new(object.id, property.clone())) {
                sections.push(inert(&self.fault(object, property, counterexample).text(screen)).into());
            }
        }
        sections.join("\n")
    }

    /// The faults come first, so that the first screen shows one.
    pub fn draw(&self, page: &mut Page) {
        let faults = self.distinct_counterexamples();
        for &(object, property, counterexample) in &faults {
            self.fault(object, property, counterexample).draw(page);
        }
        if !faults.is_empty() {
            page.heading("Verdicts");
        }
        for verdicts in self.tables() {
            page.table(verdicts.cells(|property| self.bound(property)));
        }
        for note in self.notes() {
            page.paragraph(note);
        }
        for warning in self.warnings() {
            page.error(warning.title);
        }
    }

    pub fn fault(&self, object: &Findings, property: &Property, counterexample: &'a Counterexample) -> FaultReport<'a> {
        let compiled = self.verification.refuting(property);
        FaultReport::new(compiled, &Goal::new(object.id, property.clone()), counterexample, self.keep)
    }

    /// Describes a fault that no claim announces.
    pub fn unannounced(&self, UnannouncedFault { object, property, .. }: &UnannouncedFault) -> Diagnostic {
        let name = self.verification.compiled.checked.subject().unwrap_or(object);
        let error = Diagnostic::unplaced(match property {
            Property::Plain(Verdict::Points) => format!("`{name}` has a wrong mark"),
            _ => format!("`{name}` is not {}", title(property)),
        });
        let help = format!("if that is known, say so with `expect !{object}.{property};`");
        Diagnostic { help: (self.generated.is_none() || self.is_declared_for_clients()).then_some(help), ..error }
    }

    /// Warns where a "yes" says less than it seems to. The elements of an array share their warnings if all agree.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for array in self.verification.objects.chunk_by(|one, other| one.span == other.span) {
            let name = array[0].name.split('[').next().unwrap_or_default();
            let shared = self.warnings_of(&array[0], name);
            if array.len() > 1 && array.iter().all(|object| self.warnings_of(object, name) == shared) {
                warnings.extend(shared);
            } else {
                warnings.extend(array.iter().flat_map(|object| self.warnings_of(object, &object.name)));
            }
        }
        warnings
    }

    pub fn warnings_of(&self, object: &Findings, name: &str) -> Vec<Diagnostic> {
        let (program, Some(coverage)) = (self.setting.program, &object.coverage) else { return Vec::new() };
        let mut warnings =
            coverage::warnings(program, &program.object(object.id), name, coverage, self.generated.is_some());
        if let Some(Growth { capacity_error: Some((size, error)), uses_values, .. }) = self.generated {
            let title = format!("a client of {} meets a run-time error: {error}", sizes::sentence(size, *uses_values));
            let help = "`--calls any` shows the run; if the object has a capacity, say so with `assume`";
            warnings.push(Diagnostic::unplaced(title).help(help));
        }
        warnings
    }

    /// Says which clients the verdicts speak of.
    pub fn coverage(&self) -> String {
        let states = count(self.verification.states, "state");
        let Some(growth) = self.generated else {
            let processes = count(self.setting.program.procs, "process");
            return match &self.verification.survey {
                Some(found) => survey::text(found, &self.node_bound(), self.setting),
                None if self.says_yes() => format!(
                    "A \"yes\" covers this program's {processes} under every schedule, flip and choice ({states}), and no other client."
                ),
                None if !self.verification.objects.is_empty() || self.verification.problem.is_some() => String::new(),
                None if self.setting.program.procs == 0 => "This program has no process, so no run was checked.".into(),
                None => format!(
                    "No run of this program's {processes} has a run-time error ({states}). A cluster does not look for deadlock."
                ),
            };
        };
        let describe = |size| sizes::sentence(size, growth.uses_values);
        let mut lines = Vec::new();
        if self.says_yes() {
            lines.push(format!("A \"yes\" covers every client of {} ({states}).", describe(&growth.size)));
            let others = growth.finished.iter().filter(|&size| !growth.size.includes(size));
            lines.extend(others.map(|size| format!("It also covers {}.", describe(size))));
        } else if self.verification.problem.is_some() {
            let further = if self.says(false) { "further " } else { "" };
            let finished = |size| format!("No {further}fault was found in the clients of {}.", describe(size));
            lines.extend(growth.finished.iter().map(finished));
        }
        let budget_ended = |size| match &growth.divergence {
            Some(found) => {
                format!("The budget ended at {}: {}", describe(size), divergence::sentences(found, self.setting))
            }
            None => format!("The budget ended at {}; `--timeout` or `--max-states` sets another.", describe(size)),
        };
        lines.extend(growth.abandoned.as_ref().map(budget_ended));
        lines.join("\n")
    }

    /// What is said under the table.
    fn notes(&self) -> Vec<String> {
        let objects = &self.verification.objects;
        let mut notes: Vec<String> = self.tables().flat_map(|verdicts| verdicts.consequences()).collect();
        notes.extend(self.coverage().lines().map(String::from));
        if self.generated.is_some()
            && let Some(Problem::Run(run)) = &self.verification.problem
            && matches!(&run.cause, Cause::Error(Failure { fault: Fault::Index { .. }, .. }))
        {
            notes.push("If the object has a capacity, state it with `assume`, or bound the client with `--procs` and `--calls`.".into());
        }
        let coverages = objects.iter().filter_map(|object| object.coverage.as_ref());
        let cuts: BTreeSet<_> = coverages.flat_map(|coverage| &coverage.cuts).copied().collect();
        if self.says_yes() && !cuts.is_empty() {
            let cuts = survey::cuts(&cuts, &self.node_bound(), self.setting);
            notes.push(format!("{cuts} A \"yes\" speaks of the others."));
        }
        if objects.iter().any(|object| object.asked.iter().any(|property| is_untested(object, property))) {
            notes.push(format!("Clients that end cannot starve a call. {}", self.advice_on_starvation()));
        }
        if objects.iter().any(|object| !object.left_out.is_empty()) {
            notes.push("What is not decided needs fairness or probability, which only a single process judges.".into());
        }
        if !self.verification.shown_early.is_empty() {
            notes.push("The counterexamples that were found early are shown above.".into());
        }
        notes
    }

    fn advice_on_starvation(&self) -> String {
        let how = match self.generated {
            Some(growth) if growth.finished.iter().any(Size::is_endless) => {
                return "Even with any number of calls, every run here stops calling or is cut.".into();
            }
            Some(_) if self.is_declared_for_clients() => "set `calls: any`, with `nodes: K` if the object can grow",
            Some(_) => "use `--calls any`, with `--nodes K` if the object can grow",
            None => "let the processes call in a `loop`, or use `--object` with `--calls any`",
        };
        format!("To settle what is not refuted, {how}.")
    }

    /// The clients that a "yes" covers, in a few words.
    fn bound(&self, property: &Property) -> String {
        let Some(growth) = self.generated else {
            let nodes =
                self.verification.nodes.map_or(String::new(), |nodes| format!(", up to {}", count(nodes, "node")));
            return format!("for this program's {}{nodes}", count(self.setting.program.procs, "process"));
        };
        let endless = growth.finished.iter().filter(|size| size.is_endless() && needs_endless_clients(property));
        let size =
            endless.max_by_key(|size| (size.client.values.len().min(2), size.client.procs)).unwrap_or(&growth.size);
        sizes::brief(size, growth.uses_values)
    }

    fn is_declared_for_clients(&self) -> bool {
        self.verification.compiled.checked.declared_subject().is_some()
    }

    fn node_bound(&self) -> String {
        match self.verification.nodes {
            Some(nodes) if self.is_declared_for_clients() => format!("the bound of {}", count(nodes, "node")),
            Some(nodes) => format!("`--nodes {nodes}`"),
            None => "the bound on nodes, which `--nodes` sets".into(),
        }
    }

    fn says_yes(&self) -> bool {
        self.says(true)
    }

    fn says(&self, answer: bool) -> bool {
        let mut findings = self.verification.objects.iter().flat_map(|object| object.verdicts.values());
        findings.any(|finding| finding.truth() == Some(answer))
    }

    /// Leaves out a counterexample that another one shows too, or sharpens.
    fn distinct_counterexamples(&self) -> Vec<(&'a Findings, &'a Property, &'a Counterexample)> {
        let mut found = Vec::new();
        for object in &self.verification.objects {
            let failures = object.verdicts.iter().filter_map(|(property, finding)| match finding {
                Finding::Fails(counterexample) => Some((object, property, &**counterexample)),
                Finding::Holds | Finding::NoMarks => None,
            });
            let is_sharpest =
                |property| !failures.clone().any(|(_, other, shown)| verify::is_sharper(other, shown, property));
            found.extend(failures.clone().filter(|&(_, property, _)| is_sharpest(property)));
        }
        found.sort_by_key(|&(object, property, _)| (object.id, rank(property, true)));
        found
    }

    fn tables(&self) -> impl Iterator<Item = VerdictTable<'a>> {
        let compiled = &self.verification.compiled;
        let named = self.named;
        let column = |object: &'a Findings| (compiled.checked.subject().unwrap_or(&object.name), object);
        let chunks = self.verification.objects.chunks(OBJECTS_PER_TABLE);
        chunks.map(move |objects| VerdictTable::new(objects.iter().map(column).collect(), named))
    }
}
