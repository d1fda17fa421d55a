//! Text that a terminal shows, and does not obey.

use std::borrow::Cow;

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
