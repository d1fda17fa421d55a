//! Semantic tokens. They cover keywords, literals and comments too, so an editor needs no grammar of its own.

use lsp_types::{SemanticToken, SemanticTokenType as Class};
use rustc_hash::FxHashMap;

use super::analysis::DocumentAnalysis;
use super::positions::width;
use crate::base::source::Sources;
use crate::front::check::Symbol;
use crate::front::check::hir::{Program, Role};
use crate::front::syntax;
use crate::front::token::Token;

pub const LEGEND: [Class; 14] = [
    Class::KEYWORD,
    Class::COMMENT,
    Class::STRING,
    Class::NUMBER,
    Class::TYPE,
    Class::TYPE_PARAMETER,
    Class::ENUM,
    Class::ENUM_MEMBER,
    Class::FUNCTION,
    Class::METHOD,
    Class::PARAMETER,
    Class::PROPERTY,
    Class::VARIABLE,
    Class::NAMESPACE,
];

pub fn highlight(analysis: &DocumentAnalysis) -> Vec<SemanticToken> {
    let file = analysis.sources().file(Sources::MAIN);
    let parsed = syntax::parse(Sources::MAIN, file);
    let symbols: FxHashMap<_, _> = analysis.index.mentions.iter().copied().collect();
    let mut encoder = Encoder::default();
    for lexeme in &parsed.lexemes {
        let range = lexeme.span.range();
        let text = &file.text[range.clone()];
        let role = parsed.roles.get(&range.start);
        let is_name = role.map_or(lexeme.token == Token::Identifier, |&role| role == syntax::TokenRole::Name);
        let class = match (lexeme.token, symbols.get(&lexeme.span)) {
            (_, Some(&symbol)) => class_of(symbol, &analysis.program),
            _ if matches!(text, "int" | "bool" | "List") => Class::TYPE,
            _ if is_name => Class::VARIABLE,
            (Token::Comment, _) => Class::COMMENT,
            (Token::String, _) => Class::STRING,
            (Token::Integer(_), _) => Class::NUMBER,
            _ if text.ends_with(char::is_alphabetic) => Class::KEYWORD,
            _ => continue,
        };
        encoder.add(&file.text, range, &class);
    }
    encoder.tokens
}

fn class_of(symbol: Symbol, program: &Program) -> Class {
    match symbol {
        Symbol::Var(id) => match program[id].role {
            Role::Param | Role::Argument => Class::PARAMETER,
            Role::State | Role::Derived | Role::Local | Role::Inner => Class::PROPERTY,
            Role::Const | Role::Shared | Role::Let | Role::Var | Role::Element => Class::VARIABLE,
        },
        Symbol::Builtin(builtin) if builtin.is_value() => Class::KEYWORD,
        Symbol::Function(id) if program[id].template.is_some() => Class::METHOD,
        Symbol::Function(_) | Symbol::Builtin(_) | Symbol::Command(_) => Class::FUNCTION,
        Symbol::Template(_) => Class::TYPE,
        Symbol::Enum(_) => Class::ENUM,
        Symbol::Case(..) => Class::ENUM_MEMBER,
        Symbol::Family(_) => Class::NAMESPACE,
        Symbol::Generic(_) => Class::TYPE_PARAMETER,
    }
}

/// Encodes tokens as the protocol wants them, each placed relative to the one before.
#[derive(Default)]
struct Encoder {
    tokens: Vec<SemanticToken>,
    previous_start: usize,
}

impl Encoder {
    /// Adds a token for each line, since not every client takes one that spans several.
    fn add(&mut self, text: &str, range: std::ops::Range<usize>, class: &Class) {
        let token_type = LEGEND.iter().take_while(|&listed| listed != class).count() as u32;
        let mut start = range.start;
        for line in text[range].split('\n') {
            if !line.is_empty() {
                let skipped = &text[std::mem::replace(&mut self.previous_start, start)..start];
                self.tokens.push(SemanticToken {
                    delta_line: skipped.matches('\n').count() as u32,
                    delta_start: skipped.rsplit('\n').next().map_or(0, width),
                    length: width(line),
                    token_type,
                    token_modifiers_bitset: 0,
                });
            }
            start += line.len() + 1;
        }
    }
}
