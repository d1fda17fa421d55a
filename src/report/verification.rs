//! The results of `slc verify`.

use super::counterexample::Narrator;
use super::picture::{Page, runs};
use super::replay::{Keep, Replay};
use super::story::Setting;
use super::table::table;
use super::{client, coverage, lanes, symmetry};
use crate::base::diagnostic::{Diagnostic, count, list};
use crate::base::model::{Objects, Verdict};
use crate::driver::growth::Growth;
use crate::driver::verify::{UnannouncedFault, Verified};
use crate::front::lower::Client;
use crate::verify::{Counterexample, Finding, Findings, Verification};

const OBJECTS_PER_TABLE: usize = 6;

pub struct VerificationReport<'a> {
    pub verification: &'a Verification,
    pub setting: Setting<'a>,
    pub replay: Replay<'a>,
    pub generated: Option<&'a Growth>,
}

pub fn title(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Linearizable => "linearizable",
        Verdict::StronglyLinearizable => "strongly linearizable",
        Verdict::Points => "points",
        Verdict::WaitFree => "wait-free",
        Verdict::LockFree => "lock-free",
        Verdict::ObstructionFree => "obstruction-free",
        Verdict::Terminating => "terminating",
    }
}

impl<'a> VerificationReport<'a> {
    pub fn new(Verified { compiled, verification, growth, .. }: &'a Verified, keep: Keep) -> VerificationReport<'a> {
        VerificationReport {
            verification,
            setting: Setting::of(compiled, Objects::Implemented),
            replay: Replay::new(compiled, Objects::Implemented, keep),
            generated: growth.as_ref(),
        }
    }

    pub fn text(&self) -> String {
        let objects = &self.verification.objects;
        if objects.is_empty() {
            let nothing = "This program declares no implemented object, so there is nothing to judge. To try an `impl`, use `--object`.\n";
            return if self.verification.problem.is_some() { String::new() } else { nothing.into() };
        }
        let mut sections: Vec<String> =
            objects.chunks(OBJECTS_PER_TABLE).map(|objects| self.verdict_table(objects)).collect();
        sections.extend(self.says_yes().then(|| format!("{}\n", self.coverage())));
        if let Some(last) = sections.last_mut() {
            last.extend(self.advice().map(|advice| format!("{advice}\n")));
            for symmetry in self.verification.symmetries.iter().flatten() {
                *last += &format!("Symmetry: {}\n", symmetry::text(symmetry, self.setting));
            }
        }
        for (object, verdict, counterexample) in self.distinct_counterexamples() {
            let (story, detail) = self.narrator().story(verdict, counterexample);
            let headline = self.narrator().headline(&object.name, verdict, counterexample);
            sections.push(format!("{headline}\n\n{}", lanes::render(&story, self.setting, detail)));
            sections.push(
                self.replays(counterexample).iter().map(|command| format!("To see it again: {command}\n")).collect(),
            );
            let indented = |client: String| {
                client.lines().map(|line| format!("{}\n", format!("    {line}").trim_end())).collect::<String>()
            };
            sections.extend(
                self.client(counterexample).map(|client| format!("A client that shows it:\n\n{}", indented(client))),
            );
        }
        sections.join("\n")
    }

    pub fn draw(&self, page: &mut Page) {
        for objects in self.verification.objects.chunks(OBJECTS_PER_TABLE) {
            page.table(self.verdict_rows(objects));
        }
        if self.says_yes() {
            page.paragraph(self.coverage());
        }
        if let Some(advice) = self.advice() {
            page.paragraph(advice);
        }
        for warning in self.warnings() {
            page.error(warning.title);
        }
        for (object, verdict, counterexample) in self.distinct_counterexamples() {
            let (story, _) = self.narrator().story(verdict, counterexample);
            let headline = self.narrator().headline(&object.name, verdict, counterexample);
            page.figure(headline, runs::story(&story, self.setting));
        }
    }

    /// Describes a fault that no claim announces.
    pub fn unannounced(&self, &UnannouncedFault { ref object, verdict }: &UnannouncedFault) -> Diagnostic {
        let error = Diagnostic::unplaced(match verdict {
            Verdict::Points => format!("`{object}` has a wrong mark"),
            _ => format!("`{object}` is not {}", title(verdict)),
        });
        let help = format!("if that is known, say so with `expect !{object}.{verdict};`");
        Diagnostic { help: self.generated.is_none().then_some(help), ..error }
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
        let program = self.setting.program;
        coverage::warnings(
            program,
            &program.implemented[object.index],
            name,
            &object.coverage,
            self.generated.is_some(),
        )
    }

    /// Says how to settle the verdicts that are only not refuted.
    fn advice(&self) -> Option<&'static str> {
        let is_open = |object| Verdict::ALL.iter().any(|&verdict| is_untested(object, verdict));
        self.verification.objects.iter().any(is_open).then_some(
            "Clients that end cannot starve a call. To settle what is not refuted, verify processes that call in a `loop`.",
        )
    }

