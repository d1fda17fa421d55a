//! A story as text: a column for each process, time running down, and a bar beside each call under way.

use unicode_width::UnicodeWidthStr;

use super::memory;
use super::story::{Setting, Story, action_text, answered, is_nothing, remote_mark};
use crate::base::diagnostic::count;
use crate::base::source::Span;
use crate::ir::ProcessId;
use crate::report::text::table::{padded, wrapped};
use crate::report::text::terminal::Screen;
use crate::search::machine::{TraceAction, TraceStep};

/// With more processes than this, or than fit, each line names its own.
const MOST_COLUMNS: usize = 8;
/// A longer cell takes several rows, unless it is in the last column and that has room.
const WIDEST_COLUMN: usize = 52;
/// Cells are not broken to fit a narrower column than this.
const NARROWEST_COLUMN: usize = 18;
const GAP: usize = 3;
/// The least room that the columns get together, however narrow the screen.
const LEAST_ROOM: usize = 30;
/// A longer stretch keeps this many of its first and last lines.
const LONGEST_STRETCH: usize = 150;
const FIRST_LINES: usize = 20;
const LAST_LINES: usize = 80;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Every step, however many there are.
    Whole,
    EveryStep,
    /// A call takes one line if no other step interrupts it, it has no flip, choice or remote access, and it
    /// neither goes wrong nor has a key step.
    FoldedCalls,
}

pub fn render(story: &Story, setting: Setting, detail: Detail, screen: Screen) -> String {
    let mut sheet = Sheet { setting, detail, lines: Vec::new() };
    sheet.story(story, &mut Vec::new());
    let processes = story.processes();
    let cells = || sheet.lines.iter().filter_map(|line| if let Line::Cell(cell) = line { Some(cell) } else { None });
    let margin = cells().map(|cell| cell.line.width()).fold("line".len(), usize::max);
    let room = screen.width.saturating_sub(margin + 4).max(LEAST_ROOM);
    let names: Vec<String> = processes.iter().map(|&process| setting.program.process_name(process)).collect();
    let widest = |(process, name): (&ProcessId, &String)| {
        cells().filter(|cell| cell.process == *process).map(|cell| cell.text.width()).fold(name.width(), usize::max)
    };
    let least = names.iter().map(|name| name.width()).fold(NARROWEST_COLUMN, usize::max);
    let starts = (processes.len() <= MOST_COLUMNS)
        .then(|| column_starts(&Vec::from_iter(processes.iter().zip(&names).map(widest)), least, room))
        .flatten();

    let mut text = String::new();
    let mut put = |left: &str, rest: &str| text.extend([format!("  {left:>margin$}  {rest}").trim_end(), "\n"]);
    if !processes.is_empty() {
        let heading = names.iter().zip(starts.iter().flatten());
        put("line", &heading.fold(String::new(), |row, (name, &start)| padded(&row, start) + name + " "));
    }
    for line in &sheet.lines {
        match (line, &starts) {
            (Line::Note(note), _) => {
                let hang = " ".repeat(if note.starts_with([' ', '─', '✗']) { 5 } else { 0 });
                for part in wrapped(note, room, &hang) {
                    put("", &part);
                }
            }
            (Line::Cell(cell), None) => {
                let named = format!("{}: {}", setting.program.process_name(cell.process), cell.text);
                for (at, part) in wrapped(&named, room, "    ").iter().enumerate() {
                    put(if at == 0 { &cell.line } else { "" }, part);
                }
            }
            (Line::Cell(cell), Some(starts)) => {
                for (at, row) in cell.rows(&processes, starts, room).iter().enumerate() {
                    put(if at == 0 { &cell.line } else { "" }, row);
                }
            }
        }
    }
    text
}

/// Where each column starts, given its widest cell. The widest columns narrow until all fit, and the last has the rest of
/// the room. `None` if that would take a column below the `least` width.
fn column_starts(widest: &[usize], least: usize, room: usize) -> Option<Vec<usize>> {
    let (&last, others) = widest.split_last()?;
    (least..=WIDEST_COLUMN).rev().find_map(|most| {
        let mut starts = vec![0];
        for (column, &width) in others.iter().enumerate() {
            starts.push(starts[column] + width.min(most) + GAP);
        }
        (starts[others.len()] + last.min(most) <= room).then_some(starts)
    })
}

impl Cell {
    /// The cell within its column, on as many rows as it takes, with the bars of the other processes' calls.
    fn rows(&self, processes: &[ProcessId], starts: &[usize], room: usize) -> Vec<String> {
        let column = processes.binary_search(&self.process).unwrap_or(0);
        let end = starts.get(column + 1).map_or(room, |next| next - GAP);
        let hang = if self.text.starts_with(['┌', '│']) { "│   " } else { "    " };
        let row = |part: String| {
            let mut row = String::new();
            for (process, &start) in processes.iter().zip(starts) {
                if *process == self.process {
                    row = padded(&row, start) + &part;
                } else if self.in_calls.contains(process) {
                    row = padded(&row, start) + "│";
                }
            }
            row
        };
        wrapped(&self.text, end - starts[column], hang).into_iter().map(row).collect()
    }
}

