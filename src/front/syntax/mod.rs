//! Text to tree. Knows nothing of names or types.

mod assume;
pub mod ast;
mod brackets;
mod contextual;
mod errors;

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::base::source::{File, FileId, Span};
use crate::front::habits;
use crate::front::token::{self, Lexeme, Token};
use errors::ParseError;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar,
    "/slc.rs"
);

/// A file's tree. Where there are errors, it holds what could be made out around them.
pub struct Parsed {
    pub items: Vec<ast::Item>,
    /// The whole text of each item.
    pub extents: Vec<Span>,
    pub errors: Vec<Diagnostic>,
    /// Every token, comments included.
    pub lexemes: Vec<Lexeme>,
    /// What the tokens that have two uses turned out to be, by their offset.
    pub roles: FxHashMap<usize, TokenRole>,
    /// The names that were taken to have generic arguments, and could be compared with `<` instead.
    pub doubtful: Vec<ast::Name>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TokenRole {
    /// `-` or `!` before its operand.
    Prefix,
    /// `<` or `>` around generic arguments.
    Angle,
    /// A word such as `node`, used as a name.
    Name,
    /// Either word of `for clients`.
    Clause,
}

pub fn parse(id: FileId, file: &File) -> Parsed {
    parse_with_values(id, file, &[])
}

/// Parses a file again, knowing that some of `Parsed::doubtful` are values.
pub fn parse_with_values(id: FileId, file: &File, values: &[ast::Name]) -> Parsed {
    parse_between(&[], Span::new(id, 0, file.text.len()), file, &[], values)
}

/// Parses a file that holds just one object, such as `Treiber<int>()`, as the declaration of `name`.
pub fn parse_object(id: FileId, file: &File, name: &str) -> Result<ast::Shared, Vec<Diagnostic>> {
    let span = Span::new(id, 0, file.text.len());
    let mut parsed =
        parse_between(&[Token::Shared, Token::Identifier, Token::Assign], span, file, &[Token::Semicolon], &[]);
    match parsed.items.pop() {
        Some(ast::Item::Shared(shared))
            if shared.clients.is_none() && parsed.items.is_empty() && parsed.errors.is_empty() =>
        {
            Ok(ast::Shared { name: ast::Name { text: name.into(), span }, ..shared })
        }
        _ => {
            let place = parsed.errors.first().and_then(|error| error.span).filter(|span| span.start < span.end);
            let error = Diagnostic::new(place.unwrap_or(span), format!("`{}` takes one object", file.name));
            Err(vec![
                error.label("this does not read as one").help("write it as after `shared x =`, as in `Queue<int>()`"),
            ])
        }
    }
}

/// Parses an assumption again with its `assume` as a name, if it can be read so.
pub fn parse_as_use_of_name(assumption: Span, file: &File) -> Option<ast::Statement> {
    let before = [Token::Process, Token::Identifier, Token::OpenBrace];
    let mut parsed = parse_between(&before, assumption, file, &[Token::CloseBrace], &[]);
    match parsed.items.pop() {
        Some(ast::Item::Process(mut process)) if parsed.errors.is_empty() => process.body.statements.pop(),
        _ => None,
    }
}

/// Parses a part of a file as if the tokens `before` and `after`, which take no room, stood around it.
fn parse_between(before: &[Token], part: Span, file: &File, after: &[Token], values: &[ast::Name]) -> Parsed {
    let id = part.file;
    let (mut lexemes, mut errors) = token::lex(id, &file.text[part.range()]);
    for Lexeme { span, .. } in &mut lexemes {
        (span.start, span.end) = (part.start + span.start, part.start + span.end);
    }
    assume::mark_keywords(&mut lexemes, &file.text);
    contextual::mark_words(&mut lexemes, &file.text);
    let mut tokens: Vec<Lexeme> = lexemes.iter().filter(|lexeme| lexeme.token != Token::Comment).copied().collect();
    let unbalanced = brackets::balance(&mut tokens, &file.text);
    if errors.is_empty() {
        errors.extend(unbalanced);
    }

    let doubtful = contextual::mark_generic_arguments(&mut tokens, &file.text, values);
    let at = |offset| move |&token| Lexeme { token, span: Span::new(id, offset, offset) };
    tokens.splice(..0, before.iter().map(at(part.start as usize)));
    tokens.extend(after.iter().map(at(part.end as usize)));

    let recovered = Recovered::default();
    let mut context = Context { file: id, text: &file.text, recovered: &recovered, roles: FxHashMap::default() };
    let stream = tokens
        .iter()
        .take_while(|_| !recovered.is_hopeless())
        .map(|lexeme| Ok((lexeme.span.start as usize, lexeme.token, lexeme.span.end as usize)));
    let items = grammar::FileParser::new().parse(&mut context, stream).unwrap_or_else(|error| {
        context.recovered.push(error);
        Vec::new()
    });
    // After a bad character or bracket, the parser's complaints would only be echoes.
    if errors.is_empty() {
        errors = errors::describe(&recovered.0.borrow(), &tokens, id, file);
    }
    for error in &mut errors {
        habits::advise(error, file);
    }
    let (items, extents) = items.into_iter().unzip();
    Parsed { items, extents, errors, lexemes, roles: context.roles, doubtful }
}

/// The errors that the parser has got past.
#[derive(Default)]
struct Recovered(RefCell<Vec<ParseError>>);

impl Recovered {
    fn push(&self, error: ParseError) {
        self.0.borrow_mut().push(error);
    }

    /// Whether there are so many errors that parsing should stop. Each holds a list of what was expected, so those of a
    /// whole file could exhaust memory.
    fn is_hopeless(&self) -> bool {
        self.0.borrow().len() > 100 * limits::ERRORS
    }
}

/// What the grammar's actions share.
pub struct Context<'a> {
    file: FileId,
    text: &'a str,
    recovered: &'a Recovered,
    roles: FxHashMap<usize, TokenRole>,
}

impl Context<'_> {
    fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.file, start, end)
    }

    fn name(&self, start: usize, end: usize) -> ast::Name {
        ast::Name { text: self.text[start..end].into(), span: self.span(start, end) }
    }

    fn expr(&self, start: usize, kind: ast::ExprKind, end: usize) -> ast::Expr {
        ast::Expr { kind, span: self.span(start, end) }
    }

    fn string(&self, start: usize, end: usize) -> String {
        token::unescape(&self.text[start + 1..end - 1])
    }
}
