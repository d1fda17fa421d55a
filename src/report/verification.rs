//! The results of `slc verify`.

use serde_json::{Value as Json, json};

use super::counterexample::Narrator;
use super::picture::{Page, runs};
use super::replay::Replay;
use super::story::Setting;
use super::table::table;
use super::{lanes, symmetry};
use crate::diagnostic::{Diagnostic, count, list};
use crate::model::Verdict;
use crate::verify::clients::{Size, Target};
use crate::verify::growth::Growth;
use crate::verify::{Counterexample, Exercise, Finding, Findings, Verification};

const OBJECTS_PER_TABLE: usize = 6;

pub struct Report<'a> {
    pub verification: &'a Verification,
    pub setting: Setting<'a>,
    pub replay: Replay<'a>,
    pub generated: Option<(&'a Target<'a>, &'a Growth)>,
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
        self.verification.objects.iter().filter_map(emptiness).for_each(|warning| page.error(warning));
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
        if let Some((_, growth)) = self.generated {
            let size = |size: &Size| json!({"procs": size.procs, "calls": size.calls, "values": size.values});
            let finished: Json = growth.finished.iter().map(size).collect();
            super::merge(
                &mut document,
                json!({"size": size(&growth.size), "finished": finished, "abandoned": growth.abandoned.as_ref().map(size)}),
            );
        }
        document
    }

    /// For each object whose "yes" is empty.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let warning = |object: &Findings| {
            let title = emptiness(object)?;
            let warning = if self.generated.is_some() {
                Diagnostic::unplaced(title)
            } else {
                Diagnostic::new(object.span, title)
            };
            Some(
                warning
                    .label("its verdicts say nothing about concurrency")
                    .help("have two processes call it, or let `--object` generate clients"),
            )
        };
        self.verification.objects.iter().filter_map(warning).collect()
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
        let Some((_, growth)) = self.generated else {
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
        let name = |object: &Findings| self.generated.map_or(object.name.clone(), |(target, _)| target.object.into());
        let mut rows = vec![std::iter::once(String::new()).chain(objects.iter().map(name)).collect::<Vec<_>>()];
        for &verdict in Verdict::ALL {
            let cell = |object: &Findings| match object.verdicts.get(&verdict) {
                Some(Finding::Holds) => "yes",
                Some(Finding::Fails(_)) => "no",
                Some(Finding::NoMarks) => "no marks",
                None => "unknown",
            };
            rows.push(std::iter::once(title(verdict)).chain(objects.iter().map(cell)).map(String::from).collect());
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
        self.generated.map(|(target, growth)| target.client_of(&counterexample.runs(), growth.size.procs))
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
        super::merge(
            &mut entry,
            json!({"counterexamples": counterexamples, "warnings": Vec::from_iter(emptiness(object))}),
        );
        entry
    }
}

fn emptiness(object: &Findings) -> Option<String> {
    match object.exercise {
        Exercise::NeverCalled => Some(format!("`{}` is never called", object.name)),
        Exercise::NeverOverlapping => Some(format!("no two calls on `{}` ever overlap", object.name)),
        Exercise::Overlapping => None,
    }
}
