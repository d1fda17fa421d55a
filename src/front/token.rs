//! The lexer.

use logos::Logos;

use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::base::source::{FileId, Span};

#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
}

#[rustfmt::skip]
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}]+")]
pub enum Token {
    #[token("//", line_comment)] #[token("/*", block_comment)] Comment,
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")] Identifier,
    #[regex(r"[0-9][0-9a-zA-Z_]*", |lexer| integer(lexer.slice()))] Integer(u64),
    #[token("\"", string)] String,

    // Words that are also free as names.
    #[token("adversary")] Adversary, #[token("const")] Const, #[token("enum")] Enum, #[token("expect")] Expect,
    #[token("fn")] Fn, #[token("impl")] Impl, #[token("local")] Local, #[token("node")] Node, #[token("of")] Of,
    #[token("op")] Op, #[token("process")] Process, #[token("protocol")] Protocol, #[token("query")] Query,
    #[token("requires")] Requires, #[token("shared")] Shared, #[token("struct")] Struct, #[token("type")] Type,
    #[token("use")] Use, #[token("when")] When,

    #[token("assert")] Assert, #[token("break")] Break, #[token("continue")] Continue, #[token("else")] Else,
    #[token("false")] False, #[token("for")] For, #[token("if")] If, #[token("in")] In, #[token("let")] Let,
    #[token("loop")] Loop, #[token("new")] New, #[token("none")] None, #[token("return")] Return,
    #[token("true")] True, #[token("var")] Var, #[token("while")] While,
    #[regex(r"@[a-zA-Z_]*", |lexer| (lexer.slice() == "@lin").then_some(()))] Lin,

    #[token("(")] OpenParen, #[token(")")] CloseParen, #[token("[")] OpenBracket, #[token("]")] CloseBracket,
    #[token("{")] OpenBrace, #[token("}")] CloseBrace, #[token(",")] Comma, #[token(";")] Semicolon,
    #[token(":")] Colon, #[token(".")] Dot, #[token("->")] Arrow, #[token("?")] Question,

    #[token("=")] Assign, #[token("+=")] PlusAssign, #[token("-=")] MinusAssign, #[token("*=")] StarAssign,
    #[token("/=")] SlashAssign, #[token("%=")] PercentAssign, #[token("|=")] OrAssign,
    #[token("^=")] CaretAssign, #[token("&=")] AndAssign, #[token("<<=")] ShiftLeftAssign,
    #[token("||")] OrOr, #[token("&&")] AndAnd, #[token("==")] Equal, #[token("!=")] NotEqual,
    #[token("<")] Less, #[token("<=")] LessEqual, #[token(">")] Greater, #[token("..")] Range,
    #[token("..=")] RangeInclusive, #[token("|")] Or, #[token("^")] Caret, #[token("&")] And,
    #[token("<<")] ShiftLeft, #[token("+")] Plus, #[token("-")] Minus, #[token("*")] Star, #[token("/")] Slash,
    #[token("%")] Percent, #[token("!")] Bang,

    /// The identifier `assume`, where it can begin an assumption.
    Assume,
    /// These depend on their surroundings too: see `contextual`.
    At,
    Private,
    ShiftRightAssign,
    LessBeforeTypes,
    /// `>>` and `>=` are two tokens each, since their `>` may close generic arguments.
    GreaterBeforeGreater,
    GreaterBeforeAssign,
    /// `x!==y`, which is `x! == y`.
    #[token("!==")] BangEqual,
    #[token(":=")] PaperAssign,
}

pub fn lex(file: FileId, text: &str) -> (Vec<Lexeme>, Vec<Diagnostic>) {
    let (mut lexemes, mut errors) = (Vec::new(), Vec::new());
    for (token, range) in Token::lexer(text).spanned() {
        let span = Span::new(file, range.start, range.end);
        let mut push = |token, span| lexemes.push(Lexeme { token, span });
        match token {
            Ok(Token::Greater) if text[range.end..].starts_with('>') => push(Token::GreaterBeforeGreater, span),
            Ok(Token::Greater) if text[range.end..].starts_with('=') => push(Token::GreaterBeforeAssign, span),
            Ok(Token::BangEqual) => {
                push(Token::Bang, Span { end: span.start + 1, ..span });
                push(Token::Equal, Span { start: span.start + 1, ..span });
            }
            Ok(Token::PaperAssign) | Err(()) if errors.len() < limits::ERRORS => {
                errors.push(unreadable(span, &text[range]));
            }
            Ok(Token::PaperAssign) | Err(()) => {}
            Ok(token) => push(token, span),
        }
    }
    (lexemes, errors)
}

