//! The code action that infers the marks of an `impl`.

use std::sync::{Arc, Weak};

use lsp_types::{self as lsp, Uri};
use serde_json::json;

use super::analysis::{DocumentAnalysis, touches};
use super::positions;
use super::workspace::{Document, Workspace};
use crate::base::budget::Budget;
use crate::base::source::{File, Origin, Sources, Span};
use crate::driver::Unsupervised;
use crate::driver::verify::{VerifyRequest, verify};
use crate::front::check::load::{self, Modules};
use crate::front::compile::{Checked, Rejection};
use crate::front::sites::Edit;
use crate::front::syntax::ast::{Item, Template, TemplateKind};
use crate::refine::inference::{self, Inferred};
use crate::refine::sizes::ClientBounds;
use crate::report;

pub const COMMAND: &str = "slc.inferMarks";
/// The states that clients grow through, and the seconds after which the work ends all the same.
const GROWTH_STATES: u64 = 500_000;
const SECONDS: u64 = 60;

/// The action for the `impl` at an offset. The work is long, so it is a command and not an edit.
pub fn action(uri: &Uri, analysis: &DocumentAnalysis, offset: usize) -> Option<lsp::CodeAction> {
    let (template, _) = implementations(&analysis.modules).find(|&(_, extent)| touches(extent, offset))?;
    let title = format!("Infer the linearization points of `{}`", template.name);
    let command = lsp::Command::new(title.clone(), COMMAND.into(), Some(vec![json!(uri), json!(*template.name.text)]));
    let kind = Some(lsp::CodeActionKind::REFACTOR_REWRITE);
    Some(lsp::CodeAction { title, kind, command: Some(command), ..lsp::CodeAction::default() })
}

fn implementations(modules: &Modules) -> impl Iterator<Item = (&Template, Span)> {
    modules.items[0].iter().zip(&modules.extents[0]).filter_map(|(item, &extent)| match item.bare() {
        Item::Template(template) if template.kind == TemplateKind::Impl => Some((template, extent)),
        _ => None,
    })
}

/// One request, with the texts as they were when it came, so that it can run beside the server.
pub struct Job {
    uri: Uri,
    version: i32,
    lifetime: Weak<()>,
    line_end: &'static str,
    sources: Sources,
    name: String,
}

impl Job {
    pub fn new(workspace: &Workspace, uri: Uri, name: String) -> Option<Job> {
        let &Document { ref file, version, line_end, ref lifetime } = workspace.documents.get(&uri)?;
        let lifetime = Arc::downgrade(lifetime);
        Some(Job { version, lifetime, line_end, sources: workspace.load(file.clone()).sources, uri, name })
    }

    /// What to tell the user, and the edit if there are marks to write. It applies only to the version that was read.
    pub fn run(&self, takes_versions: bool) -> (String, Option<lsp::WorkspaceEdit>) {
        let (message, edits) = match self.infer() {
            Ok(found) => found,
            Err(rejection) => (format!("No marks were inferred: {}.", rejection.errors[0].title), Vec::new()),
        };
        if edits.is_empty() {
            return (message, None);
        }
        if self.lifetime.strong_count() == 0 {
            return ("No marks were written, since the file changed while they were inferred.".into(), None);
        }
        (message, Some(self.workspace_edit(edits, takes_versions)))
    }

    fn workspace_edit(&self, edits: Vec<Edit>, takes_versions: bool) -> lsp::WorkspaceEdit {
        let file = self.sources.file(Sources::MAIN);
        let edits = edits.into_iter().map(|Edit { range, text }| {
            let range = positions::range(file, Span::new(Sources::MAIN, range.start, range.end));
            lsp::TextEdit::new(range, text.replace('\n', self.line_end))
        });
        if !takes_versions {
            return lsp::WorkspaceEdit::new([(self.uri.clone(), edits.collect())].into());
        }
        let text_document = lsp::OptionalVersionedTextDocumentIdentifier::new(self.uri.clone(), self.version);
        let changes = lsp::TextDocumentEdit { text_document, edits: edits.map(lsp::OneOf::Left).collect() };
        lsp::WorkspaceEdit { document_changes: Some(lsp::DocumentChanges::Edits(vec![changes])), ..Default::default() }
    }

    /// The clients are the file's own. If it has none for the `impl`, they are generated.
    fn infer(&self) -> Result<(String, Vec<Edit>), Rejection> {
        let mut modules = load::reload(&self.sources);
        let Some((template, _)) = implementations(&modules).find(|(it, _)| *it.name.text == self.name) else {
            return Ok((format!("There is no `impl {}`.", self.name), Vec::new()));
        };
        let (name, place) = (&self.name, template.name.span);
        if let Some(found) = infer(&Checked::from_modules(load::reload(&self.sources))?, place)? {
            return Ok(found);
        }
        if !template.params.is_empty() {
            let message = format!("To infer marks, say which `{name}` to try: `shared it = {name}(…) for clients;`.");
            return Ok((message, Vec::new()));
        }
        let types = vec!["int"; template.generics.len()].join(", ");
        let object = if types.is_empty() { format!("{name}()") } else { format!("{name}<{types}>()") };
        modules.add_subject(File::new("--object", Origin::Generated, object));
        let found = infer(&Checked::from_modules(modules)?, place)?;
        Ok(found.unwrap_or_else(|| (format!("`{name}` has a run-time error, which `slc verify` shows."), Vec::new())))
    }
}

/// `None` if no object of this `impl` was judged.
fn infer(checked: &Checked, implementation: Span) -> Result<Option<(String, Vec<Edit>)>, Rejection> {
    let mut budget = Budget::default();
    (budget.max_states, budget.timeout) = (Some(GROWTH_STATES), Some(std::time::Duration::from_secs(SECONDS)));
    let request = VerifyRequest { clients: checked.subject().map(|_| ClientBounds::default()), ..Default::default() };
    let verified = verify(checked, &request, &budget, &mut Unsupervised)?;
    budget.max_states = None;
    let (_, mut found) =
        inference::infer(&Vec::from_iter(verified.parts()), |place| place == implementation, &budget.renewed())?;
    Ok(found.pop().map(|found| {
        let mut message = report::verify::inference::summary(&found, &checked.sources);
        for part in verified.parts().filter(|_| matches!(found.result, Inferred::Marks { .. })) {
            message +=
                &format!(" {}", report::verify::summary::VerificationReport::new(part, &[], |_| None).coverage());
        }
        (message, if let Inferred::Marks { edits, .. } = found.result { edits } else { Vec::new() })
    }))
}
