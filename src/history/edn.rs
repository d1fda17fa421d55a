//! Reads EDN, the notation of Jepsen's files, keeping track of places.

use super::datum::Datum;
use super::events::Malformed;
use crate::base::limits::{EVENT_BYTES, EVENT_NESTING};

pub struct Reader<'a> {
    text: &'a str,
    /// The offset of what is read next.
    pub at: usize,
    /// Where the outermost datum at hand begins.
    began: usize,
}

impl<'a> Reader<'a> {
    /// Reads `text` from offset `at` to its end.
    pub fn new(text: &'a str, at: usize) -> Reader<'a> {
        Reader { text, at, began: at }
    }

    /// The next character that is not white space or part of a comment.
    pub fn peek(&mut self) -> Option<char> {
        loop {
            let rest = self.text[self.at..].trim_start_matches(|c: char| c.is_whitespace() || c == ',');
            self.at = self.text.len() - rest.len();
            if !rest.starts_with(';') {
                return rest.chars().next();
            }
            self.at += rest.find('\n').unwrap_or(rest.len());
        }
    }

    pub fn datum(&mut self) -> Result<Datum, Malformed> {
        self.peek();
        self.began = self.at;
        self.nested(0)
    }

    /// Takes `closer` if it comes next. `opened` is where its opening bracket is.
    pub fn closes(&mut self, closer: char, opened: usize) -> Result<bool, Malformed> {
        let next = self
            .peek()
            .ok_or_else(|| Malformed::new(opened, format!("the file ends before the `{closer}` that closes this")))?;
        self.at += usize::from(next == closer);
        Ok(next == closer)
    }

    /// Takes a `#_` if it comes next, which comments out the datum after it.
    pub fn discards(&mut self) -> bool {
        let found = self.text[self.at..].starts_with("#_");
        self.at += if found { 2 } else { 0 };
        found
    }

    fn nested(&mut self, depth: usize) -> Result<Datum, Malformed> {
        let first = self.peek().ok_or_else(|| Malformed::new(self.at, "expected a value, and found nothing more"))?;
        let start = self.at;
        if depth > EVENT_NESTING {
            return Err(Malformed::new(start, format!("this is nested more than {EVENT_NESTING} deep")));
        }
        if start - self.began > EVENT_BYTES {
            return Err(Malformed::too_long(self.began));
        }
        match first {
            '[' => self.items(']', depth).map(Datum::Sequence),
            '(' => self.items(')', depth).map(Datum::Sequence),
            '{' => {
                let mut items = self.items('}', depth)?.into_iter();
                if items.len() % 2 == 1 {
                    return Err(Malformed::new(start, "this map has a key without a value"));
                }
                Ok(Datum::Map(std::iter::from_fn(|| items.next().zip(items.next())).collect()))
            }
            ']' | ')' | '}' => Err(Malformed::new(start, format!("this `{first}` closes nothing"))),
            '"' => self.string(),
            '#' if self.text[start..].starts_with("#{") => {
                self.at += 1;
                self.items('}', depth).map(Datum::Sequence)
            }
            '#' if self.text[start..].starts_with("##") => Ok(Datum::Other(self.word().into())),
            // A tag says what kind of record follows, which does not matter here.
            '#' => {
                self.word();
                self.nested(depth + 1)
            }
            _ => Ok(atom(self.word())),
        }
    }

    fn items(&mut self, closer: char, depth: usize) -> Result<Vec<Datum>, Malformed> {
        let (opened, mut items) = (self.at, Vec::new());
        self.at += 1;
        while !self.closes(closer, opened)? {
            let is_discarded = self.discards();
            items.extend(Some(self.nested(depth + 1)?).filter(|_| !is_discarded));
        }
        Ok(items)
    }

    fn string(&mut self) -> Result<Datum, Malformed> {
        let (start, mut text) = (self.at, String::new());
        let mut characters = self.text[start + 1..].char_indices();
        while let Some((at, character)) = characters.next() {
            match character {
                '"' => {
                    self.at = start + at + 2;
                    return Ok(Datum::Text(text));
                }
                '\\' => text.extend(characters.next().map(|(_, escaped)| escaped)),
                _ => text.push(character),
            }
        }
        Err(Malformed::new(start, "this string never ends"))
    }

    /// It has at least one character, and after a backslash at least two.
    fn word(&mut self) -> &'a str {
        let rest = &self.text[self.at..];
        let mut later = rest.char_indices().skip(1 + usize::from(rest.starts_with('\\')));
        let end = later.find(|&(_, c)| c.is_whitespace() || "()[]{}\",;".contains(c)).map_or(rest.len(), |(at, _)| at);
        self.at += end;
        &rest[..end]
    }
}

fn atom(word: &str) -> Datum {
    match word {
        "nil" => Datum::Nil,
        "true" | "false" => Datum::Bool(word == "true"),
        _ if word.trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit()) => {
            word.trim_end_matches('N').parse().map_or_else(|_| Datum::Other(word.into()), Datum::Int)
        }
        _ => Datum::Text(word.trim_start_matches(':').into()),
    }
}
