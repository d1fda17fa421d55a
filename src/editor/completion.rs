//! Completion. The word at the cursor becomes a name that nothing declares, the statement is finished off in a few
//! likely ways until it parses, and the checker says what could have stood there.

use lsp_types::{CompletionItem, CompletionItemKind as Kind, Documentation};

use super::analysis::{DocumentAnalysis, touches};
use super::workspace::Workspace;
use super::{claims, describe};
use crate::base::source::{File, Sources};
use crate::front::check::hir::{Role, Setting, Type};
use crate::front::check::load::LIBRARY;
use crate::front::check::{Symbol, search_path};
use crate::front::token::{self, Token};

const PLACEHOLDER: &str = "__cursor__";

const KEYWORDS: &str = "adversary assert assume at bool break clients const continue else enum expect false fn for if \
    impl in int let List local loop new node none of op private process protocol query requires return shared struct \
    true type use var when while";

pub fn complete(workspace: &Workspace, file: &File, offset: usize) -> Vec<CompletionItem> {
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let before = file.text[..offset].trim_end_matches(is_letter);
    let after = file.text[offset..].trim_start_matches(is_letter);
    let Some(tokens) = tokens_before_cursor(before) else { return Vec::new() };
    let path = tokens.iter().rev().take_while(|token| matches!(token, Token::Identifier | Token::Dot)).count();
    if tokens.last() == Some(&Token::Dot) && tokens[..tokens.len() - path].last() == Some(&Token::Use) {
        return match before.split_whitespace().last().unwrap_or_default().trim_end_matches('.') {
            "std" => LIBRARY.iter().map(|(module, _)| plain(module, Kind::MODULE)).collect(),
            group => search_path::members(group).iter().map(|module| plain(module, Kind::MODULE)).collect(),
        };
    }

    match tokens[..] {
        [.., Token::Use] => {
            return LIBRARY.iter().map(|(module, _)| plain(&format!("std.{module}"), Kind::MODULE)).collect();
        }
        [.., Token::Adversary, Token::Identifier, Token::Colon] => {
            return claims::adversaries().map(of_claim).collect();
        }
        _ => {}
    }
    if is_at_setting(&tokens) {
        return Setting::words().map(|setting| plain(setting, Kind::PROPERTY)).collect();
    }

    let closers = closers(&tokens);
    let mut endings = vec![String::new(), ";".into(), " {}".into()];
    if !closers.is_empty() {
        endings.extend([format!("{closers};"), format!("{closers} {{}}")]);
    }
    let follows_dot = tokens.last() == Some(&Token::Dot);
    let analyze = |ending: &str| {
        let text = format!("{before}{PLACEHOLDER}{ending}{after}");
        DocumentAnalysis::new(workspace.load(File::new(&file.name, file.origin.clone(), text)))
    };
    let mut items = Vec::new();
    if tokens.contains(&Token::Expect) {
        items.extend(claims::words_after(&analyze(";"), before).into_iter().map(of_claim));
    }
    if follows_dot && !items.is_empty() {
        return items;
    }
    let found = endings.iter().find_map(|ending| {
        let analysis = analyze(ending);
        if follows_dot { members(&analysis, before.len()) } else { names(&analysis, before.len()) }
    });
    items.extend(found.into_iter().flatten());
    if !follows_dot {
        items.extend(KEYWORDS.split(' ').map(|keyword| plain(keyword, Kind::KEYWORD)));
    }
    items
}

/// The tokens of the text before the cursor, or `None` if the cursor is in a comment or a string.
fn tokens_before_cursor(before: &str) -> Option<Vec<Token>> {
    let text = format!("{before}{PLACEHOLDER}");
    let (lexemes, _) = token::lex(Sources::MAIN, &text);
    let (last, earlier) = lexemes.split_last()?;
    let tokens = earlier.iter().map(|lexeme| lexeme.token).filter(|&token| token != Token::Comment);
    (last.span.range() == (before.len()..text.len())).then(|| tokens.collect())
}

