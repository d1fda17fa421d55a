//! The results of `slc verify`.

use serde_json::{Value as Json, json};

use super::counterexample::Narrator;
use super::picture::{Page, runs};
use super::replay::Replay;
use super::story::Setting;
use super::table::table;
use super::{client, coverage, lanes, symmetry};
use crate::base::diagnostic::{Diagnostic, count, list};
use crate::base::model::Verdict;
use crate::front::lower::Client as Size;
use crate::verify::growth::Growth;
use crate::verify::{Counterexample, Finding, Findings, Verification};

const OBJECTS_PER_TABLE: usize = 6;

pub struct Report<'a> {
    pub verification: &'a Verification,
    pub setting: Setting<'a>,
    pub replay: Replay<'a>,
    pub generated: Option<&'a Growth<'a>>,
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

impl Report<'_> {
    pub fn text(&self) -> String {
        let objects = &self.verification.objects;
        if objects.is_empty() {
            let nothing = "This program declares no implemented object, so there is nothing to judge. To try an `impl`, use `--object`.\n";
            return if self.verification.problem.is_some() { String::new() } else { nothing.into() };
        }
        let mut sections: Vec<String> =
            objects.chunks(OBJECTS_PER_TABLE).map(|objects| self.verdict_table(objects)).collect();
        sections.extend(self.says_yes().then(|| format!("{}\n", self.coverage())));
        sections.last_mut().into_iter().for_each(|last| last.extend(self.advice().map(|advice| format!("{advice}\n"))));
        let symmetries = self
            .verification
            .symmetries
            .iter()
            .flatten()
            .map(|it| format!("Symmetry: {}\n", symmetry::text(it, self.setting)));
        sections.last_mut().into_iter().for_each(|last| last.extend(symmetries.clone()));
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
        self.verification.objects.chunks(OBJECTS_PER_TABLE).for_each(|objects| page.table(self.verdict_rows(objects)));
        if self.says_yes() {
            page.paragraph(self.coverage());
        }
        self.advice().into_iter().for_each(|advice| page.paragraph(advice));
        self.warnings().into_iter().for_each(|warning| page.error(warning.title));
        for (object, verdict, counterexample) in self.distinct_counterexamples() {
            let (story, _) = self.narrator().story(verdict, counterexample);
            let headline = self.narrator().headline(&object.name, verdict, counterexample);
            page.figure(headline, runs::story(&story, self.setting));
        }
    }

    pub fn json(&self) -> Json {
        let objects: Json = self.verification.objects.iter().map(|object| self.object_json(object)).collect();
        let mut document = json!({"objects": objects, "states": self.verification.states, "covers": self.coverage()});
        document["symmetry"] =
            self.verification.symmetries.iter().flatten().map(|it| symmetry::json(it, self.setting)).collect();
        if let Some(growth) = self.generated {
            let size = |size: &Size| json!({"procs": size.procs, "calls": size.calls, "values": size.values});
            let finished: Json = growth.finished.iter().map(size).collect();
            super::merge(
                &mut document,
                json!({"size": size(&growth.size), "finished": finished, "abandoned": growth.abandoned.as_ref().map(size)}),
            );
        }
        document
    }

    /// Where a "yes" says less than it seems to. The elements of an array share theirs if they all have the same.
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

    fn warnings_of(&self, object: &Findings, name: &str) -> Vec<Diagnostic> {
        let program = self.setting.program;
        coverage::warnings(
            program,
            &program.implemented[object.index],
            name,
            &object.coverage,
            self.generated.is_some(),
        )
    }

    /// How to settle what was not refuted.
    fn advice(&self) -> Option<&'static str> {
        let is_open = |object| Verdict::ALL.iter().any(|&verdict| is_untested(object, verdict));
        self.verification.objects.iter().any(is_open).then_some(
            "Clients that end cannot starve a call. To settle what is not refuted, verify processes that call in a `loop`.",
        )
    }

    /// The clients, in a few words.
    fn bound(&self) -> String {
        match self.generated {
            Some(Growth { size, uses_values, .. }) => {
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

    fn narrator(&self) -> Narrator<'_> {
        Narrator { setting: self.setting, is_generated: self.generated.is_some() }
    }

    /// Which clients the verdicts speak of.
    fn coverage(&self) -> String {
        let states = count(self.verification.states, "state");
        let Some(growth) = self.generated else {
            let processes = count(self.setting.program.procs, "process");
            return format!(
                "A \"yes\" covers this program's {processes} under every schedule, flip and choice ({states}), and no other client."
            );
        };
        let describe = |size: &Size| {
            let values = list(&size.values.iter().map(i64::to_string).collect::<Vec<_>>(), "and");
            let values = if growth.uses_values { format!(", over the values {values}") } else { String::new() };
            format!("{} with up to {} each{values}", count(size.procs, "process"), count(size.calls, "call"))
        };
        let mut text = format!("A \"yes\" covers every client of {} ({states}).", describe(&growth.size));
        for size in growth.finished.iter().filter(|&size| *size != growth.size) {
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
            row.push(match () {
                () if row.iter().any(|cell| cell == "yes") => self.bound(),
                () if objects.iter().any(|object| is_untested(object, verdict)) => "by clients that end".into(),
                () => String::new(),
            });
            rows.push(row);
        }
        rows
    }

    fn verdict_table(&self, objects: &[Findings]) -> String {
        table(&self.verdict_rows(objects), "  ")
    }

    /// A command for each of its runs.
    fn replays(&self, counterexample: &Counterexample) -> Vec<String> {
        let atomic_inside =
            if let Counterexample::Mark { atomic_inside, .. } = counterexample { *atomic_inside } else { None };
        counterexample.runs().iter().map(|run| Replay { atomic_inside, ..self.replay }.command(&run.schedule)).collect()
    }

    fn client(&self, counterexample: &Counterexample) -> Option<String> {
        Some(client::text(self.replay.compiled.checked.subject()?, &counterexample.runs(), self.setting.program.procs))
    }

    fn object_json(&self, object: &Findings) -> Json {
        let (mut entry, mut counterexamples) = (json!({"name": object.name}), json!({}));
        for (verdict, finding) in &object.verdicts {
            entry[verdict.word()] = json!(finding.truth());
            if let Finding::Fails(counterexample) = finding {
                counterexamples[verdict.word()] = self.narrator().json(counterexample);
                counterexamples[verdict.word()]["replays"] = json!(self.replays(counterexample));
                if let Some(client) = self.client(counterexample) {
                    counterexamples[verdict.word()]["client"] = json!(client);
                }
            }
        }
        let warnings: Vec<String> =
            self.warnings_of(object, &object.name).into_iter().map(|warning| warning.title).collect();
        super::merge(
            &mut entry,
            json!({"clients_end": object.coverage.clients_end, "counterexamples": counterexamples, "warnings": warnings}),
        );
        entry
    }
}

/// Whether a verdict holds only because no call can be overtaken for ever by others.
fn is_untested(object: &Findings, verdict: Verdict) -> bool {
    matches!(verdict, Verdict::WaitFree | Verdict::Terminating)
        && object.coverage.clients_end
        && matches!(object.verdicts.get(&verdict), Some(Finding::Holds))
}
