//! The lenses above each `impl` and each query. The editor carries out their commands, and shows the page.

use lsp_types::{CodeLens, Command, Uri};
use serde_json::json;

use super::analysis::DocumentAnalysis;
use super::positions;
use crate::base::source::{Sources, Span};
use crate::front::check::hir::TemplateKind;

pub fn lenses(uri: &Uri, analysis: &DocumentAnalysis) -> Vec<CodeLens> {
    let program = &analysis.program;
    let lens = |span: Span, title: &str, command: &str, subject| CodeLens {
        range: positions::range(analysis.sources().file(Sources::MAIN), span),
        command: Some(Command::new(title.into(), command.into(), Some(vec![json!(uri), subject]))),
        data: None,
    };
    let own = program.templates.iter().filter(|it| it.kind == TemplateKind::Impl && it.name.span.file == Sources::MAIN);
    let verifying = own.map(|template| {
        let types = vec!["int"; template.generics.len()].join(", ");
        let types = if types.is_empty() { types } else { format!("<{types}>") };
        let params = Vec::from_iter(template.params.iter().map(|&param| &*program[param].name.text));
        let object = format!("{}{types}({})", template.name, params.join(", "));
        lens(
            template.name.span,
            "Verify",
            "slc.verify",
            json!({"object": object, "needsArguments": !params.is_empty()}),
        )
    });
    let queries = program.queries.iter().filter(|query| query.name.span.file == Sources::MAIN);
    let analyzing =
        queries.map(|query| lens(query.name.span, "Analyze", "slc.analyze", json!({"query": &*query.name.text})));
    verifying.chain(analyzing).collect()
}
