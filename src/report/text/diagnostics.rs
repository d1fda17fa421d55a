//! Diagnostics, drawn with ariadne.

use std::ops::Range;

use ariadne::{Color, Config, Label, Report, ReportKind};

use super::terminal::{inert, is_command};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Sources, Span};

/// A source line longer than this is not worth drawing.
const LONGEST_LINE: usize = 400;
/// To draw a line, ariadne indexes all that comes before it.
const FARTHEST_OFFSET: u32 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    Error,
    Warning,
}

/// Draws a diagnostic. The only escape codes in the text are its own colours.
pub fn text(diagnostic: &Diagnostic, severity: Severity, sources: &Sources, color: bool) -> String {
    let diagnostic = &outside_prelude(diagnostic, sources);
    let (word, hue) = if severity == Severity::Error { ("error", Color::Red) } else { ("warning", Color::Yellow) };
    let labels = diagnostic.span.iter().map(|&span| (span, &diagnostic.label, hue));
    let mut labels: Vec<_> =
        labels.chain(diagnostic.related.iter().map(|(span, label)| (*span, label, Color::Blue))).collect();
    let is_drawable = |&(span, ..): &(Span, &String, Color)| {
        let file = sources.file(span.file);
        span.start < span.end.min(FARTHEST_OFFSET) && file.line(file.line_of(span.start)).len() <= LONGEST_LINE
    };
    let Some(span) = diagnostic.span.filter(|_| labels.iter().all(is_drawable)) else {
        let places = labels.iter().map(|(span, label, _)| format!("  {}: {label}\n", sources.place(*span)));
        let help = diagnostic.help.iter().map(|help| format!("  help: {help}\n"));
        return inert(&format!("{word}: {}\n{}", diagnostic.title, places.chain(help).collect::<String>())).into();
    };

    let mut report = Report::build(ReportKind::Custom(word, hue), locate(span, sources))
        .with_config(Config::default().with_color(color))
        .with_message(inert(&diagnostic.title));
    // Labels are drawn in the order of their places, but the file that the header names comes first.
    labels.sort_by_key(|&(at, ..)| (at.file != span.file, at));
    for (order, &(at, label, hue)) in (0..).zip(&labels) {
        report.add_label(Label::new(locate(at, sources)).with_message(inert(label)).with_color(hue).with_order(order));
    }
    report.with_helps(diagnostic.help.as_deref().map(inert));
    // Of the entries for one file the last counts, and it reaches every label.
    let files = labels.iter().map(|(span, ..)| {
        let file = sources.file(span.file);
        (inert(&file.name).into_owned(), displayable(&file.text[..file.line_start(file.line_of(span.start) + 1)]))
    });
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    let _ = report.finish().write(ariadne::sources(files), &mut bytes);
    let drawn = String::from_utf8_lossy(&bytes);
    let drawn = if color { drawn.into_owned() } else { without_colors(&drawn) };
    drawn.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// Moves a diagnostic to its first place that the user wrote. A declaration of the prelude is quoted in the help.
fn outside_prelude(diagnostic: &Diagnostic, sources: &Sources) -> Diagnostic {
    let places = diagnostic.span.map(|span| (span, diagnostic.label.clone())).into_iter();
    let (hidden, mut shown): (Vec<_>, Vec<_>) =
        places.chain(diagnostic.related.iter().cloned()).partition(|&(span, _)| sources.is_in_prelude(span));
    let Some(&(first_hidden, _)) = hidden.first() else { return diagnostic.clone() };
    let file = sources.file(first_hidden.file);
    let line = file.line(file.line_of(first_hidden.start)).trim();
    let declaration = line.split(" {").next().filter(|_| line.starts_with("op ") || line.starts_with("type "));
    let (span, label) = (!shown.is_empty()).then(|| shown.remove(0)).unzip();
    Diagnostic {
        title: diagnostic.title.clone(),
        span,
        label: label.unwrap_or_default(),
        related: shown,
        help: diagnostic.help.clone().or(declaration.map(|declaration| format!("the prelude has `{declaration}`"))),
    }
}

/// A span in characters, cut to its first line.
fn locate(span: Span, sources: &Sources) -> (String, Range<usize>) {
    let file = sources.file(span.file);
    let start = file.text[..span.start as usize].chars().count();
    let first_line = sources.text(span).lines().next().unwrap_or_default();
    (inert(&file.name).into_owned(), start..start + first_line.chars().count())
}

/// Blanks what a terminal would obey, or ariadne would take for the end of a line.
fn displayable(text: &str) -> String {
    text.replace(|c: char| is_command(c) || matches!(c, '\u{2028}' | '\u{2029}'), " ")
}

/// ariadne colours a custom heading whatever its configuration says.
fn without_colors(text: &str) -> String {
    let mut pieces = text.split('\u{1b}');
    let first = pieces.next().unwrap_or_default();
    std::iter::once(first).chain(pieces.map(|piece| piece.split_once('m').map_or(piece, |(_, rest)| rest))).collect()
}