struct Sheet<'a> {
    setting: Setting<'a>,
    detail: Detail,
    lines: Vec<Line>,
}

enum Line {
    Cell(Cell),
    Note(String),
}

struct Cell {
    process: ProcessId,
    line: String,
    text: String,
    /// The processes with a call under way, if there are few enough to draw.
    in_calls: Vec<ProcessId>,
}

impl Sheet<'_> {
    fn story(&mut self, story: &Story, in_calls: &mut Vec<ProcessId>) {
        if let Some(caption) = &story.caption {
            self.lines.extend([Line::Note(String::new()), Line::Note(format!("── {caption}"))]);
        }
        let (mut steps, first_line) = (&story.steps[..], self.lines.len());
        while let Some(step) = steps.first() {
            let is_fault = |call: &[TraceStep]| story.ends_in_fault && call.len() == steps.len();
            let first = story.steps.len() - steps.len();
            let is_key = |call: &[TraceStep]| story.key_steps.iter().any(|at| (first..first + call.len()).contains(at));
            let may_fold = |call: &&[TraceStep]| self.detail == Detail::FoldedCalls && !is_fault(call) && !is_key(call);
            let folded = whole_call(steps).filter(may_fold);
            match (folded, &step.invoked) {
                (Some(call), Some(invoked)) => {
                    let last = &call[call.len() - 1];
                    let text = answered(&invoked.operation, last.returned.as_ref().map(|response| &response.value));
                    self.cell(step, invoked.span, format!("■ {text}"), in_calls);
                    self.ending(last, in_calls);
                }
                _ => self.step(step, in_calls),
            }
            steps = &steps[folded.map_or(1, <[_]>::len)..];
        }
        if self.detail != Detail::Whole && self.lines.len() - first_line > LONGEST_STRETCH {
            let middle = first_line + FIRST_LINES..self.lines.len() - LAST_LINES;
            let note = format!("⋮ {} left out", count(middle.len(), "line"));
            self.lines.splice(middle, [Line::Note(note)]);
        }
        let changes = if story.shows_memory { memory::changes(&story.steps) } else { Vec::new() };
        let notes = changes.into_iter().chain(story.remarks.iter().cloned()).chain(story.link.map(|link| link.text()));
        self.lines.extend(notes.map(Line::Note));
        story.branches.iter().for_each(|branch| self.story(branch, &mut in_calls.clone()));
    }

    fn step(&mut self, step: &TraceStep, in_calls: &mut Vec<ProcessId>) {
        if let Some(invoked) = &step.invoked {
            self.cell(step, invoked.span, format!("┌ {}", invoked.operation), in_calls);
            in_calls.push(step.process);
        }
        let bar = if step.inside.is_some() { "│ " } else { "" };
        if step.action != TraceAction::Empty || step.failure.is_none() {
            self.cell(step, step.span, format!("{bar}{}{}", action_text(&step.action), remote_mark(step)), in_calls);
        }
        for mark in &step.marks {
            self.cell(step, mark.span, format!("{bar}{}", self.setting.mark_text(step, mark.process)), in_calls);
        }
        if let Some(response) = &step.returned {
            in_calls.retain(|&process| process != step.process);
            let value = if is_nothing(&response.value) { String::new() } else { format!(" {}", response.value) };
            self.cell(step, response.span, format!("└ returns{value}"), in_calls);
        }
        self.ending(step, in_calls);
    }

    fn ending(&mut self, step: &TraceStep, in_calls: &[ProcessId]) {
        let (line, text) = match (&step.failure, &step.result) {
            (Some(failure), _) => {
                (self.setting.line(failure.caller.unwrap_or(failure.span)), format!("✗ {}", failure.fault))
            }
            (None, Some(result)) if !is_nothing(result) => (String::new(), format!("result {result}")),
            _ => return,
        };
        self.push(step, line, text, in_calls);
    }

    fn cell(&mut self, step: &TraceStep, span: Span, text: String, in_calls: &[ProcessId]) {
        self.push(step, self.setting.line(span), text, in_calls);
    }

    fn push(&mut self, step: &TraceStep, line: String, text: String, in_calls: &[ProcessId]) {
        let in_calls = in_calls.iter().copied().take(MOST_COLUMNS).collect();
        self.lines.push(Line::Cell(Cell { process: step.process, line, text, in_calls }));
    }
}

/// The steps of the call with which `steps` begin, if it can be folded.
fn whole_call(steps: &[TraceStep]) -> Option<&[TraceStep]> {
    steps[0].invoked.as_ref()?;
    let is_plain = |step: &&TraceStep| {
        step.process == steps[0].process
            && remote_mark(step).is_empty()
            && !matches!(step.action, TraceAction::Flip { .. } | TraceAction::Choose { .. })
    };
    let last = steps.iter().take_while(is_plain).position(|step| step.returned.is_some())?;
    Some(&steps[..=last])
}
