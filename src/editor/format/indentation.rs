//! How deep each line is: one level inside its bracket, and one more if it continues the line before.

use super::word::SpacedToken;
use crate::front::syntax::TokenRole;
use crate::front::token::Token;

pub struct Indentation {
    /// The depth of the line being written.
    line: usize,
    innermost: Level,
    outer: Vec<Level>,
}

/// The inside of a bracket, or the file. Its items are declarations, statements or the elements of a list.
#[derive(Default)]
struct Level {
    depth: usize,
    /// The depth of the line where the latest item or `if` began, which its braces line up with.
    header: usize,
    /// The latest token at this level.
    last: Option<Token>,
    /// Whether the item is an `assert` or an `assume`, in which a comma does not end it.
    in_assert: bool,
}

impl Indentation {
    pub fn new() -> Indentation {
        Indentation { line: 0, innermost: Level::default(), outer: Vec::new() }
    }

    /// The depth of a line that begins with `first`. `code` is the first word from there on that is no comment.
    pub fn start_line(&mut self, first: &SpacedToken, code: Option<&SpacedToken>) -> usize {
        let level = &self.innermost;
        self.line = match code {
            _ if first.closes() => level.depth - 1,
            Some(code) if matches!(code.token, Token::OpenBrace | Token::Else) => level.header,
            Some(code) if !code.closes() && !level.begins_item(code) => level.depth + 1,
            _ => level.depth,
        };
        self.line
    }

    /// Moves past a word of code.
    pub fn pass(&mut self, word: &SpacedToken) {
        if word.closes() {
            self.innermost = self.outer.pop().unwrap_or_default();
        } else if self.innermost.begins_item(word) {
            (self.innermost.header, self.innermost.in_assert) =
                (self.line, matches!(word.token, Token::Assert | Token::Assume));
        } else if word.token == Token::If {
            self.innermost.header = self.line;
        }
        self.innermost.last = Some(word.token);
        if word.opens() {
            let depth = 1 + if word.token == Token::OpenBrace { self.innermost.header } else { self.line };
            self.outer.push(std::mem::replace(&mut self.innermost, Level { depth, ..Level::default() }));
        }
    }
}

impl Level {
    fn begins_item(&self, word: &SpacedToken) -> bool {
        match self.last {
            None | Some(Token::Semicolon) => true,
            Some(Token::Comma) => !self.in_assert,
            Some(Token::CloseBrace) => word.token != Token::Else && can_begin_statement(word),
            // The `for` of a comprehension lines up with its element.
            Some(_) => word.token == Token::For && word.role != Some(TokenRole::Clause),
        }
    }
}

fn can_begin_statement(word: &SpacedToken) -> bool {
    word.role == Some(TokenRole::Prefix)
        || word.text.starts_with(|first: char| first.is_alphanumeric() || "_@\"([;".contains(first))
}
