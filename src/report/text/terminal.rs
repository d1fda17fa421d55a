//! Text that a terminal shows, and does not obey.

use std::borrow::Cow;

use super::table::wrapped;

/// Whether it is a control code other than a line break or a tab, or a mark that reorders the text around it.
pub fn is_command(character: char) -> bool {
    let is_bidirectional = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    is_bidirectional || (character.is_control() && character != '\n' && character != '\t')
}

/// Spells out each command as JSON does, as in `\u001b`, so that a JSON text keeps its meaning.
pub fn inert(text: &str) -> Cow<'_, str> {
    if !text.contains(is_command) {
        return text.into();
    }
    let spelled = |it: char| if is_command(it) { format!("\\u{:04x}", u32::from(it)) } else { it.into() };
    text.chars().map(spelled).collect()
}

/// What the reader's terminal can show.
#[derive(Clone, Copy)]
pub struct Screen {
    pub width: usize,
    pub has_color: bool,
}

#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Bad,
    Open,
}

impl Default for Screen {
    /// For text that goes to a file or a pipe.
    fn default() -> Screen {
        Screen { width: 120, has_color: false }
    }
}

impl Screen {
    /// The text must be inert already.
    pub fn painted(self, text: &str, tone: Option<Tone>) -> String {
        match tone.filter(|_| self.has_color) {
            Some(Tone::Good) => format!("\x1b[32m{text}\x1b[0m"),
            Some(Tone::Bad) => format!("\x1b[1;31m{text}\x1b[0m"),
            Some(Tone::Open) => format!("\x1b[33m{text}\x1b[0m"),
            None => text.into(),
        }
    }

    /// Breaks each line of some prose to fit.
    pub fn wrapped(self, text: &str) -> String {
        Vec::from_iter(text.split('\n').flat_map(|line| wrapped(line, self.width, ""))).join("\n")
    }
}

impl Tone {
    /// That of a cell in a table of verdicts.
    pub fn of_answer(cell: &str) -> Option<Tone> {
        match cell {
            "yes" => Some(Tone::Good),
            "no" => Some(Tone::Bad),
            "unknown" | "not decided" | "not refuted" => Some(Tone::Open),
            _ => None,
        }
    }
}
