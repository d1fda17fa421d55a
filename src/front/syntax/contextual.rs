//! Finds the tokens that only their surroundings reveal. None is reserved, so each is found only where no program could
//! mean anything else by it.

use super::ast::Name;
use crate::base::limits;
use crate::front::token::{Lexeme, Token};

/// What has been met inside one bracket, since the statement or declaration at hand began.
#[derive(Clone, Copy, Default)]
struct StatementScan {
    has_less: bool,
    is_shared: bool,
}

/// Marks `at` after an object and `private` before a declaration, and joins the three tokens of `>>=`.
pub fn mark_words(lexemes: &mut Vec<Lexeme>, text: &str) {
    use Token::*;
    let code: Vec<usize> = (0..lexemes.len()).filter(|&at| lexemes[at].token != Comment).collect();
    let (mut statement, mut outer, mut previous) = (StatementScan::default(), Vec::new(), Semicolon);
    for (position, &at) in code.iter().enumerate() {
        let ahead = |offset: usize| code.get(position + offset).map(|&at| lexemes[at].token);
        let (word, begins) =
            (&text[lexemes[at].span.range()], matches!(previous, Semicolon | OpenBrace | CloseBrace | Private));
        let mut token = lexemes[at].token;
        match token {
            OpenParen | OpenBracket | OpenBrace => {
                outer.push(statement);
                statement = StatementScan { has_less: false, is_shared: statement.is_shared && token != OpenParen };
            }
            CloseParen | CloseBracket | CloseBrace => {
                statement = outer.pop().unwrap_or_default();
                statement.has_less &= token != CloseBrace;
            }
            Semicolon => statement = StatementScan::default(),
            Less => statement.has_less = true,
            Shared if begins && matches!(ahead(2), Some(Assign | Colon)) => statement.is_shared = true,
            // In `let x: A<B<int>>= …` the same characters end a type.
            GreaterBeforeGreater
                if ahead(1) == Some(GreaterBeforeAssign) && ahead(2) == Some(Assign) && !statement.has_less =>
            {
                token = ShiftRightAssign;
                lexemes[at].span.end += 2;
            }
            Identifier if word == "at" => {
                let follows_object = matches!(previous, CloseParen | CloseBracket | Identifier);
                token = if follows_object || (previous == CloseBrace && statement.is_shared) { At } else { token };
            }
            Identifier
                if word == "private" && begins && outer.is_empty() && !matches!(ahead(1), Some(OpenParen | Less)) =>
            {
                token = Private;
            }
            _ => {}
        }
        (lexemes[at].token, previous) = (token, token);
    }
    lexemes.dedup_by(|later, joined| joined.span.contains(later.span));
}

/// Marks the `<` of an argument such as `Inner<int>(0)`, unless it follows one of the names that are `values`.
///
/// With several types, as in `f(a < b, c > (d))`, it could be two comparisons instead. The names of those are given back,
/// for the caller to look up.
pub fn mark_generic_arguments(tokens: &mut [Lexeme], text: &str, values: &[Name]) -> Vec<Name> {
    let mut doubtful = Vec::new();
    for at in 2..tokens.len() {
        let [before, name, less] = [tokens[at - 2], tokens[at - 1], tokens[at]];
        if matches!(
            (before.token, name.token, less.token),
            (Token::OpenParen | Token::Comma, Token::Identifier, Token::Less)
        ) && values.binary_search_by_key(&name.span, |value| value.span).is_err()
            && let Some(count) = types_before_arguments(&tokens[at + 1..])
        {
            tokens[at].token = Token::LessBeforeTypes;
            doubtful.extend((count > 1).then(|| Name { text: text[name.span.range()].into(), span: name.span }));
        }
    }
    doubtful
}

/// How many types the tokens begin with, if `>(` follows them.
fn types_before_arguments(tokens: &[Lexeme]) -> Option<usize> {
    use Token::*;
    let (mut angles, mut parens, mut brackets, mut count) = (0_u32, 0_u32, 0_u32, 1);
    for pair in tokens.windows(2).take(limits::NESTING) {
        match pair[0].token {
            OpenBracket => brackets += 1,
            CloseBracket => brackets = brackets.checked_sub(1)?,
            // The length of an array can be any expression.
            _ if brackets > 0 => {}
            OpenParen => parens += 1,
            CloseParen => parens = parens.checked_sub(1)?,
            Less => angles += 1,
            Greater if angles == 0 => return (parens == 0 && pair[1].token == OpenParen).then_some(count),
            Greater | GreaterBeforeGreater => angles = angles.checked_sub(1)?,
            Comma => count += usize::from(parens == 0),
            Identifier | Question => {}
            _ => return Option::None,
        }
    }
    Option::None
}