/// The readable tokens of `text`, one at a time, for a reader that stops early.
pub fn scan(text: &str) -> impl Iterator<Item = (Token, std::ops::Range<usize>)> {
    Token::lexer(text).spanned().filter_map(|(token, range)| Some((token.ok()?, range)))
}

/// Where the words of a line are, with those that are no token and without its comments.
pub fn words(line: &str) -> impl Iterator<Item = std::ops::Range<usize>> {
    Token::lexer(line).spanned().filter(|(token, _)| *token != Ok(Token::Comment)).map(|(_, range)| range)
}

pub fn is_identifier(word: &str) -> bool {
    scan(word).map(|(token, _)| token).eq([Token::Identifier])
}

pub fn unescape(text: &str) -> String {
    let mut characters = text.chars();
    let mut next = || match characters.next()? {
        '\\' => characters.next().map(|escaped| match escaped {
            'n' => '\n',
            't' => '\t',
            other => other,
        }),
        other => Some(other),
    };
    std::iter::from_fn(&mut next).collect()
}

fn integer(text: &str) -> Option<u64> {
    let digits = text.replace('_', "");
    match digits.split_at_checked(2) {
        Some(("0x", rest)) => u64::from_str_radix(rest, 16).ok(),
        Some(("0b", rest)) => u64::from_str_radix(rest, 2).ok(),
        _ => digits.parse().ok(),
    }
}

fn line_comment(lexer: &mut logos::Lexer<Token>) {
    lexer.bump(lexer.remainder().find('\n').unwrap_or(lexer.remainder().len()));
}

fn block_comment(lexer: &mut logos::Lexer<Token>) -> Result<(), ()> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.map(drop).ok_or(())
}

fn string(lexer: &mut logos::Lexer<Token>) -> Result<(), ()> {
    let mut escaped = false;
    let end = lexer.remainder().char_indices().find(|&(_, character)| {
        let ends = character == '\n' || (character == '"' && !escaped);
        escaped = character == '\\' && !escaped;
        ends
    });
    match end {
        Some((at, '"')) => {
            lexer.bump(at + 1);
            return Ok(());
        }
        Some((at, _)) => lexer.bump(at),
        None => lexer.bump(lexer.remainder().len()),
    }
    Err(())
}

fn unreadable(span: Span, text: &str) -> Diagnostic {
    let opening = |length| Span { end: span.start + length, ..span };
    if text.starts_with("/*") {
        return Diagnostic::new(opening(2), "this comment never ends").label("no `*/` closes it");
    }
    if text.starts_with('"') {
        return Diagnostic::new(opening(1), "this string never ends").label("no `\"` closes it on this line");
    }
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        return if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_') {
            Diagnostic::new(span, "this number is too large").label("an `int` has 64 bits")
        } else {
            let suffix = text.trim_start_matches(|digit: char| digit.is_ascii_digit() || digit == '_');
            Diagnostic::new(span, format!("`{text}` is not a number")).help(suffix_advice(suffix))
        };
    }
    let shown: String =
        text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() }).collect();
    let error = Diagnostic::new(span, format!("`{shown}` is not part of the language"));
    match replacement(text) {
        Some(ascii) => error.label(format!("write `{ascii}` instead")),
        None => error.label("unexpected here"),
    }
}

/// What to type for notation pasted from a paper.
fn replacement(text: &str) -> Option<&'static str> {
    Some(match text {
        ":=" | "≔" | "←" => "=",
        "≠" => "!=",
        "≤" | "⩽" => "<=",
        "≥" | "⩾" => ">=",
        "⊥" => "none",
        "“" | "”" | "„" | "‘" | "’" | "'" | "«" | "»" => "\"",
        "−" | "–" | "—" | "‐" | "‑" => "-",
        "×" | "·" | "⋅" | "∗" => "*",
        "÷" => "/",
        "∧" => "&&",
        "∨" => "||",
        "¬" => "!",
        "→" => "->",
        "∈" => "in",
        "…" => "..",
        "⟨" => "(",
        "⟩" => ")",
        "∞" => "inf",
        "#" => "//",
        _ if text.starts_with('@') => "@lin",
        _ => return None,
    })
}

/// Advice for letters straight after digits.
fn suffix_advice(suffix: &str) -> &'static str {
    const TYPE_SUFFIXES: &str = "usize isize u8 u16 u32 u64 i8 i16 i32 i64 L LL U UL ULL u ul ull";
    if TYPE_SUFFIXES.split_whitespace().any(|known| known == suffix) {
        "leave the suffix out: every number is an `int`, of 64 bits"
    } else {
        "a product is written with `*`"
    }
}