    /// The clients, in a few words.
    fn bound(&self) -> String {
        match self.generated {
            Some(Growth { client: size, uses_values, .. }) => {
                let values =
                    if *uses_values { format!(", {}", count(size.values.len(), "value")) } else { String::new() };
                format!("up to {} × {}{values}", count(size.procs, "process"), count(size.calls, "call"))
            }
            None => format!("for this program's {}", count(self.setting.program.procs, "process")),
        }
    }

    fn says_yes(&self) -> bool {
        let mut findings = self.verification.objects.iter().flat_map(|object| object.verdicts.values());
        findings.any(|finding| finding.truth() == Some(true))
    }

    /// Leaves out a counterexample that an earlier verdict shows, or a later one sharpens.
    fn distinct_counterexamples(&self) -> Vec<(&Findings, Verdict, &Counterexample)> {
        let mut found = Vec::new();
        for object in &self.verification.objects {
            for (&verdict, finding) in &object.verdicts {
                let sharper: &[Verdict] = match verdict {
                    Verdict::StronglyLinearizable => &[Verdict::Linearizable],
                    Verdict::WaitFree => &[Verdict::LockFree, Verdict::Terminating],
                    Verdict::LockFree => &[Verdict::ObstructionFree],
                    _ => &[],
                };
                if let (Finding::Fails(counterexample), false) =
                    (finding, sharper.iter().any(|&other| object.fails(other)))
                {
                    found.push((object, verdict, &**counterexample));
                }
            }
        }
        found
    }

    pub fn narrator(&self) -> Narrator<'_> {
        Narrator { setting: self.setting, is_generated: self.generated.is_some() }
    }

    /// Says which clients the verdicts speak of.
    pub fn coverage(&self) -> String {
        let states = count(self.verification.states, "state");
        let Some(growth) = self.generated else {
            let processes = count(self.setting.program.procs, "process");
            return format!(
                "A \"yes\" covers this program's {processes} under every schedule, flip and choice ({states}), and no other client."
            );
        };
        let describe = |size: &Client| {
            let values = list(&size.values.iter().map(i64::to_string).collect::<Vec<_>>(), "and");
            let values = if growth.uses_values { format!(", over the values {values}") } else { String::new() };
            format!("{} with up to {} each{values}", count(size.procs, "process"), count(size.calls, "call"))
        };
        let mut text = format!("A \"yes\" covers every client of {} ({states}).", describe(&growth.client));
        for size in growth.finished.iter().filter(|&size| *size != growth.client) {
            text += &format!("\nNor is there a fault of safety with {}.", describe(size));
        }
        text + &growth.abandoned.as_ref().map_or(String::new(), |size| {
            format!("\nThe budget ended at {}; `--timeout` or `--max-states` sets another.", describe(size))
        })
    }

    fn verdict_rows(&self, objects: &[Findings]) -> Vec<Vec<String>> {
        let name = |object: &Findings| self.replay.compiled.checked.subject().unwrap_or(&object.name).to_owned();
        let mut rows = vec![
            std::iter::once(String::new()).chain(objects.iter().map(name)).chain([String::new()]).collect::<Vec<_>>(),
        ];
        for &verdict in Verdict::ALL {
            let cell = |object: &Findings| match object.verdicts.get(&verdict) {
                _ if is_untested(object, verdict) => "not refuted",
                Some(Finding::Holds) => "yes",
                Some(Finding::Fails(_)) => "no",
                Some(Finding::NoMarks) => "no marks",
                None => "unknown",
            };
            let mut row: Vec<String> =
                std::iter::once(title(verdict)).chain(objects.iter().map(cell)).map(String::from).collect();
            let scope = if row.iter().any(|cell| cell == "yes") {
                self.bound()
            } else if objects.iter().any(|object| is_untested(object, verdict)) {
                "by clients that end".into()
            } else {
                String::new()
            };
            row.push(scope);
            rows.push(row);
        }
        rows
    }

    fn verdict_table(&self, objects: &[Findings]) -> String {
        table(&self.verdict_rows(objects), "  ")
    }

    /// Gives a command that replays each run of a counterexample.
    pub fn replays(&self, counterexample: &Counterexample) -> Vec<String> {
        let atomic_inside =
            if let Counterexample::Mark { atomic_inside, .. } = counterexample { *atomic_inside } else { None };
        counterexample.runs().iter().map(|run| Replay { atomic_inside, ..self.replay }.command(&run.schedule)).collect()
    }

    pub fn client(&self, counterexample: &Counterexample) -> Option<String> {
        Some(client::text(self.replay.compiled.checked.subject()?, &counterexample.runs(), self.setting.program.procs))
    }
}

/// Whether a verdict holds only because no call can be overtaken for ever by others.
fn is_untested(object: &Findings, verdict: Verdict) -> bool {
    matches!(verdict, Verdict::WaitFree | Verdict::Terminating)
        && object.coverage.clients_end
        && matches!(object.verdicts.get(&verdict), Some(Finding::Holds))
}
