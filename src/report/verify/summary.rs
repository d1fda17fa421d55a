//! The results of `slc verify`.

use super::fault::FaultReport;
use super::gravity::{self, Refuted, Shown};
use super::scope::{Note, Scope};
use super::verdict_table::VerdictTable;
use super::{coverage, sizes, status};
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::base::property::Property;
use crate::driver::verify::UnannouncedFault;
use crate::refine::sizes::Growth;
use crate::refine::{Findings, Verification};
use crate::report::picture::Page;
use crate::report::text::table::{painted_table, table};
use crate::report::text::terminal::{Screen, Tone, inert};
use crate::report::trace::replay::Keep;
use crate::report::trace::story::Setting;
use crate::verify::{Counterexample, Goal};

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

    /// The table, the counterexamples, and what was covered. The text is inert but for its own colours.
    pub fn text(&self, shown: Shown, screen: Screen) -> String {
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
        let refuted = gravity::counterexamples(objects, self.named, shown);
        let paint = |cell: &str| screen.painted(&inert(cell), Tone::of_answer(cell));
        let prose = |text: &str| screen.wrapped(&inert(text)) + "\n";
        let tables = self.tables().map(|verdicts| painted_table(&self.cells(&verdicts, &refuted), "  ", paint));
        let mut sections = Vec::from_iter(tables);
        let mut pending: String = self.consequences().map(|sentence| prose(&sentence)).collect();
        for &Refuted { object, property, counterexample } in &refuted {
            sections.push(std::mem::take(&mut pending));
            sections.push(inert(&self.fault(object, property, counterexample).text(screen)).into());
        }
        pending.extend(self.scope().notes().iter().map(|note| match note {
            Note::Prose(text) => prose(text),
            Note::Table(cells) => table(cells, "  "),
        }));
        sections.push(pending);
        sections.retain(|section| !section.is_empty());
        sections.join("\n")
    }

    /// A page has room for every counterexample.
    pub fn draw(&self, page: &mut Page) {
        let refuted = gravity::counterexamples(&self.verification.objects, self.named, Shown::Everything);
        for verdicts in self.tables() {
            page.table(self.cells(&verdicts, &refuted));
        }
        for sentence in self.consequences() {
            page.paragraph(sentence);
        }
        for &Refuted { object, property, counterexample } in &refuted {
            self.fault(object, property, counterexample).draw(page);
        }
        for note in self.scope().notes() {
            match note {
                Note::Prose(text) => page.paragraph(text),
                Note::Table(cells) => page.table(cells),
            }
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
        let error = Diagnostic::unplaced(status::failure(self.verification, object, property));
        let help = format!("if that is known, say so with `expect !{object}.{property};`");
        let can_be_claimed = self.generated.is_none() || self.scope().is_declared_for_clients();
        Diagnostic { help: can_be_claimed.then_some(help), ..error }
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
        warnings.extend(super::unreached::warnings(self.verification));
        warnings
    }

    pub fn warnings_of(&self, object: &Findings, name: &str) -> Vec<Diagnostic> {
        let (program, Some(coverage)) = (self.setting.program, &object.coverage) else { return Vec::new() };
        let mut warnings =
            coverage::warnings(program, program.object(object.id), name, coverage, self.generated.is_some());
        warnings.extend(self.capacity_warning(object));
        warnings
    }

    /// Warns of a run-time error that was taken to mean that the object is full.
    fn capacity_warning(&self, object: &Findings) -> Option<Diagnostic> {
        let growth = self.generated?;
        let (size, error) = growth.capacity_error.as_ref()?;
        let title =
            format!("a client of {} meets a run-time error: {error}", sizes::sentence(size, growth.uses_values));
        let mut flags = sizes::flags(size, growth.uses_values);
        if self.scope().is_declared_for_clients() {
            flags = format!("--object {} {flags}", object.name);
        }
        let help = format!("`{flags}` shows the run; if the object is only full, state its capacity with `assume`");
        Some(Diagnostic::unplaced(title).help(help))
    }

    /// Says which clients the verdicts speak of.
    pub fn coverage(&self) -> String {
        self.scope().sentences()
    }

    fn scope(&self) -> Scope<'a> {
        Scope { verification: self.verification, setting: self.setting }
    }

    fn cells(&self, verdicts: &VerdictTable, shown: &[Refuted]) -> Vec<Vec<String>> {
        verdicts.cells(|property| self.scope().brief(property), shown)
    }

    fn consequences(&self) -> impl Iterator<Item = String> {
        self.tables().flat_map(|verdicts| verdicts.consequences())
    }

    fn tables(&self) -> impl Iterator<Item = VerdictTable<'a>> {
        let compiled = &self.verification.compiled;
        let named = self.named;
        let column = |object: &'a Findings| (compiled.checked.subject().unwrap_or(&object.name), object);
        let chunks = self.verification.objects.chunks(OBJECTS_PER_TABLE);
        chunks.map(move |objects| VerdictTable::new(objects.iter().map(column).collect(), named))
    }
}
