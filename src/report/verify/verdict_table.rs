//! The table of `slc verify`. It leads with the faults, and leaves out the progress verdicts that follow from others.

use std::collections::BTreeSet;

use super::gravity::{Refuted, gravity, is_fault, rank};
use crate::base::diagnostic::{list, quoted_list};
use crate::base::model::Verdict;
use crate::base::property::{PROGRESS, Property};
use crate::refine::Findings;
use crate::verify::Finding;

pub struct VerdictTable<'a> {
    /// Each with the name that heads its column.
    objects: Vec<(&'a str, &'a Findings)>,
    rows: Vec<&'a Property>,
}

#[derive(Clone, Copy, PartialEq)]
enum CellAnswer {
    Yes,
    No,
    /// It holds, but these clients could hardly have refuted it.
    NotRefuted,
    NoMarks,
    Unknown,
    /// A cluster does not decide it.
    LeftOut,
    NotAsked,
}

impl<'a> VerdictTable<'a> {
    /// What was `named` always has its row.
    pub fn new(objects: Vec<(&'a str, &'a Findings)>, named: &[Property]) -> VerdictTable<'a> {
        let all = || objects.iter().map(|&(_, object)| object);
        let shown =
            all().flat_map(|object| object.asked.iter().filter(move |it| named.contains(it) || !follows(object, it)));
        let mut rows = Vec::from_iter(BTreeSet::from_iter(shown));
        rows.sort_by_key(|&property| {
            let fails = all().any(|object| answer(object, property) == CellAnswer::No);
            match all().any(|object| is_fault(object, property)) {
                true => (0, gravity(property)),
                false => (1 + usize::from(fails), rank(property, fails)),
            }
        });
        VerdictTable { objects, rows }
    }

    /// `scope` says which clients a "yes" covers. A "no" that none of the runs `shown` explains gets the flag that shows one.
    pub fn cells(&self, scope: impl Fn(&Property) -> String, shown: &[Refuted]) -> Vec<Vec<String>> {
        let names = self.objects.iter().map(|&(name, _)| name);
        let mut cells = vec![Vec::from_iter([""].into_iter().chain(names).chain([""]).map(String::from))];
        for &property in &self.rows {
            let answers: Vec<CellAnswer> = self.objects.iter().map(|(_, object)| answer(object, property)).collect();
            let scope = if answers.contains(&CellAnswer::Yes) {
                scope(property)
            } else if answers.contains(&CellAnswer::NotRefuted) {
                "by clients that end".into()
            } else {
                String::new()
            };
            let is_unexplained = |&(_, object): &(&str, &Findings)| {
                answer(object, property) == CellAnswer::No && !shown.iter().any(|run| run.explains(object, property))
            };
            let remark = match self.objects.iter().any(is_unexplained) {
                false => scope,
                true if scope.is_empty() => format!("{}; `--verdict {property}` shows the run", meaning(property)),
                true => format!("{scope}; for a \"no\", see `--verdict {property}`"),
            };
            let words = answers.into_iter().map(|answer| answer.word().into());
            cells.push([title(property)].into_iter().chain(words).chain([remark]).collect());
        }
        cells
    }

    /// Sentences that give the answers which have no row.
    pub fn consequences(&self) -> Vec<String> {
        let mut alike: Vec<(String, Vec<&str>)> = Vec::new();
        for &(name, object) in &self.objects {
            let predicate = self.predicate(object);
            match alike.iter_mut().find(|(other, _)| *other == predicate) {
                Some((_, names)) => names.push(name),
                None => alike.push((predicate, vec![name])),
            }
        }
        let sentence = |(predicate, names): (String, Vec<&str>)| match names.len() {
            _ if self.objects.len() == 1 => format!("So it is {predicate}."),
            1 => format!("So `{}` is {predicate}.", names[0]),
            _ => format!("So {} are {predicate}.", quoted_list(&names, "and")),
        };
        alike.into_iter().filter(|(predicate, _)| !predicate.is_empty()).map(sentence).collect()
    }

    fn predicate(&self, object: &Findings) -> String {
        let unlisted =
            |property| if self.rows.contains(&&property) { CellAnswer::NotAsked } else { answer(object, &property) };
        let mut groups = [
            ("also ", "and", ""),
            ("almost surely ", "and", ""),
            ("not ", "or", ""),
            ("not ", "or", ", even almost surely"),
        ]
        .map(|words| (words, Vec::new()));
        for verdict in PROGRESS {
            let (sure, almost_sure) = (unlisted(Property::Plain(verdict)), unlisted(Property::AlmostSurely(verdict)));
            let is_in = [
                sure == CellAnswer::Yes,
                almost_sure == CellAnswer::Yes && object.fails(verdict),
                sure == CellAnswer::No && !object.fails(Property::AlmostSurely(verdict)),
                almost_sure == CellAnswer::No,
            ];
            groups
                .iter_mut()
                .zip(is_in)
                .for_each(|((_, members), is_in)| members.extend(is_in.then_some(adjective(verdict))));
        }
        let parts = groups.iter().filter(|(_, members)| !members.is_empty());
        let parts = parts
            .map(|((before, conjunction, after), members)| format!("{before}{}{after}", list(members, conjunction)));
        Vec::from_iter(parts).join("; and ")
    }
}

