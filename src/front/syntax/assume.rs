//! Finds the word `assume` where it can begin an assumption. It is not reserved, so the lexer takes it for a name.
//!
//! A statement such as `assume (x);` reads both ways. It is parsed as an assumption, and the checker, which knows what
//! is in scope, may ask for the other reading.

use crate::front::token::{Lexeme, Token};

/// What follows a token inside its own bracket.
#[derive(Default)]
struct Ahead {
    is_in_block: bool,
    /// Whether a `;` comes before any assignment, and before the bracket closes.
    is_plain_statement: bool,
}

/// Turns each such word into `Token::Assume`. The pass goes backwards, so that it knows how each statement ends.
pub fn mark_keywords(lexemes: &mut [Lexeme], text: &str) {
    use Token::*;
    let mut code: Vec<&mut Lexeme> = lexemes.iter_mut().filter(|lexeme| lexeme.token != Comment).collect();
    let (mut ahead, mut outer) = (Ahead::default(), Vec::new());
    for at in (1..code.len()).rev() {
        match (code[at - 1].token, code[at].token) {
            (_, closer @ (CloseParen | CloseBracket | CloseBrace)) => {
                let inner = Ahead { is_in_block: closer == CloseBrace, is_plain_statement: false };
                outer.push(std::mem::replace(&mut ahead, inner));
            }
            (_, OpenParen | OpenBracket | OpenBrace) => ahead = outer.pop().unwrap_or_default(),
            (_, Semicolon) => ahead.is_plain_statement = true,
            (GreaterBeforeAssign, Assign) => {}
            (_, Assign | PlusAssign | MinusAssign | StarAssign | SlashAssign | PercentAssign)
            | (_, OrAssign | CaretAssign | AndAssign | ShiftLeftAssign | ShiftRightAssign) => {
                ahead.is_plain_statement = false;
            }
            (OpenBrace | CloseBrace | Semicolon, Identifier)
                if ahead.is_in_block && &text[code[at].span.range()] == "assume" =>
            {
                // A `!` decides nothing, since it may unwrap the name or negate the condition.
                let next = code[at + 1..].iter().find(|next| next.token != Bang);
                let is_keyword = next.is_some_and(|next| match next.token {
                    OpenParen | OpenBracket | Minus => ahead.is_plain_statement,
                    _ => text[next.span.range()].starts_with(|first: char| first.is_alphanumeric() || first == '_'),
                });
                if is_keyword {
                    code[at].token = Assume;
                }
            }
            _ => {}
        }
    }
}
