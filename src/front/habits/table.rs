//! Tables of advice, by the words that call for it.

/// Each entry has some words, with spaces between, and the advice for them.
pub type AdviceTable = [(&'static str, &'static str)];

/// The advice of the first entry that lists a word.
pub fn look_up(table: &AdviceTable, word: &str) -> Option<&'static str> {
    table.iter().find(|(words, _)| lists(words, word)).map(|&(_, advice)| advice)
}

/// Whether a word is one of some words that have spaces between them.
pub fn lists(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|known| known == word)
}
