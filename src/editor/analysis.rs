//! What is known of a program that may be half written: it is checked around its syntax errors.

use crate::base::source::{Sources, Span};
use crate::front::check::hir::{Program, Type};
use crate::front::check::load::Modules;
use crate::front::check::{self, Index, Symbol};

pub struct DocumentAnalysis {
    pub modules: Modules,
    pub program: Program,
    pub index: Index,
}

impl DocumentAnalysis {
    pub fn new(modules: Modules) -> DocumentAnalysis {
        let check::TypeCheckResult { program, index, .. } = check::check(&modules);
        DocumentAnalysis { modules, program, index }
    }

    pub fn sources(&self) -> &Sources {
        &self.modules.sources
    }

    /// The name that touches an offset of the main file, and its meaning.
    pub fn mention_at(&self, offset: usize) -> Option<(Span, Symbol)> {
        self.index.mentions.iter().copied().find(|&(span, _)| touches(span, offset))
    }

    /// The type before the dot, if the name at an offset follows one.
    pub fn receiver_at(&self, offset: usize) -> Option<&Type> {
        self.index.receivers.iter().find(|(span, _)| touches(*span, offset)).map(|(_, ty)| ty)
    }

    /// The declaration of the name at an offset, or the start of the file that a `use` there names.
    pub fn definition_at(&self, offset: usize) -> Option<Span> {
        if let Some((_, symbol)) = self.mention_at(offset) {
            return symbol.declaration(&self.program).map(|name| name.span);
        }
        let (_, &imported) = self.modules.imports.iter().find(|&(&span, _)| touches(span, offset))?;
        Some(Span::new(imported, 0, 0))
    }

    pub fn show(&self, ty: &Type) -> String {
        self.program.show(ty, self.sources())
    }
}

pub fn touches(span: Span, offset: usize) -> bool {
    span.file == Sources::MAIN && (span.start as usize..=span.end as usize).contains(&offset)
}
