//! What slc says about a place in a file.

use crate::base::source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub title: String,
    /// Absent when no place is to blame, as with a file that cannot be read.
    pub span: Option<Span>,
    pub label: String,
    /// Other places that matter.
    pub related: Vec<(Span, String)>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(span: Span, title: impl Into<String>) -> Diagnostic {
        Diagnostic { span: Some(span), ..Diagnostic::unplaced(title) }
    }

    pub fn unplaced(title: impl Into<String>) -> Diagnostic {
        Diagnostic { title: abridged(title.into()), span: None, label: String::new(), related: Vec::new(), help: None }
    }

    pub fn label(mut self, label: impl Into<String>) -> Diagnostic {
        self.label = abridged(label.into());
        self
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, abridged(label.into())));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(abridged(help.into()));
        self
    }

    /// Adds "did you mean", if a candidate is close to what was written.
    pub fn suggest<'a>(self, written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match closest(written, candidates) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Adds "did you mean", or else lists the few candidates that there are.
    pub fn offer<'a>(self, written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        let candidates: Vec<&str> = candidates.into_iter().collect();
        match candidates[..] {
            [] => self,
            [only] => self.help(format!("the only one is `{only}`")),
            _ => self.help(format!("there are {}", quoted_list(&candidates, "and"))),
        }
        .suggest(written, candidates)
    }
}

/// A message may quote a name, a type or a value of any length.
fn abridged(mut message: String) -> String {
    const KEPT_AT_EACH_END: usize = 500;
    if message.len() > 3 * KEPT_AT_EACH_END {
        let start = message.floor_char_boundary(KEPT_AT_EACH_END);
        let end = message.floor_char_boundary(message.len() - KEPT_AT_EACH_END);
        message.replace_range(start..end, " … ");
    }
    message
}

fn closest<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_NAME: usize = 64;
    const MOST_CANDIDATES: usize = 5000;
    let candidates: Vec<&str> = candidates.into_iter().take(MOST_CANDIDATES + 1).collect();
    if candidates.len() > MOST_CANDIDATES {
        return None;
    }
    let written = written.to_lowercase();
    let tolerance = (written.chars().count() + 1) / 3;
    let near = candidates.into_iter().filter(|name| name.len().max(written.len()) <= LONGEST_NAME);
    let scored = near.map(|name| (strsim::osa_distance(&written, &name.to_lowercase()), name));
    scored.filter(|&(distance, _)| distance <= tolerance).min().map(|(_, name)| name)
}

/// `a, b or c`.
pub fn list(items: &[impl AsRef<str>], conjunction: &str) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

pub fn quoted_list(items: &[impl AsRef<str>], conjunction: &str) -> String {
    list(&items.iter().map(|item| format!("`{}`", item.as_ref())).collect::<Vec<_>>(), conjunction)
}

/// `1 call`, `2,048 calls`.
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    let ending = match number {
        1 => "",
        _ if noun.ends_with('s') || noun.ends_with("ch") => "es",
        _ => "s",
    };
    format!("{} {noun}{ending}", grouped(number))
}

/// `5,895,282`.
pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
