//! Reads Jepsen's `history.txt`, whose lines are events, and `jepsen.log`, which has them among its other lines.
//!
//! A line that is skipped by mistake could change a verdict, so whatever resembles an event must be one.

use super::datum::Datum;
use super::edn::EdnReader;
use super::events::{EventKind, Events, Fields, Malformed, Unread, lines};

/// The namespaces from which Jepsen's versions log events.
const SOURCES: [&str; 2] = ["jepsen.util", "jepsen.print"];
const SHAPE: &str = "expected `PROCESS KIND OPERATION VALUE`, as in `3 :invoke :write 1`";

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Running,
    /// The analysis can print events again, without a source.
    Analyzing,
    RunningAgain,
}

pub fn read<'a>(text: &'a str, events: &mut Events<'a, '_>) -> Result<(), Unread> {
    let is_log =
        text.contains("jepsen.") && lines(text).any(|(_, line)| !begins_event(line) && message(line).is_some());
    if !is_log && is_log_without_events(text) {
        return Err(no_events().into());
    }
    let (mut phase, mut follows_error, mut has_events) = (Phase::Running, false, false);
    for (at, line) in lines(text) {
        let fields = match message(line) {
            _ if begins_event(line) => Some(line).filter(|_| phase != Phase::Analyzing),
            Some(message) => Some(message).filter(|message| resembles_event(message)),
            None if is_log => {
                if has_events && line.contains("jepsen.core") {
                    phase = phase_after(line).unwrap_or(phase);
                }
                if line.split('\t').skip(1).any(is_kind) || (phase != Phase::Analyzing && is_stray_event(line)) {
                    return Err(Malformed::new(
                        at,
                        format!("this looks like an event, but {} did not log it", SOURCES[0]),
                    )
                    .into());
                }
                None
            }
            // An error that ends an event can run on over several lines.
            None => Some(line).filter(|line| !follows_error || resembles_event(line)),
        };
        let Some(fields) = fields else { continue };
        if phase == Phase::RunningAgain {
            let error = Malformed::new(at, "this event belongs to a second run of the test");
            return Err(Malformed { help: Some("check the `jepsen.log` of each run apart"), ..error }.into());
        }
        let end = at + line.len();
        follows_error = event(&text[..end], at, end - fields.len(), events).map_err(|error| match error {
            Unread::Malformed(error) if !is_log && !has_events => {
                Malformed::new(error.at, format!("this begins neither JSON nor EDN; as a log, {}", error.message))
                    .into()
            }
            other => other,
        })?;
        has_events = true;
    }
    if has_events { Ok(()) } else { Err(no_events().into()) }
}

fn is_log_without_events(text: &str) -> bool {
    let is_logged = |line: &str| {
        line.contains("jepsen.") || words(line).any(|word| matches!(word, "DEBUG" | "INFO" | "WARN" | "ERROR"))
    };
    !lines(text).any(|(_, line)| begins_event(line) || holds_event(line))
        && lines(text).any(|(_, line)| is_logged(line))
}

fn no_events() -> Malformed {
    let help = "the test may have ended before its first call, or logged no calls; look for its `history.edn` or `history.txt`";
    Malformed { help: Some(help), ..Malformed::new(0, "this is a log with no events, such as `3 :invoke :write 1`") }
}

fn phase_after(line: &str) -> Option<Phase> {
    let phases =
        [("Running test", Phase::RunningAgain), ("Run complete", Phase::Analyzing), ("Analyzing", Phase::Analyzing)];
    phases.into_iter().find(|(words, _)| line.contains(words)).map(|(_, phase)| phase)
}

/// What one of the sources has logged on this line. A frame of a stack trace has no space after the namespace.
fn message(line: &str) -> Option<&str> {
    line.match_indices('j').find_map(|(at, _)| {
        let rest = SOURCES.iter().find_map(|source| line[at..].strip_prefix(source))?;
        let rest = rest
            .strip_prefix(':')
            .or(rest.starts_with(|c: char| c.is_whitespace() || c == '-').then_some(rest))?
            .trim_start();
        Some(rest.strip_prefix('-').unwrap_or(rest).trim_start())
    })
}