/// Whether the name of a setting comes next, inside `for clients(…)`.
fn is_at_setting(tokens: &[Token]) -> bool {
    let head = tokens.windows(3).rposition(|three| three == [Token::For, Token::Identifier, Token::OpenParen]);
    head.map(|at| &tokens[at + 2..]).is_some_and(|settings| {
        matches!(settings.last(), Some(Token::OpenParen | Token::Comma))
            && !settings.contains(&Token::Semicolon)
            && closers(settings) == ")"
    })
}

/// What closes the round and square brackets that are open in the innermost block.
fn closers(tokens: &[Token]) -> String {
    let mut open = Vec::new();
    for token in tokens {
        match token {
            Token::OpenParen => open.push(')'),
            Token::OpenBracket => open.push(']'),
            Token::OpenBrace => open.push('}'),
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => {
                open.pop();
            }
            _ => {}
        }
    }
    open.into_iter().rev().take_while(|&closer| closer != '}').collect()
}

fn members(analysis: &DocumentAnalysis, cursor: usize) -> Option<Vec<CompletionItem>> {
    let program = &analysis.program;
    let receiver = analysis.receiver_at(cursor)?;
    let described = |symbol| item(analysis, symbol, Some(receiver));
    Some(match program.head(receiver) {
        Type::Object(instance) => {
            program[instance.template].ops.iter().copied().map(Symbol::Function).map(described).collect()
        }
        Type::Data(id, _) => {
            program[*id].params.iter().chain(&program[*id].members).copied().map(Symbol::Var).map(described).collect()
        }
        Type::Enum(id) => (0..program[*id].cases.len()).map(|case| described(Symbol::Case(*id, case))).collect(),
        Type::List(_) => ["push", "insert", "remove"].map(|method| plain(method, Kind::METHOD)).into(),
        Type::Tuple(parts) => {
            let part = |(at, ty): (usize, _)| CompletionItem::new_simple(at.to_string(), analysis.show(ty));
            parts.iter().enumerate().map(part).collect()
        }
        _ => Vec::new(),
    })
}

fn names(analysis: &DocumentAnalysis, cursor: usize) -> Option<Vec<CompletionItem>> {
    let (_, in_scope) = analysis.index.unresolved.iter().find(|(span, _)| touches(*span, cursor))?;
    Some(in_scope.iter().map(|&symbol| item(analysis, symbol, None)).collect())
}

fn item(analysis: &DocumentAnalysis, symbol: Symbol, receiver: Option<&Type>) -> CompletionItem {
    let program = &analysis.program;
    let kind = match symbol {
        Symbol::Var(id) if program[id].role == Role::Const => Kind::CONSTANT,
        Symbol::Var(_) | Symbol::Family(_) => Kind::VARIABLE,
        Symbol::Builtin(builtin) if builtin.is_value() => Kind::VARIABLE,
        Symbol::Function(id) if program[id].template.is_some() => Kind::METHOD,
        Symbol::Function(_) | Symbol::Builtin(_) | Symbol::Command(_) => Kind::FUNCTION,
        Symbol::Template(_) => Kind::CLASS,
        Symbol::Enum(_) => Kind::ENUM,
        Symbol::Case(..) => Kind::ENUM_MEMBER,
        Symbol::Generic(_) => Kind::TYPE_PARAMETER,
    };
    CompletionItem {
        detail: Some(describe::signature(analysis, symbol, receiver)),
        documentation: Some(Documentation::MarkupContent(describe::markdown(analysis, symbol, receiver))),
        ..plain(symbol.name(program), kind)
    }
}

fn of_claim(word: claims::Word) -> CompletionItem {
    CompletionItem {
        documentation: Some(Documentation::MarkupContent(word.description)),
        ..plain(&word.text, word.kind)
    }
}

fn plain(label: &str, kind: Kind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..CompletionItem::default() }
}
