//! The protocol's positions, which count lines from 0 and columns in UTF-16 units.

use lsp_types::{Position, Range};

use crate::base::source::{File, Span};

pub fn position(file: &File, offset: usize) -> Position {
    let line = file.line_of(offset as u32);
    Position::new(line as u32 - 1, width(&file.text[file.line_start(line)..offset]))
}

pub fn range(file: &File, span: Span) -> Range {
    Range::new(position(file, span.start as usize), position(file, span.end as usize))
}

/// The byte offset of a position. One that is past the end of its line, or of the file, means that end.
pub fn offset(file: &File, position: Position) -> usize {
    let number = position.line as usize + 1;
    let (line, mut column) = (file.line(number), 0);
    let reached = line.char_indices().find(|(_, character)| {
        column += character.len_utf16();
        column > position.character as usize
    });
    file.line_start(number) + reached.map_or(line.len(), |(at, _)| at)
}

pub fn width(text: &str) -> u32 {
    text.encode_utf16().count() as u32
}