fn is_kind(word: &str) -> bool {
    word.strip_prefix(':').and_then(EventKind::parse).is_some()
}

/// Commas are white space in EDN. The other marks separate no fields, but must not hide an event.
fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    let separates = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|' | '"' | '\u{feff}' | '\u{200b}');
    text.split(separates).filter(|word| !word.is_empty())
}

fn is_number(word: &str) -> bool {
    word.parse::<i64>().is_ok()
}

fn is_data(word: &str) -> bool {
    word.starts_with([':', '{', '[', '('])
}

fn begins_event(text: &str) -> bool {
    let mut words = words(text);
    words.next().is_some_and(|process| is_number(process) || process == ":nemesis") && words.next().is_some_and(is_kind)
}

/// Whether a process, a kind and an operation follow one another anywhere in the text.
fn holds_event(text: &str) -> bool {
    let mut words = words(text).skip_while(|word| !is_number(word));
    while let Some(word) = words.next() {
        let mut later = words.clone();
        if is_number(word) && later.next().is_some_and(is_kind) && later.next().is_none_or(|op| op.starts_with(':')) {
            return true;
        }
    }
    false
}

/// Whether a line of a log that no source has logged is an event, perhaps with one field spoiled.
fn is_stray_event(line: &str) -> bool {
    let is_spoiled = match Vec::from_iter(words(line).take(3))[..] {
        [process, kind, op] if op.starts_with(':') => {
            (is_number(process) && kind.starts_with(':')) || (!is_data(process) && is_kind(kind))
        }
        _ => false,
    };
    is_spoiled || holds_event(line)
}

/// Whether the text begins with a number that is not part of a sentence, has the kind of an event where one belongs, or
/// is an event in another format.
fn resembles_event(text: &str) -> bool {
    let mut leading = words(text);
    let first = leading.next().unwrap_or_default();
    let second = leading.next();
    let is_field = |word: &str| word.starts_with(':') || EventKind::parse(word).is_some() || text.contains('\t');
    let has_key = |key| words(text).any(|word| word.trim_start_matches(['{', ':']) == key);
    is_kind(first)
        || (second.is_some_and(is_kind) && !is_data(first))
        || (is_number(first) && second.is_none_or(is_field))
        || (first.starts_with('{') && has_key("process") && has_key("type"))
        || holds_event(text)
}

/// Reads the fields from `start` to the end of `text`, on the line at `at`. Tells whether an error follows them.
fn event<'a>(text: &'a str, at: usize, start: usize, events: &mut Events<'a, '_>) -> Result<bool, Unread> {
    let mut reader = EdnReader::new(text, start);
    let mut field = || reader.datum().map_err(|_| Malformed::new(at, SHAPE));
    let process = match field()? {
        nemesis if nemesis.name() == Some("nemesis") && !holds_event(&text[start..]) => return Ok(true),
        number @ Datum::Int(_) => number,
        _ => return Err(Malformed::new(at, SHAPE).into()),
    };
    let (kind, op, value) = (field()?, field()?, field()?);
    // Neither a second event nor the rest of a value, as in `1 000` or `1,5`, may pass for an error.
    let rest = &text[reader.at..];
    let is_rest_of_value =
        rest.trim_start_matches([' ', ',']).starts_with(|c: char| c.is_ascii_digit() || matches!(c, '-' | '[' | '"'));
    let has_error = reader.peek().is_some();
    let went_wrong = matches!(kind.name(), Some("fail" | "info"));
    if holds_event(rest) || (is_rest_of_value && !went_wrong) {
        return Err(Malformed::new(at, SHAPE).into());
    }
    events.add(
        at,
        Fields { process: Some(&process), kind: Some(&kind), op: Some(&op), key: None, value: Some(&value) },
    )?;
    Ok(has_error)
}
