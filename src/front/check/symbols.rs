//! What a name can stand for, and the tables in which names are declared.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::hir::*;
use super::load::Modules;
use crate::base::source::{FileId, Origin, Sources};
use crate::ir::Command;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Var(VarId),
    Function(FunctionId),
    Template(TemplateId),
    Enum(EnumId),
    Case(EnumId, usize),
    Family(FamilyId),
    Generic(GenericId),
    Builtin(Builtin),
    Command(Command),
}

pub type SymbolTable = FxHashMap<Arc<str>, Symbol>;

pub struct NameTables {
    pub files: Vec<SymbolTable>,
    /// For each template, its members and helpers. Operations are named only after a dot.
    pub members: Vec<SymbolTable>,
    /// For each template, its parameters.
    pub params: Vec<SymbolTable>,
    pub queries: FxHashSet<Arc<str>>,
    /// What only its own file can name.
    pub private: FxHashSet<Symbol>,
    /// For each file. The library comes last, so that no name that it gains can hide a user's.
    pub imports: Vec<Vec<FileId>>,
    pub always_in_scope: Vec<FileId>,
}

impl NameTables {
    pub fn new(modules: &Modules) -> NameTables {
        let mut imports = vec![Vec::new(); modules.items.len()];
        for (span, &imported) in &modules.imports {
            imports[span.file.0 as usize].push(imported);
        }
        for files in &mut imports {
            files.sort_by_key(|&file| (is_library(&modules.sources, file), file));
            files.dedup();
        }
        let always_in_scope = modules.always_in_scope.clone();
        NameTables {
            files: vec![SymbolTable::default(); imports.len()],
            members: Vec::new(),
            params: Vec::new(),
            queries: FxHashSet::default(),
            private: FxHashSet::default(),
            imports,
            always_in_scope,
        }
    }
}

impl Symbol {
    pub fn declaration(self, program: &Program) -> Option<&Name> {
        Some(match self {
            Symbol::Var(id) => &program[id].name,
            Symbol::Function(id) => &program[id].name,
            Symbol::Template(id) => &program[id].name,
            Symbol::Enum(id) => &program[id].name,
            Symbol::Case(id, case) => &program[id].cases[case],
            Symbol::Family(id) => &program[id].name,
            Symbol::Generic(id) => &program.generics[id.index()],
            Symbol::Builtin(_) | Symbol::Command(_) => return None,
        })
    }

    pub fn name(self, program: &Program) -> &str {
        match self {
            Symbol::Builtin(builtin) => builtin.word(),
            Symbol::Command(command) => command.word(),
            _ => self.declaration(program).map_or("", |name| &name.text),
        }
    }

    /// The kind of thing that the symbol names, with its article, for an error message.
    pub fn sort(self, program: &Program) -> &'static str {
        match self {
            Symbol::Var(id) => match program[id].role {
                Role::Const => "a constant",
                Role::Shared | Role::Inner => "an object",
                Role::Param | Role::Argument => "a parameter",
                _ => "a variable",
            },
            Symbol::Function(_) => "a function",
            Symbol::Template(id) => match program[id].kind {
                TemplateKind::Struct => "a struct",
                TemplateKind::Node => "a node",
                TemplateKind::Type => "a type of object",
                TemplateKind::Impl => "an implementation",
            },
            Symbol::Enum(_) => "an enum",
            Symbol::Case(..) => "a case of an enum",
            Symbol::Family(_) => "a process",
            Symbol::Generic(_) => "a generic parameter",
            Symbol::Builtin(_) => "built in",
            Symbol::Command(_) => "a command of scripts",
        }
    }

    pub fn is_type(self) -> bool {
        matches!(self, Symbol::Template(_) | Symbol::Enum(_) | Symbol::Generic(_))
    }
}

/// Whether a file is a module of the embedded library.
pub fn is_library(sources: &Sources, file: FileId) -> bool {
    matches!(sources.file(file).origin, Origin::Library(_))
}
