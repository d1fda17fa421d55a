//! The errors that `slc check` would report, placed in one document.

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Uri};
use rustc_hash::FxHashMap;

use super::positions;
use super::workspace::Workspace;
use crate::compile::{Checked, Rejection};
use crate::diagnostic::Diagnostic;
use crate::source::{File, FileId, Sources, Span};

pub fn diagnose(workspace: &Workspace, uri: &Uri, file: &File) -> Vec<lsp_types::Diagnostic> {
    let modules = workspace.load(file.clone());
    let imports = modules.imports.clone();
    let outcome = Checked::from_modules(modules).and_then(|checked| checked.compile(&[]).map(drop));
    let Err(Rejection { sources, errors }) = outcome else { return Vec::new() };
    let convert = |error: &Diagnostic| {
        let anchor = anchor(error, &imports);
        let elsewhere = error.span.filter(|&span| span != anchor).map(|span| (span, error.label.clone()));
        let related = elsewhere.into_iter().chain(error.related.iter().cloned()).filter_map(|(span, message)| {
            Some(DiagnosticRelatedInformation { location: workspace.locate(uri, &sources, span)?, message })
        });
        lsp_types::Diagnostic {
            range: positions::range(file, anchor),
            severity: Some(DiagnosticSeverity::ERROR),
            source: Some("slc".into()),
            message: message(error, &sources),
            related_information: Some(related.collect()),
            ..lsp_types::Diagnostic::default()
        }
    };
    errors.iter().map(convert).collect()
}

/// The place in the main file that has most to do with an error: at worst, the `use` that leads to it.
fn anchor(error: &Diagnostic, imports: &FxHashMap<Span, FileId>) -> Span {
    let mut places = error.span.into_iter().chain(error.related.iter().map(|&(span, _)| span));
    let first_use = |span: &Span| imports.iter().filter(|&(_, &file)| file == span.file).map(|(&at, _)| at).min();
    let is_in_main = |span: &Span| span.file == Sources::MAIN;
    places
        .find(is_in_main)
        .or_else(|| std::iter::successors(error.span, first_use).find(is_in_main))
        .unwrap_or_default()
}

fn message(error: &Diagnostic, sources: &Sources) -> String {
    let mut message = match error.span {
        Some(span) if span.file != Sources::MAIN => format!("{}: {}", sources.place(span), error.title),
        _ => error.title.clone(),
    };
    if !error.label.is_empty() {
        message += &format!("\n{}", error.label);
    }
    if let Some(help) = &error.help {
        message += &format!("\nhelp: {help}");
    }
    message
}
