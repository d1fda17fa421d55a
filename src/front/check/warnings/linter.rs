//! The state of the search for warnings. The other files of this folder each add the methods for one kind.

use super::purity::Purity;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Sources, Span};
use crate::front::check::hir::{Expr, Program};

/// Gathers the warnings about one program.
pub struct Linter<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub purity: Purity<'a>,
    pub warnings: Vec<Diagnostic>,
}

impl Linter<'_> {
    pub(super) fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// The source text between two operands, which holds their operator.
    pub(super) fn between(&self, left: &Expr, right: &Expr) -> &str {
        self.sources.file(left.span.file).text.get(left.span.end as usize..right.span.start as usize).unwrap_or("")
    }

    /// Source text for a message to quote, or `…` if it would not fit on the line.
    pub(super) fn quote(&self, span: Span) -> &str {
        const LONGEST: usize = 60;
        let text = self.sources.text(span).trim();
        if text.len() > LONGEST || text.contains(char::is_control) { "…" } else { text }
    }
}
