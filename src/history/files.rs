//! Checks the history in a file against an atomic object, or against one such object for each key.

use std::sync::Arc;

use rayon::prelude::*;

use super::calls::History;
use super::check::{WantedOrders, check};
use super::decode::Decoder;
use super::findings::{CheckedHistory, Keys};
use super::formats::{self, Events, Malformed, Unread};
use super::linearization::merged;
use super::pairing::{self, Objects, Roster};
use super::shape::TypeShape;
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{File, Sources, Span};
use crate::ir::interpreter::Frozen;
use crate::ir::spec::Spec;
use crate::ir::{NodeRef, Program};

/// The budget is looked at after this many calls are decoded.
const CALLS_BETWEEN_LOOKS: usize = 1 << 12;

/// A file whose events have been paired, but not yet read as calls on a type.
pub struct HistoryFile<'a> {
    file: &'a File,
    events: Events<'a, 'a>,
    roster: Roster,
    objects: Objects,
    budget: &'a Budget,
}

impl<'a> HistoryFile<'a> {
    /// With `by_key`, each value is a pair of a key and the real value.
    pub fn parse(file: &'a File, by_key: bool, budget: &'a Budget) -> Result<HistoryFile<'a>, Unread> {
        let mut events = formats::read(&file.text, budget)?;
        if by_key {
            events.split_keys()?;
        }
        let roster = Roster::new(&events);
        Ok(HistoryFile { objects: pairing::pair(&events, &roster, file)?, file, events, roster, budget })
    }

    /// The number of processes that the object must be made for.
    pub fn procs(&self) -> usize {
        self.roster.procs
    }

    /// `program` declares just the object, whose type has this shape. Linearizability is local (Herlihy and Wing, 1990),
    /// so the keys are checked apart, and one that fails settles the verdict even if others are undecided.
    pub fn check(self, program: &Program, shape: &TypeShape, wants_order: bool) -> Result<CheckedHistory, Unread> {
        let (histories, doubts) = self.decode(program)?;
        let HistoryFile { file, mut events, roster, objects, budget } = self;
        let names = Vec::from_iter(objects.into_keys().flatten().map(|key| events.data[key].to_string()));
        let mut whole = CheckedHistory { processes: roster.names.len(), ..CheckedHistory::default() };
        whole.calls = histories.iter().map(History::calls_made).sum();
        whole.warnings = [std::mem::take(&mut events.warnings), doubts].concat();
        if !histories.iter().flat_map(|history| &history.calls).any(|call| call.returned.is_some()) {
            whole.warnings.push("no call succeeded, so this history is linearizable whatever the object did".into());
        }
        drop(events);

        let check = |(place, mut history): (usize, History)| match check(
            &mut history,
            shape,
            &roster.names,
            WantedOrders { first_calls: place == 0, all_calls: wants_order },
            budget,
        ) {
            Ok(found) => {
                Ok(Some(found).filter(|found| place == 0 || wants_order || found.violation.is_some()).map(Box::new))
            }
            Err(limit) => Err(inspection(&history, file).map_or(Unread::Limit(limit), Unread::Malformed)),
        };
        let results: Vec<_> = match histories.len() {
            0 | 1 => histories.into_iter().enumerate().map(check).collect(),
            _ => histories.into_par_iter().with_max_len(1).enumerate().map(check).collect(),
        };
        let (mut keys, mut limit) = (Keys { count: names.len(), ..Keys::default() }, None);
        let mut orders = Vec::new();
        for (place, result) in results.into_iter().enumerate() {
            let name = names.get(place).cloned();
            match result {
                Ok(Some(found)) => {
                    let key = name.as_deref().map(Arc::<str>::from);
                    let keyed = found.linearization.into_iter().flatten().map(|(_, call)| (key.clone(), call));
                    orders.push(keyed.collect());
                    keys.failed.extend(name.filter(|_| found.violation.is_some()));
                    if whole.violation.is_none() && (place == 0 || found.violation.is_some()) {
                        (whole.excerpt, whole.order, whole.violation) = (found.excerpt, found.order, found.violation);
                    }
                }
                Ok(None) => {}
                Err(Unread::Limit(reached)) => {
                    keys.undecided.extend(name);
                    limit.get_or_insert(reached);
                }
                Err(malformed) => return Err(malformed),
            }
        }
        if wants_order && whole.violation.is_none() {
            whole.linearization = Some(merged(orders, |(_, call)| call.invoked));
        }
        match limit {
            Some(limit) if whole.violation.is_none() => Err(limit.into()),
            _ => Ok(CheckedHistory { keys: (keys.count > 0).then_some(keys), ..whole }),
        }
    }

    /// The histories come with warnings. Of several errors, the first in the file is reported.
    fn decode<'p>(&self, program: &'p Program) -> Result<(Vec<History<'p>>, Vec<String>), Unread>
    where
        'a: 'p,
    {
        let (HistoryFile { file, events, roster, .. }, class) = (self, program.only_class());
        let mut decoder = Decoder::new(program, events, roster, file);
        let (mut histories, mut errors, mut decoded) = (Vec::new(), Vec::new(), 0);
        for calls in self.objects.values() {
            let initial = &program.heap[NodeRef::ROOT].objects[0];
            let mut history = History::new(Spec::new(program, class, initial, Frozen::new(program), self.budget));
            for &call in calls {
                decoded += 1;
                if decoded % CALLS_BETWEEN_LOOKS == 0 {
                    self.budget.check()?;
                }
                if let Err(error) = decoder.add(call, &mut history) {
                    errors.push(error);
                    break;
                }
            }
            histories.push(history);
        }
        let Some(error) = errors.into_iter().min_by_key(|error| error.at) else {
            return Ok((histories, decoder.into_warnings()));
        };
        let help = "if each value is a pair of a key and a value, as from `jepsen.independent`, add `--by-key`";
        Err(Malformed { help: error.help.or(events.has_only_pairs().then_some(help)), ..error }.into())
    }
}

/// The error for a call in which the type computed with a string.
fn inspection(history: &History, file: &File) -> Option<Malformed> {
    let call = history.spec.inspecting?;
    let (line, _) = history.origins[history.calls.iter().position(|it| it.id == call)?].lines?;
    let message = format!("`{}` computes with a value that is not a number", history.spec.op(call).name);
    let help = Some("a string, a keyword or a UUID can stand only for an `int` that is stored and tested for equality");
    Some(Malformed { help, ..Malformed::new(file.line_start(line as usize), message) })
}

impl Malformed {
    /// The error, with the file that it points into.
    pub fn in_file(self, file: File) -> (Sources, Diagnostic) {
        let Malformed { at, message, help } = self;
        let end = file.text[at..].find('\n').map_or(file.text.len(), |length| at + length);
        let mut sources = Sources::default();
        let error = Diagnostic::new(Span::new(sources.add(file), at, end), message).label("here");
        (sources, Diagnostic { help: help.map(String::from), ..error })
    }
}
