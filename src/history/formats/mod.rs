//! From the text of a history to its events, in each format of `docs/guide/histories.md`.

mod datum;
mod edn;
mod events;
mod json;
mod log;

pub use self::datum::Datum;
pub use self::events::{Event, EventKind, Events, Malformed, Unread};
pub use self::json::{FORMAT, VERSION};
use crate::base::budget::Budget;

/// The format is told from how the text begins.
pub fn read<'a, 'b>(text: &'a str, budget: &'b Budget) -> Result<Events<'a, 'b>, Unread> {
    let (mut events, mut reader) = (Events::new(budget), edn::EdnReader::new(text, 0));
    let first = reader.peek().ok_or_else(|| Malformed::new(0, "this file holds no history"))?;
    let start = reader.at;
    reader.at += first.len_utf8();
    match (first, reader.peek()) {
        ('{', _) if json::begins(text, start) => json::read(text, start, &mut events)?,
        ('[', Some('{')) if json::begins(text, reader.at) => json::read(text, start, &mut events)?,
        // A line of a log can begin with its time or its thread in brackets.
        ('[', Some(second)) if second.is_alphanumeric() => log::read(text, &mut events)?,
        ('[' | '(' | '{' | '#', _) => edn::read(text, &mut events)?,
        _ => log::read(text, &mut events)?,
    }
    events.order_by_index()?;
    Ok(events)
}
