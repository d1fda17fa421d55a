//! Columns of text.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Each row on a line after `indent`, with its cells under those of the row above.
pub fn table(rows: &[Vec<String>], indent: &str) -> String {
    painted_table(rows, indent, str::to_owned)
}

/// As `table`, where `paint` may add to a cell what takes no room.
pub fn painted_table(rows: &[Vec<String>], indent: &str, paint: impl Fn(&str) -> String) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    // A row's last cell may run on past its column.
    let width = |column: usize| {
        rows.iter().filter(|row| column + 1 < row.len()).map(|row| row[column].width()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..columns).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, &width)| paint(cell) + &" ".repeat((width + 3).saturating_sub(cell.width())));
        format!("{}\n", format!("{indent}{}", cells.collect::<String>()).trim_end())
    };
    rows.iter().map(line).collect()
}

pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// Breaks a line at spaces, or inside a word that is too long. Each later part begins with `hang`.
pub fn wrapped(line: &str, width: usize, hang: &str) -> Vec<String> {
    let (mut parts, mut rest, mut start) = (Vec::new(), line, "");
    while start.width() + rest.width() > width {
        let mut used = start.width();
        let overflows = |&(_, character): &(usize, char)| {
            used += character.width().unwrap_or(0);
            used > width
        };
        let Some((end, _)) = rest.char_indices().find(overflows).filter(|&(end, _)| end > 0) else { break };
        let cut = best_cut(rest, end);
        parts.push(format!("{start}{}", rest[..cut].trim_end()));
        (rest, start) = (rest[cut..].trim_start(), hang);
    }
    parts.push(format!("{start}{rest}"));
    parts
}

/// Where to break a line of which only the part before `end` fits.
fn best_cut(line: &str, end: usize) -> usize {
    let fitting = &line[..end];
    let is_late = |&cut: &usize| fitting[..cut].width() > fitting.width() / 3;
    let space = if line[end..].starts_with(' ') { Some(end) } else { fitting.rfind(' ') };
    // An arrow stays with the value that it points to.
    let space = space.map(|space| line[..space].strip_suffix(" →").map_or(space, str::len));
    let inside_word = || fitting.rfind(['(', '.']).map(|mark| mark + 1).filter(is_late);
    space.filter(is_late).or_else(inside_word).unwrap_or(end)
}

/// Takes the middle out of a text of over `most` characters. The end stays, where the answer is.
pub fn shortened(text: &str, most: usize) -> String {
    let all = Vec::from_iter(text.chars());
    if all.len() <= most {
        return text.into();
    }
    all[..most - most / 3 - 1].iter().chain(&['…']).chain(&all[all.len() - most / 3..]).collect()
}

/// A bar for `part` out of the `largest` of its kind.
pub fn bar(part: u64, largest: u64) -> String {
    const WIDTH: u128 = 30;
    "█".repeat((u128::from(part) * WIDTH).div_ceil(u128::from(largest.max(1))) as usize)
}
