//! Reads slc's own format, and Jepsen's JSON.

use serde_json::Deserializer;

use super::datum::Datum;
use super::edn::EdnReader;
use super::events::{Events, Fields, Malformed, Unread, lines};
use crate::base::limits::EVENT_BYTES;

pub const FORMAT: &str = "slc-history";
/// The version that is written. Every later release must read it too.
pub const VERSION: i64 = 1;
/// This version adds `key`, which the first ignores like any other name that it does not know.
const KEYED_VERSION: i64 = 2;

/// `at` is where the first object or the array of them begins.
pub fn read(text: &str, at: usize, events: &mut Events) -> Result<(), Unread> {
    let is_jepsens = |(first, _): (Datum, _)| {
        first.get("format").is_none() && first.get("type").is_some() && first.get("op").is_none()
    };
    if text[at..].starts_with('[') || object_at(text, at).is_ok_and(is_jepsens) {
        read_jepsens(text, at, events)
    } else {
        read_own(text, events)
    }
}

/// Whether JSON begins here, and not EDN whose keys are strings.
pub fn begins(text: &str, at: usize) -> bool {
    let Some(key) = text[at..].strip_prefix('{').and_then(|rest| rest.trim_start().strip_prefix('"')) else {
        return false;
    };
    let after = key.split_once('"').map_or("", |(_, after)| after);
    after.starts_with(':') || object_at(text, at).is_ok() || EdnReader::new(text, at).datum().is_err()
}

fn read_jepsens(text: &str, start: usize, events: &mut Events) -> Result<(), Unread> {
    let skip = |at: usize| text.len() - text[at..].trim_start_matches(|c: char| c.is_whitespace() || c == ',').len();
    let is_array = text[start..].starts_with('[');
    let mut at = skip(start + usize::from(is_array));
    while at < text.len() && !text[at..].starts_with(']') {
        let (event, end) = object_at(text, at)?;
        events.add_jepsens(at, &event)?;
        at = skip(end);
    }
    match text[at..].trim_end() {
        "" if is_array => Err(Malformed::new(start, "the file ends before the `]` that closes this").into()),
        rest if rest == if is_array { "]" } else { "" } => Ok(()),
        _ => Err(Malformed::new(at, "this comes after the end of the history").into()),
    }
}

/// The value at an offset, and where it ends.
fn object_at<'a>(text: &str, at: usize) -> Result<(Datum<'a>, usize), Malformed> {
    let mut values =
        Deserializer::from_slice(&text.as_bytes()[at..text.len().min(at + EVENT_BYTES)]).into_iter::<Datum>();
    match values.next() {
        Some(Ok(datum)) => Ok((datum, at + values.byte_offset())),
        Some(Err(error)) if !error.is_eof() || text.len() - at <= EVENT_BYTES => {
            let why = error.to_string();
            Err(Malformed::new(
                at,
                format!("this event is not JSON: {}", why.split(" at line ").next().unwrap_or_default()),
            ))
        }
        _ => Err(Malformed::too_long(at)),
    }
}

fn read_own(text: &str, events: &mut Events) -> Result<(), Unread> {
    events.lists_arguments = true;
    let (mut version, mut ignores_keys) = (None, false);
    for (at, line) in lines(text) {
        if line.len() > EVENT_BYTES {
            return Err(Malformed::too_long(at).into());
        }
        // A no-break space between two tokens comes from a word processor.
        let json = serde_json::from_str::<Datum>(line).or_else(|_| serde_json::from_str(&line.replace('\u{a0}', " ")));
        let object = json.map_err(|error| {
            Malformed::new(at, format!("this line is not JSON: {}", error.to_string().replace(" at line 1 ", " at ")))
        })?;
        let Some(version) = version else {
            version = Some(header(&object, events).map_err(|message| Malformed::new(at, message))?);
            continue;
        };
        let [process, kind, op, mut key] = ["process", "type", "op", "key"].map(|name| object.get(name));
        ignores_keys |= key.take_if(|_| version < KEYED_VERSION).is_some();
        let value = object.get(if kind.and_then(Datum::name) == Some("invoke") { "args" } else { "value" });
        events.add(at, Fields { process, kind, op, key, value })?;
    }
    if ignores_keys {
        events.warnings.push(format!(
            "version {VERSION} of the format ignores `key`; for an object for each key, write `\"version\": {KEYED_VERSION}`"
        ));
    }
    Ok(())
}

/// Gives the version.
fn header(header: &Datum, events: &mut Events) -> Result<i64, String> {
    if header.get("format").and_then(Datum::name) != Some(FORMAT) {
        return Err(format!(r#"expected the header {{"format": "{FORMAT}", "version": {VERSION}}}"#));
    }
    events.procs = match header.get("procs") {
        Some(&Datum::Int(procs)) if procs >= 0 => Some(procs as usize),
        Some(other) => return Err(format!("`procs` must be a number of processes, and is `{other}`")),
        None => None,
    };
    match header.get("version") {
        Some(&Datum::Int(version @ (VERSION | KEYED_VERSION))) => Ok(version),
        Some(other) => Err(format!(
            "this file has version {other} of the format, and this slc reads versions {VERSION} and {KEYED_VERSION}"
        )),
        None => Err("the header has no `version`".into()),
    }
}