/// Whether a verdict can fail by a call being overtaken for ever, which clients that end never do.
pub fn needs_endless_clients(property: &Property) -> bool {
    matches!(property.progress(), Some(Verdict::WaitFree | Verdict::Terminating | Verdict::StarvationFree))
}

pub fn is_untested(object: &Findings, property: &Property) -> bool {
    answer(object, property) == CellAnswer::NotRefuted
}

fn answer(object: &Findings, property: &Property) -> CellAnswer {
    let clients_end = object.coverage.as_ref().is_none_or(|coverage| coverage.clients_end && !coverage.has_every_call);
    match object.verdicts.get(property) {
        Some(Finding::Holds) if clients_end && needs_endless_clients(property) => CellAnswer::NotRefuted,
        Some(Finding::Holds) => CellAnswer::Yes,
        Some(Finding::Fails(_)) => CellAnswer::No,
        Some(Finding::NoMarks) => CellAnswer::NoMarks,
        None if object.left_out.contains(property) => CellAnswer::LeftOut,
        None if object.asked.contains(property) => CellAnswer::Unknown,
        None => CellAnswer::NotAsked,
    }
}

/// Whether the answer on a progress verdict goes without saying, given the same answer on another.
fn follows(object: &Findings, property: &Property) -> bool {
    let own = answer(object, property);
    let mut alike = object.asked.iter().filter(|&other| other != property && answer(object, other) == own);
    property.progress().is_some()
        && alike.any(|other| match own {
            CellAnswer::No => property.implies(other),
            CellAnswer::LeftOut => false,
            CellAnswer::Unknown => other.implies(property) && other.progress() == property.progress(),
            _ => other.implies(property),
        })
}

impl CellAnswer {
    fn word(self) -> &'static str {
        match self {
            CellAnswer::Yes => "yes",
            CellAnswer::No => "no",
            CellAnswer::NotRefuted => "not refuted",
            CellAnswer::NoMarks => "no marks",
            CellAnswer::Unknown => "unknown",
            CellAnswer::LeftOut => "not decided",
            CellAnswer::NotAsked => "–",
        }
    }
}

/// What a "no" means, where it is not shown by a run.
fn meaning(property: &Property) -> &'static str {
    match property.progress() {
        Some(Verdict::WaitFree) => "a call can go on for ever",
        Some(Verdict::LockFree) => "calls can hold each other up",
        Some(Verdict::ObstructionFree) => "a call can block",
        Some(Verdict::Terminating) => "a call can be kept waiting",
        Some(Verdict::StarvationFree) => "a call can starve",
        Some(_) => "only with probability 0",
        None => "no marks can be right",
    }
}

pub fn title(property: &Property) -> String {
    match property {
        Property::Plain(verdict) => adjective(*verdict).into(),
        Property::AlmostSurely(verdict) => format!("almost surely {}", adjective(*verdict)),
        Property::StrongFor(operations) => {
            let names: Vec<String> = operations.names().map(String::from).collect();
            format!("strongly linearizable for {}", list(&names, "and"))
        }
    }
}

fn adjective(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Linearizable => "linearizable",
        Verdict::DecisivelyLinearizable => "decisively linearizable",
        Verdict::StronglyLinearizable => "strongly linearizable",
        Verdict::Points => "points",
        Verdict::WaitFree => "wait-free",
        Verdict::LockFree => "lock-free",
        Verdict::ObstructionFree => "obstruction-free",
        Verdict::Terminating => "terminating",
        Verdict::StarvationFree => "starvation-free",
        Verdict::DeadlockFree => "deadlock-free",
    }
}
