//! The events of a history file, in any of the three formats of `docs/histories.md`.

use super::datum::Datum;
use super::edn::Reader;
use crate::base::budget::{Budget, Limit};
use crate::base::limits;
use crate::base::numbering::Numbering;

pub const FORMAT: &str = "slc-history";
/// Every later release must read this version too.
pub const VERSION: i64 = 1;

/// What is wrong, and at which offset.
#[derive(Debug)]
pub struct Malformed {
    pub at: usize,
    pub message: String,
}

/// Why a file was not read to its end.
#[derive(Debug)]
pub enum Unread {
    Malformed(Malformed),
    Limit(Limit),
}

#[derive(Default)]
pub struct Events {
    pub events: Vec<Event>,
    /// The processes, operations and values that the events name by number.
    pub data: Numbering<Datum>,
    /// Whether an invocation's value is its list of arguments, as in slc's own format, and not Jepsen's one value.
    pub lists_arguments: bool,
    /// How many processes there are, if the file says.
    pub procs: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Event {
    pub at: usize,
    pub kind: EventKind,
    pub process: u32,
    pub op: Option<u32>,
    pub value: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum EventKind {
    Invoke,
    Ok,
    Fail,
    Info,
}

impl Malformed {
    pub fn new(at: usize, message: impl Into<String>) -> Malformed {
        Malformed { at, message: message.into() }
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

/// Looks at the budget once in a while, as a file is gone through.
pub struct Pace<'a> {
    budget: &'a Budget,
    next_look: usize,
}

impl<'a> Pace<'a> {
    pub fn new(budget: &'a Budget) -> Pace<'a> {
        Pace { budget, next_look: 0 }
    }

    pub fn reach(&mut self, offset: usize) -> Result<(), Unread> {
        const BYTES_BETWEEN_LOOKS: usize = 1 << 16;
        if offset < self.next_look {
            return Ok(());
        }
        self.next_look = offset + BYTES_BETWEEN_LOOKS;
        self.budget.check().map_err(Unread::Limit)
    }
}

/// Reads the events of a text, whose format is told from how it begins.
pub fn read(text: &str, budget: &Budget) -> Result<Events, Unread> {
    let (mut events, mut reader, mut pace) = (Events::default(), Reader::new(text, 0), Pace::new(budget));
    match reader.peek() {
        None => return Err(Malformed::new(0, "this file holds no history").into()),
        Some('{') if text[reader.at + 1..].trim_start().starts_with('"') => events.json_lines(text, pace)?,
        Some('[' | '(' | '{' | '#') => events.edn(reader, pace)?,
        Some(_) => {
            for (number, (at, line)) in lines(text).enumerate() {
                pace.reach(at)?;
                events.log_line(&text[..at + line.len()], at).map_err(|error| match number {
                    0 => Malformed::new(
                        error.at,
                        format!("this begins neither JSON Lines nor EDN; as a log, {}", error.message),
                    ),
                    _ => error,
                })?;
            }
        }
    }
    Ok(events)
}

/// The lines that are not blank, each with its offset.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let ends = text.split_inclusive('\n').scan(0, |end, line| Some((std::mem::replace(end, *end + line.len()), line)));
    ends.map(|(at, line)| (at + line.len() - line.trim_start().len(), line.trim())).filter(|(_, line)| !line.is_empty())
}

impl Events {
    fn json_lines(&mut self, text: &str, mut pace: Pace) -> Result<(), Unread> {
        self.lists_arguments = true;
        for (number, (at, line)) in lines(text).enumerate() {
            pace.reach(at)?;
            if line.len() > limits::EVENT_BYTES {
                return Err(Malformed::too_long(at).into());
            }
            // A no-break space comes from a word processor, and no name or number has one.
            let object: Datum = serde_json::from_str::<serde_json::Value>(&line.replace('\u{a0}', " "))
                .map_err(|error| {
                    Malformed::new(
                        at,
                        format!("this line is not JSON: {}", error.to_string().replace(" at line 1 ", " at ")),
                    )
                })?
                .into();
            if number == 0 {
                self.header(&object).map_err(|message| Malformed::new(at, message))?;
            } else {
                let is_call = object.get("type").and_then(Datum::text) == Some("invoke");
                self.add(
                    at,
                    ["process", "type", "op", if is_call { "args" } else { "value" }].map(|key| object.get(key)),
                )?;
            }
        }
        Ok(())
    }

    fn header(&mut self, header: &Datum) -> Result<(), String> {
        if header.get("format").and_then(Datum::text) != Some(FORMAT) {
            return Err(format!(r#"expected the header {{"format": "{FORMAT}", "version": {VERSION}}}"#));
        }
        match header.get("version") {
            Some(Datum::Int(VERSION)) => {}
            Some(other) => {
                return Err(format!(
                    "this file has version {other} of the format, and this slc reads version {VERSION}"
                ));
            }
            None => return Err("the header has no `version`".into()),
        }
        self.procs = match header.get("procs") {
            Some(&Datum::Int(procs)) if procs >= 0 => Some(procs as usize),
            Some(other) => return Err(format!("`procs` must be a number of processes, and is `{other}`")),
            None => None,
        };
        Ok(())
    }

    /// Reads EDN: one vector or list of maps, or the maps alone.
    fn edn(&mut self, mut reader: Reader, mut pace: Pace) -> Result<(), Unread> {
        let opened = reader.at;
        let closer = reader
            .peek()
            .and_then(|first| [('[', ']'), ('(', ')')].into_iter().find(|pair| pair.0 == first))
            .map(|pair| pair.1);
        reader.at += usize::from(closer.is_some());
        while closer
            .map_or(Ok(reader.peek().is_some()), |closer| reader.closes(closer, opened).map(|closed| !closed))?
        {
            pace.reach(reader.at)?;
            let (at, is_discarded, event) = (reader.at, reader.discards(), reader.datum()?);
            if !is_discarded {
                self.add(at, ["process", "type", "f", "value"].map(|key| event.get(key)))?;
            }
        }
        reader
            .peek()
            .map_or(Ok(()), |_| Err(Malformed::new(reader.at, "this comes after the end of the history").into()))
    }

    /// Reads the line of a Jepsen log that runs from `at` to the end of `text`.
    fn log_line(&mut self, text: &str, at: usize) -> Result<(), Malformed> {
        const SOURCE: &str = "jepsen.util";
        let fields = text[at..]
            .split_once(SOURCE)
            .map_or(&text[at..], |(_, rest)| rest.trim_start().trim_start_matches([':', '-']));
        let mut reader = Reader::new(text, text.len() - fields.len());
        let process = reader.datum()?;
        if process.text() == Some("nemesis") {
            return Ok(());
        }
        let shape = |_| Malformed::new(at, format!("expected `INFO {SOURCE} - PROCESS KIND OPERATION VALUE`"));
        let (kind, op, value) =
            (reader.datum().map_err(shape)?, reader.datum().map_err(shape)?, reader.datum().map_err(shape)?);
        // Only a call that went wrong may be followed by the reason.
        if !matches!(process, Datum::Int(_))
            || (reader.peek().is_some() && !matches!(kind.text(), Some("fail" | "info")))
        {
            return Err(shape(Malformed::new(at, "")));
        }
        self.add(at, [&process, &kind, &op, &value].map(Some))
    }

    fn add(&mut self, at: usize, [process, kind, op, value]: [Option<&Datum>; 4]) -> Result<(), Malformed> {
        let missing = |key| Malformed::new(at, format!("this event has no `{key}`"));
        let process = process.ok_or_else(|| missing("process"))?;
        if process.text() == Some("nemesis") {
            return Ok(());
        }
        let kind = kind.ok_or_else(|| missing("type"))?;
        let kind = match kind.text() {
            Some("invoke") => EventKind::Invoke,
            Some("ok") => EventKind::Ok,
            Some("fail") => EventKind::Fail,
            Some("info") => EventKind::Info,
            _ => return Err(Malformed::new(at, format!("expected `invoke`, `ok`, `fail` or `info`, found `{kind}`"))),
        };
        let mut number = |datum: &Datum| self.data.find(datum).unwrap_or_else(|| self.data.number(datum.clone()));
        let event = Event {
            at,
            kind,
            process: number(process),
            op: op.map(&mut number),
            value: number(value.unwrap_or(&Datum::Nil)),
        };
        self.events.push(event);
        Ok(())
    }
}
