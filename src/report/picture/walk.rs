//! A run as a table with a row for each event, which the page's script steps through beside the source and the memory.

use std::collections::BTreeSet;

use super::markup::{PALETTE, escape};
use super::segment::{EventKind, LaneEvent, Segment};
use crate::base::source::{FileId, Origin, Sources};
use crate::report::text::table::shortened;

/// The lines of source that are kept on each side of an event's.
const CONTEXT: usize = 4;
const LONGEST_LINE: usize = 200;
/// With more lanes than this, each row names its own.
const MOST_COLUMNS: usize = 6;

pub fn html(lanes: &[String], segment: &Segment, sources: &Sources) -> String {
    let mut walk = Walk { lanes, rows: Vec::new(), places: BTreeSet::new() };
    walk.segment(segment, None, BTreeSet::new());
    let heading: String = match lanes.len() <= MOST_COLUMNS {
        true => lanes.iter().map(|name| format!("<th>{}</th>", escape(name))).collect(),
        false => "<th>Process and step</th>".into(),
    };
    format!(
        "<details class=\"walk\">\n<summary>Step through it: <kbd>→</kbd> next, <kbd>←</kbd> back, <kbd>s</kbd> all steps</summary>\n\
         <div>\n<table>\n<thead><tr>{heading}</tr></thead>\n<tbody>\n{}</tbody>\n</table>\n\
         <aside>\n<label><input type=\"checkbox\"> Show the steps inside calls</label>\n\
         <div class=\"source\">\n{}</div>\n<dl aria-live=\"polite\"></dl>\n</aside>\n</div>\n</details>\n",
        walk.rows.concat(),
        source(&walk.places, sources)
    )
}

struct Walk<'a> {
    lanes: &'a [String],
    rows: Vec<String>,
    places: BTreeSet<(FileId, usize)>,
}

impl Walk<'_> {
    /// `before` is the row of the last event on the way here, and `calls` are the lanes with a call under way.
    fn segment(&mut self, segment: &Segment, mut before: Option<usize>, mut calls: BTreeSet<usize>) {
        if let Some(caption) = &segment.caption {
            self.note("caption", caption);
        }
        for event in &segment.events {
            calls.extend((event.kind == EventKind::Invocation).then_some(event.lane));
            self.rows.push(format!("<tr{}>{}</tr>\n", attributes(event, before), self.cells(event, &calls)));
            if matches!(event.kind, EventKind::Response | EventKind::WrongResponse) {
                calls.remove(&event.lane);
            }
            self.places.extend(event.place);
            before = Some(self.rows.len() - 1);
        }
        for note in segment.notes() {
            self.note(if note.starts_with('✗') { "no" } else { "note" }, &note);
        }
        for branch in &segment.branches {
            self.segment(branch, before, calls.clone());
        }
    }

    fn note(&mut self, class: &str, text: &str) {
        let columns = self.lanes.len().clamp(1, MOST_COLUMNS);
        self.rows.push(format!("<tr class=\"{class}\"><td colspan=\"{columns}\">{}</td></tr>\n", escape(text)));
    }

    fn cells(&self, event: &LaneEvent, calls: &BTreeSet<usize>) -> String {
        let text = escape(&match event.kind {
            EventKind::Response | EventKind::WrongResponse => {
                format!("returns {}", event.label.trim_start_matches("→ "))
            }
            EventKind::Point => format!("◆ takes effect, as number {}", event.label),
            EventKind::Mark => format!("◆ {}", event.label),
            EventKind::Failure => format!("✗ {}", event.label),
            _ => event.label.clone(),
        });
        if self.lanes.len() > MOST_COLUMNS {
            return format!("<td>{}: {text}</td>", escape(&self.lanes[event.lane]));
        }
        let cell = |lane: usize| {
            let bar =
                calls.contains(&lane).then(|| format!(" style=\"border-color: {}\"", PALETTE[lane % PALETTE.len()]));
            format!("<td{}>{}</td>", bar.unwrap_or_default(), if lane == event.lane { &text } else { "" })
        };
        (0..self.lanes.len()).map(cell).collect()
    }
}

fn attributes(event: &LaneEvent, before: Option<usize>) -> String {
    let class = match event.kind {
        _ if event.is_detail => "event detail",
        EventKind::WrongResponse | EventKind::Failure => "event no",
        _ => "event",
    };
    let memory = event.memory.as_ref();
    let all = [
        ("class", Some(class.to_owned())),
        ("data-before", before.map(|row| row.to_string())),
        ("data-file", event.place.map(|(file, _)| file.0.to_string())),
        ("data-line", event.place.map(|(_, line)| line.to_string())),
        ("data-object", memory.map(|cell| cell.object.clone())),
        ("data-initial", memory.and_then(|cell| cell.initial.clone())),
        ("data-after", memory.map(|cell| cell.after.clone())),
        ("data-state", event.state.clone()),
    ];
    all.into_iter().filter_map(|(name, value)| Some(format!(" {name}=\"{}\"", escape(&value?)))).collect()
}

/// The lines near these places, all hidden until the script shows some.
fn source(places: &BTreeSet<(FileId, usize)>, sources: &Sources) -> String {
    let written = places.iter().filter(|(file, _)| sources.file(*file).origin != Origin::Generated);
    let near = written.flat_map(|&(file, line)| {
        let last = sources.file(file).text.lines().count();
        (line.saturating_sub(CONTEXT).max(1)..=last.min(line + CONTEXT)).map(move |line| (file, line))
    });
    let line = |(id, line): (FileId, usize)| {
        let file = sources.file(id);
        let (name, text) = (escape(&file.name), escape(&shortened(file.line(line).trim_end(), LONGEST_LINE)));
        format!("<div hidden data-file=\"{}\" data-name=\"{name}\" data-line=\"{line}\">{text}</div>\n", id.0)
    };
    BTreeSet::from_iter(near).into_iter().map(line).collect()
}
