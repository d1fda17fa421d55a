//! What a name means. Locals come first, then a template's members, the file, its imports, the prelude and built-ins.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::checker::Checker;
use super::dependencies::EffectContext;
use super::hir::*;
use super::symbols::{Symbol, SymbolTable, is_library};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{FileId, Span};
use crate::front::habits;
use crate::ir::Command;

impl Checker<'_> {
    /// Everything that `name` could mean, best first.
    pub fn meanings(&self, name: &str) -> impl Iterator<Item = Symbol> {
        let site = self.body.site;
        let local = self.body.locals.get(name).and_then(|vars| vars.last()).map(|&var| Symbol::Var(var));
        let member = site.template.and_then(|template| self.names.members[template.index()].get(name).copied());
        let member = member.filter(|&member| Some(member) != site.defining.map(Symbol::Var));
        let generics = self.generics_in_scope().filter(move |symbol| symbol.name(&self.program) == name);
        let param = site.template.and_then(|template| self.names.params[template.index()].get(name).copied());
        let param = param.filter(|&param| Some(param) != site.defining.map(Symbol::Var));
        let declared = self.visible_files().filter_map(move |file| self.declared_in(file, name));
        local
            .into_iter()
            .chain(member)
            .chain(generics)
            .chain(param)
            .chain(declared)
            .chain(Builtin::parse(name).map(Symbol::Builtin))
            .chain(Command::parse(name).map(Symbol::Command))
    }

    /// The best meaning of `name` that `fits`. If there is none, it reports an error in which `what` names what was
    /// wanted.
    pub fn resolve(&mut self, name: &Name, what: &str, fits: impl Fn(&Program, Symbol) -> bool) -> Option<Symbol> {
        let found = self.meanings(&name.text).find(|&symbol| fits(&self.program, symbol));
        match found {
            Some(symbol) => {
                self.forbid_ambiguity(name, symbol);
                self.mention(name.span, symbol);
            }
            None if self.errors.len() < crate::base::limits::ERRORS => {
                let error = self.unresolved(name, what, fits);
                self.report(error);
                self.index.unresolved.push((name.span, self.unshadowed()));
            }
            None => {}
        }
        found
    }

    pub fn mention(&mut self, span: Span, symbol: Symbol) {
        self.index.mentions.push((span, symbol));
    }

    pub fn new_var(&mut self, name: &Name, role: Role, ty: Type) -> VarId {
        let id = VarId::new(self.program.vars.len());
        let var = Var { name: name.clone(), role, ty, definition: Definition::None, is_static: false, captured: false };
        self.program.vars.push(var);
        id
    }

    /// Brings a local into scope.
    pub fn bind(&mut self, var: VarId) {
        let name = self.program[var].name.clone();
        self.mention(name.span, Symbol::Var(var));
        if &*name.text != "_" {
            self.body.locals.entry(name.text.clone()).or_default().push(var);
            self.body.bound.push(name.text);
        }
    }

    /// Runs `check`, and then takes the locals that it bound out of scope.
    pub fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.body.bound.len();
        let result = check(self);
        for name in self.body.bound.drain(mark..) {
            self.body.locals.entry(name).or_default().pop();
        }
        result
    }

    pub fn forbid_duplicates<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>) {
        let mut seen = FxHashMap::default();
        for name in names.into_iter().filter(|name| &*name.text != "_") {
            let first = *seen.entry(&name.text).or_insert(name.span);
            if first != name.span {
                let error = Diagnostic::new(name.span, format!("`{name}` is declared twice"));
                self.report(error.label("declared again here").related(first, "first declared here"));
            }
        }
    }

    /// Everything that can be named here, with what is shadowed.
    fn in_scope(&self) -> impl Iterator<Item = Symbol> {
        let declared = self.visible_files().flat_map(move |file| {
            self.names.files[file.0 as usize].keys().filter_map(move |name| self.declared_in(file, name))
        });
        let own = self.body.site.template.map(|id| [&self.names.members[id.index()], &self.names.params[id.index()]]);
        let members = own.into_iter().flatten().flat_map(SymbolTable::values).copied();
        let locals = self.body.locals.values().flatten().map(|&var| Symbol::Var(var));
        let commands = if matches!(self.context(), EffectContext::Script(_)) { Command::ALL } else { &[] };
        let declared = declared.chain(members).chain(locals).chain(self.generics_in_scope());
        declared
            .chain(Builtin::ALL.iter().copied().map(Symbol::Builtin))
            .chain(commands.iter().copied().map(Symbol::Command))
    }

    /// The best meaning of each name in scope, in alphabetical order.
    fn unshadowed(&self) -> Vec<Symbol> {
        let names: BTreeSet<&str> = self.in_scope().map(|symbol| symbol.name(&self.program)).collect();
        names.into_iter().filter_map(|name| self.meanings(name).next()).collect()
    }

    fn generics_in_scope(&self) -> impl Iterator<Item = Symbol> {
        let site = self.body.site;
        let template = site.template.map(|id| &self.program[id]);
        let own = site.function.into_iter().flat_map(|id| &self.program[id].generics);
        let generics = own.chain(template.into_iter().flat_map(|template| &template.generics));
        generics.map(|&id| Symbol::Generic(id))
    }

    /// What a file declares under a name, unless it keeps that from the code at hand.
    fn declared_in(&self, file: FileId, name: &str) -> Option<Symbol> {
        let symbol = *self.names.files[file.0 as usize].get(name)?;
        (file == self.body.site.file || !self.names.private.contains(&symbol)).then_some(symbol)
    }

    fn visible_files(&self) -> impl Iterator<Item = FileId> {
        let file = self.body.site.file;
        std::iter::once(file)
            .chain(self.names.imports[file.0 as usize].iter().chain(&self.names.always_in_scope).copied())
    }

    fn forbid_ambiguity(&mut self, name: &Name, symbol: Symbol) {
        let imports = self.names.imports[self.body.site.file.0 as usize].iter();
        let imports = imports.filter(|file| !self.names.always_in_scope.contains(file));
        let mut found: Vec<_> = imports
            .filter_map(|&file| Some((is_library(self.sources, file), self.declared_in(file, &name.text)?)))
            .collect();
        let has_own = found.first().is_some_and(|&(in_library, _)| !in_library);
        found.retain(|&(in_library, _)| !(in_library && has_own));
        let rivals: Vec<Symbol> = found.into_iter().map(|(_, symbol)| symbol).collect();
        if rivals.len() > 1 && rivals[0] == symbol {
            let mut error =
                Diagnostic::new(name.span, format!("`{name}` is ambiguous")).label("two imports declare it");
            for declaration in rivals.iter().filter_map(|rival| rival.declaration(&self.program)) {
                error = error.related(declaration.span, "it could be this");
            }
            self.report(error);
        }
    }

    fn unresolved(&self, name: &Name, what: &str, fits: impl Fn(&Program, Symbol) -> bool) -> Diagnostic {
        if let Some(other) = self.meanings(&name.text).find(|other| !matches!(other, Symbol::Command(_))) {
            let mut error =
                Diagnostic::new(name.span, format!("`{name}` is {}, not {what}", other.sort(&self.program)));
            error.related.extend(other.declaration(&self.program).map(|name| (name.span, "declared here".into())));
            return error.label(format!("expected {what}"));
        }
        let hidden = self.visible_files().find_map(|file| self.names.files[file.0 as usize].get(&name.text));
        if let Some(declared) = hidden.and_then(|symbol| symbol.declaration(&self.program)) {
            let title = format!("`{name}` is private to `{}`", self.sources.file(declared.span.file).name);
            return Diagnostic::new(name.span, title).label("used here").related(declared.span, "declared here");
        }
        let error = Diagnostic::new(name.span, format!("cannot find `{name}`")).label(format!("expected {what}"));
        if self.body.site.template.is_some_and(|template| self.program.op(template, &name.text).is_some()) {
            return error.help("one operation cannot call another: move what they share into a `fn`");
        }
        if let Some(owner) = self.program.enums.iter().find(|it| it.case_numbers.contains_key(&*name.text)) {
            return error.help(format!("a case follows the name of its `enum`: `{}.{name}`", owner.name));
        }
        if let Some(module) = library_module_of(&name.text) {
            return error.help(format!("it is in the library: add `use std.{module};`"));
        }
        let fitting = self.in_scope().filter(|&symbol| fits(&self.program, symbol));
        let keywords = match what {
            "a type" => vec!["int", "bool", "List"],
            "a value" => vec!["true", "false", "none"],
            _ => Vec::new(),
        };
        let cast = if what == "a function" { habits::for_cast(&[&name.text]) } else { None };
        match cast.or_else(|| habits::for_name(&name.text)) {
            Some(advice) => error.help(advice),
            None => error.suggest(&name.text, fitting.map(|symbol| symbol.name(&self.program)).chain(keywords)),
        }
    }
}

fn library_module_of(name: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let mut words = line.split([' ', '<', '(']);
        matches!(words.next(), Some("impl" | "type" | "fn")) && words.next() == Some(name)
    };
    super::load::LIBRARY.iter().find(|(_, text)| text.lines().any(declares)).map(|(module, _)| *module)
}
