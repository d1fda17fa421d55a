//! Puts the parser's errors into words.

use crate::base::diagnostic::{Diagnostic, list};
use crate::base::limits;
use crate::base::source::{File, FileId, Span};
use crate::front::token::{Lexeme, Token};

/// An error as the generated parser gives it.
pub type ParseError = lalrpop_util::ParseError<usize, Token, std::convert::Infallible>;

const A_DECLARATION: &str = "a declaration";
const DECLARATIONS: [&str; 13] = [
    "const",
    "use",
    "struct",
    "enum",
    "fn",
    "type",
    "impl",
    "node",
    "shared",
    "process",
    "query",
    "expect",
    "adversary",
];

/// Describes the parser's errors, at most one a line, since a second is nearly always an effect of the first.
pub fn describe(errors: &[ParseError], tokens: &[Lexeme], id: FileId, file: &File) -> Vec<Diagnostic> {
    let mut described = Vec::new();
    let (mut last_line, mut passed, mut depth) = (0, 0, 0);
    for error in errors {
        let (index, expected) = match error {
            ParseError::UnrecognizedToken { token: (start, ..), expected } => {
                (tokens.partition_point(|lexeme| (lexeme.span.start as usize) < *start), &expected[..])
            }
            ParseError::UnrecognizedEof { expected, .. } => (tokens.len(), &expected[..]),
            _ => (tokens.len(), &[][..]),
        };
        let previous = index.checked_sub(1).map_or(Span::new(id, 0, 0), |index| tokens[index].span);
        let line = file.line_of(tokens.get(index).map_or(previous, |found| found.span).start);
        let expected: Vec<&str> = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
        depth += opened(&tokens[passed..index.max(passed)]);
        passed = index.max(passed);
        // Only a parser that an earlier error has thrown off looks for a declaration between braces.
        let is_echo = depth > 0 && !described.is_empty() && summarize(&expected) == A_DECLARATION;
        if line > last_line && described.len() < limits::ERRORS && !is_echo {
            described.push(unexpected(previous, tokens.get(index), &expected, file));
        }
        last_line = line;
    }
    described
}

/// How many more braces these tokens open than they close.
fn opened(tokens: &[Lexeme]) -> isize {
    tokens.iter().map(|it| isize::from(it.token == Token::OpenBrace) - isize::from(it.token == Token::CloseBrace)).sum()
}

fn unexpected(previous: Span, found: Option<&Lexeme>, expected: &[&str], file: &File) -> Diagnostic {
    let wanted = summarize(expected);
    let Some(found) = found else {
        return Diagnostic::new(previous, format!("expected {wanted}, found the end of the file"))
            .label("the file ends after this");
    };
    let text = &file.text[found.span.range()];
    let title = format!("expected {wanted}, found `{text}`");
    if expected.contains(&";")
        && !expected.contains(&"let")
        && file.line_of(previous.end) < file.line_of(found.span.start)
    {
        return Diagnostic::new(previous, title).label("add `;` after this").related(found.span, "unexpected here");
    }
    let error = Diagnostic::new(found.span, title).label(format!("expected {wanted}"));
    let after_operand = expected.contains(&"&&");
    match found.token {
        Token::Identifier if text == "and" => error.help("write `&&`"),
        Token::Identifier if text == "or" => error.help("write `||`"),
        Token::Identifier if wanted == A_DECLARATION => error.suggest(text, DECLARATIONS),
        _ if &file.text[previous.range()] == "private" && expected.contains(&"struct") => {
            error.help("only a name that `use` would bring in can be private")
        }
        Token::Identifier if text == "private" && expected.contains(&"op") => error.help("a member is private already"),
        Token::Assign if after_operand => error.help("to compare, write `==`"),
        Token::Let | Token::Var if wanted == A_DECLARATION => {
            error.help("outside a process, a value is a `const` and an object is `shared`")
        }
        Token::Less | Token::LessEqual | Token::Greater | Token::GreaterBeforeAssign | Token::Equal
            if after_operand =>
        {
            error.help("comparisons do not chain, and a call's generic arguments are inferred, never written")
        }
        _ => error,
    }
}

/// Names the kind of thing that was expected, where the tokens that may start it are many.
fn summarize(expected: &[&str]) -> String {
    let has = |terminal| expected.contains(&terminal);
    let kind = match () {
        () if has("integer") && has("while") => "a statement",
        () if has("integer") && has("true") => "an expression",
        () if has("identifier") && has("(") && has("[") => "a type",
        () if has("identifier") && has("[") => "an object, such as `Register(0)`",
        () if has("identifier") && !has("string") => "a name",
        () if has("process") && !has("identifier") => A_DECLARATION,
        () if has("op") && !has("identifier") => "a member, such as `op` or `shared`",
        () => "",
    };
    if !kind.is_empty() {
        return kind.to_owned();
    }
    let after_operand = has("&&");
    let closers = [";", ",", ")", "]", "{"];
    let shown = expected.iter().filter(|terminal| !after_operand || closers.contains(terminal));
    // After an object, `for clients` and `at` are too rare to suggest.
    let shown = shown.filter(|&&terminal| terminal != "at" && (after_operand || terminal != "for" || !has(";")));
    let shown = shown.filter(|terminal| !terminal.contains(" before ")).map(|&terminal| match terminal {
        "identifier" => "a name".to_owned(),
        "string" => "a string".to_owned(),
        _ => format!("`{terminal}`"),
    });
    list(&shown.collect::<Vec<_>>(), "or")
}
