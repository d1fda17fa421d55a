//! The errors and warnings that `slc check` would report, placed in one document.

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Uri};
use rustc_hash::FxHashMap;

use super::positions;
use super::workspace::Workspace;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{File, FileId, Sources, Span};
use crate::front::compile::{Checked, Rejection};

pub fn diagnose(workspace: &Workspace, uri: &Uri, file: &File) -> Vec<lsp_types::Diagnostic> {
    let modules = workspace.load(file.clone());
    let imports = modules.imports.clone();
    let (sources, errors, warnings) = match Checked::from_modules(modules) {
        Ok(checked) => match checked.compile(&[]).map(|compiled| compiled.warnings) {
            Ok(warnings) => (checked.sources, Vec::new(), warnings),
            Err(rejection) => (checked.sources, rejection.errors, checked.warnings),
        },
        Err(Rejection { sources, errors }) => (sources, errors, Vec::new()),
    };
    let convert = |diagnostic: &Diagnostic, severity| {
        let anchor = anchor(diagnostic, &imports);
        let elsewhere = diagnostic.span.filter(|&span| span != anchor).map(|span| (span, diagnostic.label.clone()));
        let related = elsewhere.into_iter().chain(diagnostic.related.iter().cloned()).filter_map(|(span, message)| {
            Some(DiagnosticRelatedInformation { location: workspace.locate(uri, &sources, span)?, message })
        });
        lsp_types::Diagnostic {
            range: positions::range(file, anchor),
            severity: Some(severity),
            source: Some("slc".into()),
            message: message(diagnostic, &sources),
            related_information: Some(related.collect()),
            ..lsp_types::Diagnostic::default()
        }
    };
    let errors = errors.iter().map(|error| convert(error, DiagnosticSeverity::ERROR));
    errors.chain(warnings.iter().map(|warning| convert(warning, DiagnosticSeverity::WARNING))).collect()
}

/// The span in the main file that has most to do with a diagnostic. At worst, it is the `use` that leads to the
/// diagnostic's file.
fn anchor(diagnostic: &Diagnostic, imports: &FxHashMap<Span, FileId>) -> Span {
    let mut places = diagnostic.span.into_iter().chain(diagnostic.related.iter().map(|&(span, _)| span));
    let first_use = |span: &Span| imports.iter().filter(|&(_, &file)| file == span.file).map(|(&at, _)| at).min();
    let is_in_main = |span: &Span| span.file == Sources::MAIN;
    places
        .find(is_in_main)
        .or_else(|| std::iter::successors(diagnostic.span, first_use).find(is_in_main))
        .unwrap_or_default()
}

fn message(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let mut message = match diagnostic.span {
        Some(span) if span.file != Sources::MAIN => format!("{}: {}", sources.place(span), diagnostic.title),
        _ => diagnostic.title.clone(),
    };
    if !diagnostic.label.is_empty() {
        message += &format!("\n{}", diagnostic.label);
    }
    if let Some(help) = &diagnostic.help {
        message += &format!("\nhelp: {help}");
    }
    message
}
