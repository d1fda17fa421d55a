//! The events of a history, whatever its format.

use super::datum::Datum;
use crate::base::budget::{Budget, Limit};
use crate::base::limits;
use crate::base::numbering::Numbering;

/// The budget is looked at whenever this much more of the file has been read.
const BYTES_BETWEEN_LOOKS: usize = 1 << 18;

/// What is wrong, and at which offset.
#[derive(Debug)]
pub struct Malformed {
    pub at: usize,
    pub message: String,
    pub help: Option<&'static str>,
}

/// Why a file has no verdict.
#[derive(Debug)]
pub enum Unread {
    Malformed(Malformed),
    Limit(Limit),
}

pub struct Events<'a, 'b> {
    pub events: Vec<Event>,
    /// The processes, operations, keys and values that the events name by number.
    pub data: Numbering<Datum<'a>>,
    /// Whether an invocation's value is its list of arguments, as in slc's own format, and not Jepsen's one value.
    pub lists_arguments: bool,
    /// How many processes there are, if the file says.
    pub procs: Option<usize>,
    pub warnings: Vec<String>,
    /// The `:index` of each event that has one, with its place in `events`.
    indices: Vec<(i64, usize)>,
    budget: &'b Budget,
    next_look: usize,
}

#[derive(Clone, Copy)]
pub struct Event {
    pub at: usize,
    pub kind: EventKind,
    pub process: u32,
    pub op: Option<u32>,
    pub key: Option<u32>,
    /// It is `nil` if the event has none.
    pub value: u32,
    pub has_value: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum EventKind {
    Invoke,
    Ok,
    Fail,
    Info,
}

/// What a file says of one event.
pub struct Fields<'f, 'a> {
    pub process: Option<&'f Datum<'a>>,
    pub kind: Option<&'f Datum<'a>>,
    pub op: Option<&'f Datum<'a>>,
    pub key: Option<&'f Datum<'a>>,
    pub value: Option<&'f Datum<'a>>,
}

impl Malformed {
    pub fn new(at: usize, message: impl Into<String>) -> Malformed {
        Malformed { at, message: message.into(), help: None }
    }

    pub fn transaction(at: usize) -> Malformed {
        let message = "this is a transaction, as in Elle's tests, and not a call on one object";
        let help = "Elle checks isolation levels; for strict serializability, give `--spec` a type whose `txn` takes the list of steps";
        Malformed { help: Some(help), ..Malformed::new(at, message) }
    }

    pub fn too_long(at: usize) -> Malformed {
        Malformed::new(at, format!("this event is longer than the limit of {} MB", limits::EVENT_BYTES >> 20))
    }
}

impl From<Malformed> for Unread {
    fn from(malformed: Malformed) -> Unread {
        Unread::Malformed(malformed)
    }
}

impl From<Limit> for Unread {
    fn from(limit: Limit) -> Unread {
        Unread::Limit(limit)
    }
}

impl EventKind {
    pub fn parse(name: &str) -> Option<EventKind> {
        match name {
            "invoke" => Some(EventKind::Invoke),
            "ok" => Some(EventKind::Ok),
            "fail" => Some(EventKind::Fail),
            "info" => Some(EventKind::Info),
            _ => None,
        }
    }
}

impl<'a, 'b> Events<'a, 'b> {
    pub fn new(budget: &'b Budget) -> Events<'a, 'b> {
        let (events, data, warnings, indices) = Default::default();
        Events { events, data, lists_arguments: false, procs: None, warnings, indices, budget, next_look: 0 }
    }

    /// Adds an event that is a map with Jepsen's keys.
    pub fn add_jepsens(&mut self, at: usize, event: &Datum<'a>) -> Result<(), Unread> {
        let ([process, kind, op, key, value], known) =
            (["process", "type", "f", "key", "value"].map(|name| event.get(name)), self.events.len());
        self.add(at, Fields { process, kind, op, key, value })?;
        if let Some(&Datum::Int(index)) = event.get("index").filter(|_| self.events.len() > known) {
            self.indices.push((index, known));
        }
        Ok(())
    }

