//! The formatter. As with gofmt, the author chooses where lines break, and the formatter decides all other white space.
//!
//! It works on tokens, so no comment can be lost. The parser only says what the tokens with two uses are.

mod indentation;
#[cfg(test)]
mod tests;
mod word;

use self::indentation::Indentation;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{File, Origin, Sources};
use crate::front::syntax::{self, TokenRole};
use crate::front::token::Token;
use word::SpacedToken;

const INDENT: &str = "    ";

/// The formatted text of a file, or its syntax errors, which point into `Sources::MAIN`.
pub fn format(file: &File) -> Result<String, Vec<Diagnostic>> {
    let before = words(file)?;
    let formatted = File::new("", Origin::Generated, lay_out(&before));
    let is_same = words(&formatted).is_ok_and(|after| same_program(&before, &after));
    assert!(is_same, "formatting would change the meaning of `{}`, so it is left as it is", file.name);
    Ok(formatted.text)
}

fn words(file: &File) -> Result<Vec<SpacedToken<'_>>, Vec<Diagnostic>> {
    let mut parsed = syntax::parse(Sources::MAIN, file);
    // Only names tell `f(a < b, c > (d))` from `f(A<b, c>(d))`, so the author's spacing decides how it is laid out.
    parsed.doubtful.retain(|name| !file.text[name.span.end as usize..].starts_with('<'));
    if !parsed.doubtful.is_empty() {
        let compared = syntax::parse_with_values(Sources::MAIN, file, &parsed.doubtful);
        parsed = if compared.errors.is_empty() { compared } else { parsed };
    }
    if !parsed.errors.is_empty() {
        return Err(parsed.errors);
    }
    let mut end = 0;
    let words = parsed.lexemes.iter().map(|lexeme| {
        let range = lexeme.span.range();
        let gap = &file.text[std::mem::replace(&mut end, range.end)..range.start];
        let role = parsed.roles.get(&range.start).copied();
        let token = match (lexeme.token, role) {
            (_, Some(TokenRole::Name)) => Token::Identifier,
            (Token::GreaterBeforeGreater | Token::GreaterBeforeAssign, Some(TokenRole::Angle)) => Token::Greater,
            (token, _) => token,
        };
        SpacedToken { token, role, text: file.text[range].trim_end_matches([' ', '\t']), gap }
    });
    Ok(words.collect())
}

fn same_program(before: &[SpacedToken], after: &[SpacedToken]) -> bool {
    before.len() == after.len()
        && before.iter().zip(after).all(|(old, new)| (old.token, old.role, old.text) == (new.token, new.role, new.text))
}

fn lay_out(words: &[SpacedToken]) -> String {
    let mut out = String::new();
    let mut indentation = Indentation::new();
    // A comment on a line of its own is indented for the code that follows it.
    let mut code = words.iter().filter(|word| word.token != Token::Comment).peekable();
    for (at, word) in words.iter().enumerate() {
        if let Some(previous) = words[..at].last() {
            let breaks = word.gap.matches('\n').count();
            if breaks > 0 {
                let is_blank_kept = breaks > 1 && !previous.opens() && !word.closes();
                out += if is_blank_kept { "\n\n" } else { "\n" };
                out += &INDENT.repeat(indentation.start_line(word, code.peek().copied()));
            } else if !is_in_fraction(words, at) {
                out += space_between(previous, word);
            }
        }
        out += word.text;
        if word.token != Token::Comment {
            indentation.pass(word);
            code.next();
        }
    }
    if !out.is_empty() {
        out.push('\n');
    }
    out
}

/// Whether the gap before a word is inside something like `1/2`, which stays as it is written.
fn is_in_fraction(words: &[SpacedToken], at: usize) -> bool {
    words[at.saturating_sub(2)..].windows(3).take(at.min(2)).any(|three| {
        matches!((three[0].token, three[1].token, three[2].token), (Token::Integer(_), Token::Slash, Token::Integer(_)))
            && three[1..].iter().all(|word| word.gap.is_empty())
    })
}

fn space_between<'a>(left: &SpacedToken, right: &SpacedToken<'a>) -> &'a str {
    use Token::*;
    if right.text.starts_with("//") {
        // The author may have lined up the comments of several lines.
        let is_spaces = !right.gap.is_empty() && right.gap.bytes().all(|byte| byte == b' ');
        return if is_spaces { right.gap } else { " " };
    }
    let is_tight = match (left.token, right.token) {
        (OpenBrace, next) => next == CloseBrace,
        (OpenParen | OpenBracket, _) | (_, CloseParen | CloseBracket | Comma | Semicolon) => true,
        (Comment, _) | (_, Comment) => false,
        // A space in `assert!(…)` would hide the mistake from its warning.
        (Assert | Assume, Bang) => right.gap.is_empty(),
        // Only the checker knows whether `assume(x);` calls a function.
        (Assume, OpenParen | OpenBracket) => right.gap.is_empty(),
        (Dot | Range | RangeInclusive, _) | (_, Dot | Range | RangeInclusive | Colon | Question) => true,
        (GreaterBeforeGreater | GreaterBeforeAssign, _) => true,
        _ if left.role == Some(TokenRole::Prefix) || right.role == Some(TokenRole::Angle) => true,
        (Less, _) => left.role == Some(TokenRole::Angle),
        (_, Bang) => right.role.is_none(),
        (Identifier | Integer(_) | CloseParen | CloseBracket | Bang | Lin | Fn, OpenParen | OpenBracket) => true,
        (Greater, OpenParen) => left.role == Some(TokenRole::Angle),
        _ => false,
    };
    if is_tight { "" } else { " " }
}
