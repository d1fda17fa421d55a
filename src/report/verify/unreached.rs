//! The warning about the lines of an `impl` that no run reached.

use std::collections::BTreeSet;

use crate::base::diagnostic::{Diagnostic, count, list};
use crate::base::model::Verdict;
use crate::base::source::{FileId, Sources};
use crate::refine::{Findings, Verification};
use crate::verify::unreached::Stretch;

/// A warning has this many lines for its stretches. If they are too few, the last also numbers the lines of the rest.
const MOST_QUOTED: usize = 4;
/// That last line has room for this many stretches.
const MOST_NUMBERED: usize = 8;
/// A quotation is cut after this many characters.
const LONGEST_QUOTATION: usize = 60;

/// Gives one warning for each declaration with unreached lines. An object that is not linearizable has worse to report.
pub fn warnings(verification: &Verification) -> Vec<Diagnostic> {
    let arrays = verification.objects.chunk_by(|one, other| one.span == other.span);
    let sound = arrays.filter(|array| !array.iter().any(|object| object.fails(Verdict::Linearizable)));
    sound.filter_map(|array| warning(verification, array)).collect()
}

fn warning(verification: &Verification, array: &[Findings]) -> Option<Diagnostic> {
    let sources = verification.compiled.sources();
    let mut stretches = verification.unreached(array).filter(|stretches| !stretches.is_empty())?;
    let declared = array[0].name.split('[').next().unwrap_or_default();
    let name = verification.compiled.checked.subject().unwrap_or(declared);
    let mut warning = Diagnostic::unplaced(format!("no run reached {} of `{name}`", extent(&stretches)));

    // The longest stretches that a client could reach say the most.
    stretches.sort_by_key(|stretch| (stretch.is_ruled_out(), std::cmp::Reverse(stretch.lines.len())));
    let advice = match verification.growth {
        _ if stretches[0].is_ruled_out() => None,
        Some(_) => Some("the verdicts say nothing about such code; try more `--values`, `--calls` or `--procs`"),
        None => Some("the verdicts say nothing about such code; `--object` generates other clients"),
    };
    let quoted_count = if stretches.len() <= MOST_QUOTED { stretches.len() } else { MOST_QUOTED - 1 };
    let (quoted, others) = stretches.split_at_mut(quoted_count);
    quoted.sort_by_key(|stretch| stretch.lines[0].span);
    others.sort_by_key(|stretch| stretch.lines[0].span);
    for stretch in quoted {
        warning = warning.related(stretch.lines[0].span, quotation(stretch, sources));
    }
    if let Some((next, rest)) = others.split_first() {
        let span = next.lines[0].span;
        warning = warning
            .related(span, format!("{}  ({})", quotation(next, sources), further_lines(rest, span.file, sources)));
    }
    Some(Diagnostic { help: advice.map(String::from), ..warning })
}

/// Such as `3 lines, and a part of 1 more,`.
fn extent(stretches: &[Stretch]) -> String {
    let lines = |is_whole: bool| {
        let such = stretches.iter().flat_map(|stretch| &stretch.lines).filter(|line| line.is_whole == is_whole);
        BTreeSet::from_iter(such.map(|line| (line.span.file, line.number))).len()
    };
    match (lines(true), lines(false)) {
        (whole, 0) => count(whole, "line"),
        (0, partial) => format!("a part of {}", count(partial, "line")),
        (whole, partial) => format!("{}, and a part of {partial} more,", count(whole, "line")),
    }
}

/// The first line of a stretch from its first statement on, and where the stretch ends.
fn quotation(stretch: &Stretch, sources: &Sources) -> String {
    let first = stretch.lines[0];
    let rest = sources.file(first.span.file).text[first.span.start as usize..].lines().next().unwrap_or_default();
    let mut text: String = rest.trim_end().chars().take(LONGEST_QUOTATION).collect();
    if text.len() < rest.trim_end().len() {
        text.push('…');
    }
    let mut notes = Vec::new();
    if let [_, .., last] = &stretch.lines[..] {
        notes.push(format!("to line {}", last.number));
    }
    if stretch.is_ruled_out() {
        notes.push("ruled out by constants".into());
    }
    if notes.is_empty() { text } else { format!("{text}  ({})", notes.join(", ")) }
}

/// Lists the lines of the stretches that are not quoted. A file is named only if it is not `file`.
fn further_lines(stretches: &[Stretch], file: FileId, sources: &Sources) -> String {
    let range = |stretch: &Stretch| {
        let first = stretch.lines[0];
        let mut text = first.number.to_string();
        if let [_, .., last] = &stretch.lines[..] {
            text += &format!("-{}", last.number);
        }
        if first.span.file == file { text } else { format!("{}:{text}", sources.file(first.span.file).name) }
    };
    let mut ranges: Vec<String> = stretches.iter().map(range).collect();
    ranges.dedup();
    if ranges.len() > MOST_NUMBERED {
        ranges.truncate(MOST_NUMBERED);
        ranges.push("others that `--json` lists".into());
    }
    let noun = if ranges.len() == 1 && stretches[0].lines.len() == 1 { "line" } else { "lines" };
    format!("also {noun} {}", list(&ranges, "and"))
}
