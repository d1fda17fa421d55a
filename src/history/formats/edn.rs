//! Reads EDN, the notation of Jepsen's files, keeping track of places.

use super::datum::Datum;
use super::events::{Events, Malformed, Unread};
use crate::base::limits::{EVENT_BYTES, EVENT_NESTING};

/// Reads one vector or list of maps, or the maps alone.
pub fn read<'a>(text: &'a str, events: &mut Events<'a, '_>) -> Result<(), Unread> {
    let mut reader = EdnReader::new(text, 0);
    let closer = match reader.next()? {
        Some('[') => Some(']'),
        Some('(') => Some(')'),
        _ => None,
    };
    let opened = reader.at;
    reader.at += usize::from(closer.is_some());
    while let Some(first) = reader.next()?.filter(|&first| Some(first) != closer) {
        let at = reader.at;
        match reader.datum()? {
            event @ Datum::Map(_) => events.add_jepsens(at, &event)?,
            _ => return Err(Malformed::new(at, format!("expected an event in braces, found `{first}`")).into()),
        }
    }
    if let Some(closer) = closer {
        reader.closes(closer, opened, 0)?;
    }
    reader.next()?.map_or(Ok(()), |_| Err(Malformed::new(reader.at, "this comes after the end of the history").into()))
}

pub struct EdnReader<'a> {
    text: &'a str,
    /// The offset of what is read next.
    pub at: usize,
    /// Where the outermost datum at hand begins.
    began: usize,
}

impl<'a> EdnReader<'a> {
    /// Reads `text` from offset `at` to its end.
    pub fn new(text: &'a str, at: usize) -> EdnReader<'a> {
        EdnReader { text, at, began: at }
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

    pub fn datum(&mut self) -> Result<Datum<'a>, Malformed> {
        self.next()?;
        self.nested(0)
    }

    /// The first character of the next datum that is outermost.
    fn next(&mut self) -> Result<Option<char>, Malformed> {
        self.peek();
        self.began = self.at;
        self.first_character(0)
    }

    /// As `peek`, but past each `#_` and the datum that it comments out.
    fn first_character(&mut self, depth: usize) -> Result<Option<char>, Malformed> {
        loop {
            let first = self.peek();
            if first != Some('#') || !self.text[self.at..].starts_with("#_") {
                return Ok(first);
            }
            self.at += 2;
            self.nested(depth + 1)?;
        }
    }

    /// Takes `closer` if it comes next. `opened` is where its opening bracket is.
    fn closes(&mut self, closer: char, opened: usize, depth: usize) -> Result<bool, Malformed> {
        let unclosed = || Malformed::new(opened, format!("the file ends before the `{closer}` that closes this"));
        let closes = self.first_character(depth)?.ok_or_else(unclosed)? == closer;
        self.at += usize::from(closes);
        Ok(closes)
    }

    fn nested(&mut self, depth: usize) -> Result<Datum<'a>, Malformed> {
        if depth > EVENT_NESTING {
            return Err(Malformed::new(self.at, format!("this is nested more than {EVENT_NESTING} deep")));
        }
        let first = self.first_character(depth)?;
        let start = self.at;
        if start - self.began > EVENT_BYTES {
            return Err(Malformed::too_long(self.began));
        }
        match first.ok_or_else(|| Malformed::new(start, "expected a value, and found nothing more"))? {
            '[' => self.items(']', depth).map(Datum::Sequence),
            '(' => self.items(')', depth).map(Datum::Sequence),
            '{' => self.map(depth),
            closer @ (']' | ')' | '}') => Err(Malformed::new(start, format!("this `{closer}` closes nothing"))),
            '"' => self.string(),
            '#' if self.text[start..].starts_with("#{") => {
                self.at += 1;
                let mut items = self.items('}', depth)?;
                items.sort_unstable();
                items.dedup();
                Ok(Datum::Set(items))
            }
            '#' if self.text[start..].starts_with("##") => Ok(Datum::Other(self.word().into())),
            '#' => Ok(match (self.word(), self.nested(depth + 1)?) {
                ("#uuid", Datum::String(digits)) => Datum::Uuid(digits.to_lowercase().into()),
                // The tag of a record says only what kind it is, which does not matter here.
                (_, collection @ (Datum::Map(_) | Datum::Sequence(_) | Datum::Set(_))) => collection,
                (tag, tagged) => Datum::Other(format!("{tag} {tagged}").into()),
            }),
            _ => Ok(atom(self.word())),
        }
    }

