//! Matches brackets before parsing, which gives better errors than the parser could, and bounds the depth of the tree.

use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::base::source::Span;
use crate::front::token::{Lexeme, Token};

/// How many brackets a closing one may close for want of their own.
const MOST_LEFT_OPEN: usize = 32;

/// An open bracket, and a bound on the height of the tree inside it.
#[derive(Default)]
struct Level {
    opening: Option<Lexeme>,
    /// Brackets and operators that lead to the opening one.
    depth: usize,
    operators: usize,
    /// Unmatched `<`, which may open generic arguments and so outlast a comma.
    angles: usize,
    tallest_child: usize,
    height: usize,
}

/// Reports the first bracket that does not match. Closes what is left open, so that half-written code still parses,
/// and drops everything if the nesting is past the limit.
pub fn balance(tokens: &mut Vec<Lexeme>, text: &str) -> Option<Diagnostic> {
    let mut levels = vec![Level::default()];
    let mut balanced = Vec::with_capacity(tokens.len());
    let mut error = None;
    for (index, &lexeme) in tokens.iter().enumerate() {
        match lexeme.token {
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace => {
                let outer = &levels[levels.len() - 1];
                let depth = outer.depth + outer.operators + outer.angles + 1;
                levels.push(Level { opening: Some(lexeme), depth, ..Level::default() });
            }
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => {
                // One that matches nothing near is a stray.
                let nearest = levels.iter().enumerate().rev().take(MOST_LEFT_OPEN);
                let matching =
                    nearest.filter(|(_, level)| level.closer() == Some(lexeme.token)).map(|(at, _)| at).next();
                if matching != Some(levels.len() - 1) {
                    error.get_or_insert_with(|| mismatch(levels[levels.len() - 1].opening, lexeme, text));
                }
                let Some(matching) = matching else { continue };
                // A `)` or `]` is counted below, with the operators.
                let inner = levels[matching..].iter().map(|level| level.height + 1).sum::<usize>()
                    - usize::from(lexeme.token != Token::CloseBrace);
                balanced.extend(close(levels.drain(matching + 1..), lexeme.span));
                levels.pop();
                let outer = &mut levels[matching - 1];
                outer.tallest_child = outer.tallest_child.max(inner);
            }
            _ => {}
        }
        let innermost = levels.len() - 1;
        let level = &mut levels[innermost];
        level.count(lexeme.token, tokens.get(index + 1).map(|next| next.token));
        if level.depth + level.height > limits::NESTING {
            tokens.clear();
            let label = format!("more than {} brackets and operators lead here", limits::NESTING);
            let error = Diagnostic::new(lexeme.span, "this is nested too deeply").label(label);
            return Some(error.help("give some of the parts a name with `let`"));
        }
        balanced.push(lexeme);
    }
    if let (Some(opening), Some(last)) = (levels[levels.len() - 1].opening, tokens.last()) {
        error.get_or_insert_with(|| unclosed(opening, text).related(last.span, "the file ends here"));
        balanced.extend(close(levels.drain(1..), Span { start: last.span.end, ..last.span }));
    }
    *tokens = balanced;
    error
}

impl Level {
    fn closer(&self) -> Option<Token> {
        self.opening.map(|opening| match opening.token {
            Token::OpenParen => Token::CloseParen,
            Token::OpenBracket => Token::CloseBracket,
            _ => Token::CloseBrace,
        })
    }

    fn count(&mut self, token: Token, next: Option<Token>) {
        use Token::*;
        match token {
            Identifier | Integer(_) | OpenParen | OpenBracket | OpenBrace | Else => {}
            Less => self.angles += 1,
            Greater | GreaterBeforeGreater if self.angles > 0 => {
                (self.angles, self.operators) = (self.angles - 1, self.operators + 1);
            }
            Comma | Semicolon | CloseBrace => {}
            _ => self.operators += 1,
        }
        self.height = self.height.max(self.operators + self.angles + self.tallest_child);
        let starts_anew = matches!(
            next,
            Some(Identifier | If | While | For | Loop | Let | Var | Return | Assert | Assume | Lin | Fn | Op)
                | Some(
                    Process
                        | Type
                        | Impl
                        | Node
                        | Enum
                        | Adversary
                        | Const
                        | Use
                        | Struct
                        | Shared
                        | Query
                        | Expect
                        | Private
                )
        );
        if token == Semicolon || (token == CloseBrace && starts_anew) {
            (self.operators, self.tallest_child, self.angles) = (0, 0, 0);
        } else if token == Comma {
            (self.operators, self.tallest_child) = (0, 0);
        }
    }
}

fn close(levels: impl DoubleEndedIterator<Item = Level>, at: Span) -> impl Iterator<Item = Lexeme> {
    levels.rev().filter_map(move |level| Some(Lexeme { token: level.closer()?, span: Span { end: at.start, ..at } }))
}

fn mismatch(opening: Option<Lexeme>, closing: Lexeme, text: &str) -> Diagnostic {
    let found = &text[closing.span.range()];
    match opening {
        Some(opening) if opening.token == Token::OpenBrace => {
            Diagnostic::new(closing.span, format!("this `{found}` closes nothing"))
                .label("unexpected here")
                .related(opening.span, "the nearest open bracket is this one")
        }
        Some(opening) => unclosed(opening, text).related(closing.span, format!("`{found}` comes first")),
        None => Diagnostic::new(closing.span, format!("this `{found}` closes nothing")).label("no bracket is open"),
    }
}

fn unclosed(opening: Lexeme, text: &str) -> Diagnostic {
    Diagnostic::new(opening.span, format!("this `{}` is never closed", &text[opening.span.range()]))
        .label("opened here")
}
