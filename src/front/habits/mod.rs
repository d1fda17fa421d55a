//! What to write in `.sl` in place of what other languages write. It only ever adds advice to an error that is there.

mod integers;
mod operations;
mod phrases;
mod words;

pub use integers::for_cast;
pub use operations::{LibraryType, for_operation};
pub use phrases::{advise, for_generic_call};
pub use words::{for_method, for_name, for_suffix, is_memory_order};

/// Each entry has some words, with spaces between, and the advice for them.
type Table = [(&'static str, &'static str)];

fn look_up(table: &Table, word: &str) -> Option<&'static str> {
    table.iter().find(|(words, _)| lists(words, word)).map(|&(_, advice)| advice)
}

fn lists(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|known| known == word)
}
