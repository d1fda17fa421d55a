//! What hovering and completion say about a name.

use lsp_types::{MarkupContent, MarkupKind};

use super::analysis::DocumentAnalysis;
use super::vocabulary;
use crate::base::source::{File, Span};
use crate::front::check::Symbol;
use crate::front::check::hir::{Definition, Role, Type, Var};
use crate::front::token::{self, Token};

/// The signature, and below it the comment. `receiver` is the type before the dot, if the name follows one.
pub fn markdown(analysis: &DocumentAnalysis, symbol: Symbol, receiver: Option<&Type>) -> MarkupContent {
    let comment = match symbol {
        Symbol::Builtin(builtin) => vocabulary::builtin(builtin).1.into(),
        Symbol::Command(_) => "A command of scripts.".into(),
        _ => comment(analysis, symbol).unwrap_or_default(),
    };
    code_and_prose(&signature(analysis, symbol, receiver), &comment)
}

pub fn code_and_prose(code: &str, prose: &str) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value: format!("```sl\n{code}\n```\n\n{prose}").trim_end().into() }
}

/// The declaration on one line, without its body, and with the receiver's types in place of generic parameters.
pub fn signature(analysis: &DocumentAnalysis, symbol: Symbol, receiver: Option<&Type>) -> String {
    let (program, declared) = (&analysis.program, declaration(analysis, symbol));
    let (template, types) = match receiver.map(|ty| program.head(ty)) {
        Some(Type::Object(instance)) => (instance.template, &instance.types[..]),
        Some(Type::Data(template, types)) => (*template, &types[..]),
        _ => return declared,
    };
    let (mut concrete, mut end) = (String::new(), 0);
    for (_, range) in token::scan(&declared) {
        let mut generics = program[template].generics.iter().zip(types);
        if let Some((_, ty)) = generics.find(|(id, _)| *program.generics[id.index()].text == declared[range.clone()]) {
            concrete.extend([&declared[end..range.start], &analysis.show(ty)]);
            end = range.end;
        }
    }
    concrete + &declared[end..]
}

fn declaration(analysis: &DocumentAnalysis, symbol: Symbol) -> String {
    let program = &analysis.program;
    match symbol {
        Symbol::Var(id) => variable(analysis, &program[id]),
        Symbol::Case(id, case) => format!("{}.{}", program[id].name, program[id].cases[case]),
        Symbol::Generic(id) => program.generics[id.index()].to_string(),
        Symbol::Builtin(builtin) => vocabulary::builtin(builtin).0.into(),
        Symbol::Command(command) => format!("{command}(…)"),
        Symbol::Enum(id) => {
            let cases: Vec<&str> = program[id].cases.iter().map(|case| &*case.text).collect();
            format!("enum {} {{ {} }}", program[id].name, cases.join(", "))
        }
        Symbol::Function(id) => header(analysis, program[id].name.span),
        Symbol::Template(id) => header(analysis, program[id].name.span),
        Symbol::Family(id) => header(analysis, program[id].name.span),
    }
}

fn variable(analysis: &DocumentAnalysis, var: &Var) -> String {
    let keyword = match var.role {
        Role::Const => "const ",
        Role::Shared | Role::Inner => "shared ",
        Role::State | Role::Var => "var ",
        Role::Derived | Role::Let => "let ",
        Role::Local => "local ",
        Role::Param | Role::Argument | Role::Element => "",
    };
    let typed = format!("{keyword}{}: {}", var.name, analysis.show(&var.ty));
    match &var.definition {
        Definition::Value(value) if var.role == Role::Const && !analysis.sources().text(value.span).contains('\n') => {
            format!("{typed} = {}", analysis.sources().text(value.span))
        }
        _ => typed,
    }
}

/// The source from the keyword before `name` up to the body, without comments or line breaks.
fn header(analysis: &DocumentAnalysis, name: Span) -> String {
    let (before, rest) = analysis.sources().file(name.file).text.split_at(name.start as usize);
    let keyword = before.trim_end().rsplit(|letter: char| !letter.is_ascii_alphabetic()).next().unwrap_or_default();
    let (mut header, mut depth, mut end) = (format!("{keyword} "), 0, 0);
    for (token, range) in token::scan(rest) {
        match token {
            Token::OpenBrace | Token::Semicolon if depth <= 0 => break,
            Token::Comment => continue,
            Token::OpenParen | Token::OpenBracket => depth += 1,
            Token::CloseParen | Token::CloseBracket => depth -= 1,
            _ => {}
        }
        if end < range.start && !header.ends_with('(') && token != Token::CloseParen {
            header.push(' ');
        }
        end = range.end;
        header += &rest[range];
    }
    header
}

/// The comment above a declaration that begins its line. A parameter does not take its function's.
fn comment(analysis: &DocumentAnalysis, symbol: Symbol) -> Option<String> {
    let name = symbol.declaration(&analysis.program)?.span;
    let file = analysis.sources().file(name.file);
    let line = file.line_of(name.start);
    let before = file.text[file.line_start(line)..name.start as usize].trim();
    before.bytes().all(|byte| byte.is_ascii_alphabetic()).then(|| comment_above(file, line))
}

fn comment_above(file: &File, line: usize) -> String {
    let above = file.text[..file.line_start(line)].trim_end_matches([' ', '\t', '\n']);
    let ends_in_block = line > 1 && file.line(line - 1).trim_end().ends_with("*/");
    let block = above.strip_suffix("*/").filter(|_| ends_in_block).and_then(|text| text.rsplit_once("/*"));
    if let Some((before, block)) = block
        && before.rsplit('\n').next().is_none_or(|indent| indent.trim().is_empty())
    {
        let lines: Vec<&str> = block.lines().map(|line| line.trim().trim_start_matches('*').trim()).collect();
        return lines.join("\n").trim().into();
    }
    let comments = (1..line).rev().map_while(|line| file.line(line).trim().strip_prefix("//"));
    let mut lines: Vec<&str> = comments.map(|text| text.trim_start_matches('/').trim()).collect();
    lines.reverse();
    // Two spaces keep Markdown from joining the lines.
    lines.join("  \n")
}
