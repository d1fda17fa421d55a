//! Columns of text.

use unicode_width::UnicodeWidthStr;

/// Each row on a line after `indent`, with its cells under those of the row above.
pub fn table(rows: &[Vec<String>], indent: &str) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    // A row's last cell may run on past its column.
    let width = |column: usize| {
        rows.iter().filter(|row| column + 1 < row.len()).map(|row| row[column].width()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..columns).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| padded(cell, width + 3));
        format!("{}\n", format!("{indent}{}", cells.collect::<String>()).trim_end())
    };
    rows.iter().map(line).collect()
}

pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// A bar for `part` out of the `largest` of its kind.
pub fn bar(part: u64, largest: u64) -> String {
    const WIDTH: u128 = 30;
    "█".repeat((u128::from(part) * WIDTH).div_ceil(u128::from(largest.max(1))) as usize)
}