    pub fn add(&mut self, at: usize, Fields { process, kind, op, key, value }: Fields<'_, 'a>) -> Result<(), Unread> {
        if at >= self.next_look {
            self.next_look = at + BYTES_BETWEEN_LOOKS;
            self.budget.check()?;
        }
        let missing = |key| Malformed::new(at, format!("this event has no `{key}`"));
        let process = process.ok_or_else(|| missing("process"))?;
        if !self.lists_arguments && process.name() == Some("nemesis") {
            return Ok(());
        }
        let kind = kind.ok_or_else(|| missing("type"))?;
        let unknown =
            || Malformed::new(at, format!("expected `invoke`, `ok`, `fail` or `info`, found `{}`", kind.label()));
        let event = Event {
            at,
            kind: kind.name().and_then(EventKind::parse).ok_or_else(unknown)?,
            process: self.number(process),
            op: op.map(|op| self.number(op)),
            key: key.filter(|&key| *key != Datum::Nil).map(|key| self.number(key)),
            value: self.number(value.unwrap_or(&Datum::Nil)),
            has_value: value.is_some(),
        };
        self.events.push(event);
        Ok(())
    }

    /// An `:index` counts events in real time, so it overrules the order of the file.
    pub fn order_by_index(&mut self) -> Result<(), Malformed> {
        let Some(fall) = self.indices.windows(2).find(|pair| pair[1].0 < pair[0].0) else { return Ok(()) };
        let at = self.events[fall[1].1].at;
        self.indices.sort_unstable();
        if self.indices.len() < self.events.len() || self.indices.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            let error =
                Malformed::new(at, "`:index` falls here, and cannot order the file, since some are missing or repeat");
            return Err(Malformed { help: Some("if this file joins several histories, check them apart"), ..error });
        }
        self.events = self.indices.iter().map(|&(_, place)| self.events[place]).collect();
        self.warnings.push("the events are not in the order of their `:index`, and are checked in that order".into());
        Ok(())
    }

    /// Takes each value apart as `[key value]`, unless the events have keys of their own.
    pub fn split_keys(&mut self) -> Result<(), Malformed> {
        if self.events.iter().any(|event| event.key.is_some()) {
            return Ok(());
        }
        if self.lists_arguments {
            return Err(Malformed::new(
                0,
                "`--by-key` is for Jepsen's `[key value]` pairs; in slc's format, an event has a `key`",
            ));
        }
        for place in 0..self.events.len() {
            let Event { at, kind, value, .. } = self.events[place];
            if self.data[value].is_transaction() {
                return Err(Malformed::transaction(at));
            }
            let (key, value) = match (self.data[value].pair().cloned(), kind) {
                (Some([key, value]), _) => (Some(self.number(&key)), self.number(&value)),
                (None, EventKind::Fail | EventKind::Info) => (None, self.number(&Datum::Nil)),
                (None, _) => {
                    return Err(Malformed::new(
                        at,
                        format!("`--by-key` needs `[key value]`, found `{}`", self.data[value]),
                    ));
                }
            };
            (self.events[place].key, self.events[place].value) = (key, value);
        }
        Ok(())
    }

    /// Whether `--by-key` could be what this file needs.
    pub fn has_only_pairs(&self) -> bool {
        let mut calls = self.events.iter().filter(|event| matches!(event.kind, EventKind::Invoke | EventKind::Ok));
        !self.lists_arguments && calls.all(|event| event.key.is_none() && self.data[event.value].pair().is_some())
    }

    fn number(&mut self, datum: &Datum<'a>) -> u32 {
        self.data.find(datum).unwrap_or_else(|| self.data.number(datum.clone()))
    }
}

/// The lines that are not blank, each with its offset.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let ends = text.split_inclusive('\n').scan(0, |end, line| Some((std::mem::replace(end, *end + line.len()), line)));
    ends.map(|(at, line)| (at + line.len() - line.trim_start().len(), line.trim())).filter(|(_, line)| !line.is_empty())
}