    fn items(&mut self, closer: char, depth: usize) -> Result<Vec<Datum<'a>>, Malformed> {
        let (opened, mut items) = (self.at, Vec::new());
        self.at += 1;
        while !self.closes(closer, opened, depth)? {
            items.push(self.nested(depth + 1)?);
        }
        Ok(items)
    }

    fn map(&mut self, depth: usize) -> Result<Datum<'a>, Malformed> {
        let (opened, mut entries) = (self.at, Vec::with_capacity(8));
        self.at += 1;
        while !self.closes('}', opened, depth)? {
            let key = self.nested(depth + 1)?;
            if self.closes('}', opened, depth)? {
                return Err(Malformed::new(opened, "this map has a key without a value"));
            }
            entries.push((key, self.nested(depth + 1)?));
        }
        Datum::map(entries).map_err(|message| Malformed::new(opened, message))
    }

    fn string(&mut self) -> Result<Datum<'a>, Malformed> {
        let (start, mut unescaped) = (self.at, Vec::<u16>::new());
        let mut rest = &self.text[start + 1..];
        loop {
            let end = rest.find(['"', '\\']).ok_or_else(|| Malformed::new(start, "this string never ends"))?;
            let (plain, special) = rest.split_at(end);
            self.at = self.text.len() - special.len() + 1;
            if special.starts_with('"') && unescaped.is_empty() {
                return Ok(Datum::String(plain.into()));
            }
            unescaped.extend(plain.encode_utf16());
            if special.starts_with('"') {
                let text = String::from_utf16(&unescaped);
                return text
                    .map(|it| Datum::String(it.into()))
                    .map_err(|_| Malformed::new(start, "this string has half a character"));
            }
            let (unit, length) = escape(&special[1..]);
            unescaped.push(unit);
            rest = &special[1 + length..];
        }
    }

    /// It has at least one character, and after a backslash at least two.
    fn word(&mut self) -> &'a str {
        let rest = &self.text[self.at..];
        let ends = |c: char| c.is_whitespace() || matches!(c, '(' | ')' | '[' | ']' | '{' | '}' | '"' | ',' | ';');
        let mut later = rest.char_indices().skip(1 + usize::from(rest.starts_with('\\')));
        let end = later.find(|&(_, c)| ends(c)).map_or(rest.len(), |(at, _)| at);
        self.at += end;
        &rest[..end]
    }
}

/// The UTF-16 unit that the text after a backslash stands for, and how many bytes that takes. A backslash that begins no
/// escape stands for itself.
fn escape(text: &str) -> (u16, usize) {
    let digits = text.strip_prefix('u').and_then(|rest| rest.get(..4)).filter(|digits| !digits.starts_with('+'));
    if let Some(unit) = digits.and_then(|digits| u16::from_str_radix(digits, 16).ok()) {
        return (unit, 5);
    }
    match text.bytes().next() {
        Some(b't') => (9, 1),
        Some(b'r') => (13, 1),
        Some(b'n') => (10, 1),
        Some(b'b') => (8, 1),
        Some(b'f') => (12, 1),
        Some(same @ (b'"' | b'\\')) => (same.into(), 1),
        _ => (b'\\'.into(), 0),
    }
}

fn atom(word: &str) -> Datum<'_> {
    match word {
        _ if let Some(name) = word.strip_prefix(':') => Datum::Keyword(name),
        "nil" => Datum::Nil,
        "true" | "false" => Datum::Bool(word == "true"),
        _ if word.trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit()) => {
            word.trim_end_matches('N').parse().map_or_else(|_| Datum::Other(word.into()), Datum::Int)
        }
        _ => Datum::Symbol(word),
    }
}
