//! The words of a claim that are no names of the program: queries, versions, adversaries and verdicts.

use lsp_types::{CompletionItemKind as Kind, MarkupContent};

use super::analysis::DocumentAnalysis;
use super::describe::code_and_prose;
use super::vocabulary;
use crate::base::model::{Adversary, BuiltInScript, Objects, Verdict};
use crate::base::property::{ALMOST_SURELY, PROGRESS, STRONG_FOR};
use crate::base::source::{Sources, Span};
use crate::front::check::hir::Role;
use crate::front::token::{self, Token};

pub struct Word {
    pub text: String,
    pub kind: Kind,
    pub description: MarkupContent,
    pub declaration: Option<Span>,
}

impl Word {
    fn built_in(text: &str, meaning: &str) -> Word {
        Word { text: text.into(), kind: Kind::PROPERTY, description: code_and_prose(text, meaning), declaration: None }
    }
}

pub fn adversaries() -> impl Iterator<Item = Word> {
    Adversary::ALL.iter().map(|&it| Word::built_in(it.word(), vocabulary::adversary(it)))
}

/// The words that can come after this text. There are none unless it ends inside a claim.
pub fn words_after(analysis: &DocumentAnalysis, before: &str) -> Vec<Word> {
    let program = &analysis.program;
    let is_query = |name: &str| program.queries.iter().any(|query| &*query.name.text == name);
    let is_object = |name: &str| program.vars.iter().any(|var| var.role == Role::Shared && &*var.name.text == name);
    let verdict = |&verdict: &Verdict| Word::built_in(verdict.word(), vocabulary::verdict(verdict));
    let declared = |name: &str, span: Span, code: &str| Word {
        text: name.into(),
        kind: Kind::CONSTANT,
        description: code_and_prose(code, ""),
        declaration: Some(span),
    };
    match path_before(before).as_deref() {
        Some([]) => {
            let code = |span| format!("query {}", analysis.sources().text(span));
            program.queries.iter().map(|query| declared(&query.name.text, query.name.span, &code(query.span))).collect()
        }
        Some([query]) if is_query(query) => {
            Objects::ALL.iter().map(|&it| Word::built_in(it.word(), vocabulary::objects(it))).collect()
        }
        Some([query, _]) if is_query(query) => {
            let names = program.scripts.iter().map(|script| &script.name);
            let scripts = names.map(|name| declared(&name.text, name.span, &format!("adversary {name}")));
            let built_in = BuiltInScript::ALL.iter().map(|script| Word::built_in(script.word(), "A built-in script."));
            adversaries().chain(scripts).chain(built_in).collect()
        }
        Some([object]) if is_object(object) => {
            let qualifiers = [
                Word::built_in(ALMOST_SURELY, "The progress verdict that follows holds with probability 1."),
                Word::built_in(STRONG_FOR, "The order of the operations in parentheses is never revised."),
            ];
            Verdict::ALL.iter().map(verdict).chain(qualifiers).collect()
        }
        Some([_, ALMOST_SURELY]) => PROGRESS.iter().map(verdict).collect(),
        _ => Vec::new(),
    }
}

/// The word of a claim that touches an offset of the main file.
pub fn word_at(analysis: &DocumentAnalysis, offset: usize) -> Option<(Span, Word)> {
    let text = &analysis.sources().file(Sources::MAIN).text;
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let start = text[..offset].trim_end_matches(is_letter).len();
    let end = text.len() - text[offset..].trim_start_matches(is_letter).len();
    let word = words_after(analysis, &text[..start]).into_iter().find(|word| word.text == text[start..end])?;
    Some((Span::new(Sources::MAIN, start, end), word))
}

/// The names of the path at the end of an unfinished claim, as in `low.atomic.`, without its indices.
fn path_before(before: &str) -> Option<Vec<&str>> {
    let tokens = Vec::from_iter(token::scan(before).filter(|(token, _)| *token != Token::Comment));
    let mut claim =
        tokens.rsplit(|(token, _)| matches!(token, Token::Semicolon | Token::OpenBrace | Token::CloseBrace)).next()?;
    claim.split_off_first().filter(|(token, _)| *token == Token::Expect)?;
    let mut path = Vec::new();
    while let [rest @ .., (Token::Dot, _)] = claim {
        claim = rest;
        while let [.., (Token::CloseBracket, _)] = claim {
            claim = &claim[..claim.iter().rposition(|(token, _)| *token == Token::OpenBracket)?];
        }
        path.insert(0, &before[claim.split_off_last()?.1.clone()]);
    }
    Some(path)
}
