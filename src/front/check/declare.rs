//! The first pass: gives every declaration an identity and a place in its namespace, without looking inside.

use super::checker::{Checker, Initializer, NameContext, PendingVar};
use super::dependencies::{EffectContext, UnitId};
use super::hir::*;
use super::load::Modules;
use super::symbols::{Symbol, SymbolTable};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{FileId, Sources};
use crate::front::syntax::ast;

/// The syntax behind each identity, for the second pass.
#[derive(Default)]
pub struct Declared<'a> {
    pub templates: Vec<&'a ast::Template>,
    pub functions: Vec<&'a ast::Function>,
    pub families: Vec<&'a ast::Process>,
    pub queries: Vec<&'a ast::Query>,
    pub scripts: Vec<&'a ast::Script>,
    pub claims: Vec<&'a ast::Expr>,
    pub subjects: Vec<&'a ast::Clients>,
}

impl<'a> Checker<'a> {
    pub fn declare(&mut self, modules: &'a Modules) -> Declared<'a> {
        let mut declared = Declared::default();
        let mut names = vec![Vec::new(); modules.items.len()];
        for (file, item) in modules.in_order() {
            if let Some((name, symbol)) = self.declare_item(file, item.bare(), &mut declared) {
                self.names.private.extend(matches!(item, ast::Item::Private(_)).then_some(symbol));
                self.mention(name.span, symbol);
                self.names.files[file.0 as usize].entry(name.text.clone()).or_insert(symbol);
                names[file.0 as usize].push(name);
            }
        }
        for names in names {
            self.forbid_duplicates(names);
        }
        self.forbid_duplicates(declared.queries.iter().map(|query| &query.name));
        self.forbid_duplicates(declared.scripts.iter().map(|script| &script.name));
        // The subject sees the main file's names, and is in no namespace itself, so it can capture none of them.
        let main = NameContext { file: Sources::MAIN, ..NameContext::default() };
        self.program.subject = modules.subject.as_ref().map(|subject| self.declare_shared(main, subject, Role::Shared));
        self.program.qualify_rivals(self.sources);
        declared
    }

    fn declare_item(
        &mut self,
        file: FileId,
        item: &'a ast::Item,
        declared: &mut Declared<'a>,
    ) -> Option<(&'a Name, Symbol)> {
        let site = NameContext { file, ..NameContext::default() };
        match item {
            ast::Item::Const(binding) => {
                let var = self.declare_binding(site, binding, Role::Const, EffectContext::Constant);
                self.program.consts.push(var);
                return Some((&binding.name, Symbol::Var(var)));
            }
            ast::Item::Shared(shared) => {
                let var = self.declare_shared(site, shared, Role::Shared);
                match &shared.clients {
                    Some(clients) => {
                        let subject =
                            DeclaredSubject { var, span: shared.span, settings: Vec::new(), is_endless: false };
                        self.program.declared_subjects.push(subject);
                        declared.subjects.push(clients);
                    }
                    None => self.program.shared.push(var),
                }
                return Some((&shared.name, Symbol::Var(var)));
            }
            ast::Item::Enum(name, cases) => {
                let id = EnumId::new(self.program.enums.len());
                self.forbid_duplicates(cases);
                let case_numbers = cases.iter().map(|case| case.text.clone()).zip(0..).collect();
                self.program.enums.push(Enum { name: name.clone(), cases: cases.clone(), case_numbers });
                for (at, case) in cases.iter().enumerate() {
                    self.mention(case.span, Symbol::Case(id, at));
                }
                return Some((name, Symbol::Enum(id)));
            }
            ast::Item::Function(function) => {
                let id = self.declare_function(site, function, EffectContext::Callee, declared);
                return Some((&function.name, Symbol::Function(id)));
            }
            ast::Item::Template(template) => {
                return Some((&template.name, Symbol::Template(self.declare_template(file, template, declared))));
            }
            ast::Item::Process(process) => {
                let (name, indexed) = (process.name.clone(), process.family.is_some());
                self.program.families.push(Family {
                    name,
                    indexed,
                    index: None,
                    result: Type::Error,
                    body: Block::default(),
                });
                declared.families.push(process);
                return Some((&process.name, Symbol::Family(FamilyId::new(declared.families.len() - 1))));
            }
            ast::Item::Query(query) => declared.queries.push(query),
            ast::Item::Expect(claim) => declared.claims.push(claim),
            ast::Item::Script(script) => declared.scripts.push(script),
            ast::Item::Use(..) | ast::Item::Private(_) => {}
        }
        None
    }

    fn declare_template(&mut self, file: FileId, syntax: &'a ast::Template, declared: &mut Declared<'a>) -> TemplateId {
        let id = TemplateId::new(self.program.templates.len());
        let site = NameContext { file, template: Some(id), ..NameContext::default() };
        let unit = self.graph.add(&syntax.name, EffectContext::Constant, Some(Symbol::Template(id)));
        let template = Template {
            kind: syntax.kind,
            name: syntax.name.clone(),
            generics: self.declare_generics(&syntax.generics),
            params: self.declare_params(site, unit, &syntax.params, Role::Param),
            members: Vec::new(),
            ops: Vec::new(),
            op_numbers: Default::default(),
            of: None,
            protocol: Vec::new(),
            marked: false,
        };
        let mut params = SymbolTable::default();
        for &param in &template.params {
            params.entry(self.program[param].name.text.clone()).or_insert(Symbol::Var(param));
            self.program[param].is_static = matches!(syntax.kind, TemplateKind::Type | TemplateKind::Impl);
            self.mention(self.program[param].name.span, Symbol::Var(param));
        }
        self.program.templates.push(template);
        self.names.params.push(params);
        self.names.members.push(Default::default());
        self.pending_specs.extend(syntax.of.as_ref().map(|of| (id, of)));
        declared.templates.push(syntax);

        for member in &syntax.members {
            let Some(symbol) = self.declare_member(site, id, member, declared) else { continue };
            let Some(name) = member.name() else { continue };
            self.mention(name.span, symbol);
            if let (Symbol::Var(var), Some(target)) = (symbol, self.graph.unit_of(symbol)) {
                self.program[id].members.push(var);
                self.graph.link(unit, target, name.span, false);
            }
            if !matches!(member, ast::Member::Op(_)) {
                self.names.members[id.index()].entry(name.text.clone()).or_insert(symbol);
            }
        }
        let (ops, others): (Vec<_>, Vec<_>) =
            syntax.members.iter().partition(|member| matches!(member, ast::Member::Op(_)));
        // A node's parameters are reached through a dot, like its members.
        let fields = syntax.params.iter().map(|param| &param.name).filter(|_| syntax.kind == TemplateKind::Node);
        self.forbid_duplicates(ops.into_iter().filter_map(ast::Member::name));
        self.forbid_duplicates(fields.chain(others.into_iter().filter_map(ast::Member::name)));
        id
    }

    fn declare_member(
        &mut self,
        site: NameContext,
        id: TemplateId,
        member: &'a ast::Member,
        declared: &mut Declared<'a>,
    ) -> Option<Symbol> {
        use TemplateKind::{Impl, Node, Type};
        let kind = self.program[id].kind;
        let var = match (member, kind) {
            (ast::Member::Var(binding), Type) => {
                self.declare_binding(site, binding, Role::State, EffectContext::StateInitializer)
            }
            (ast::Member::Let(binding), Type) => {
                self.declare_binding(site, binding, Role::Derived, EffectContext::Constant)
            }
            (ast::Member::Let(binding), Impl) => {
                self.declare_binding(site, binding, Role::Derived, EffectContext::Making)
            }
            (ast::Member::Local(binding), Impl) => {
                self.declare_binding(site, binding, Role::Local, EffectContext::LocalInitializer)
            }
            (ast::Member::Shared(shared), Impl | Node) => {
                if let Some(clients) = &shared.clients {
                    let error = Diagnostic::new(clients.word.span, "an inner object cannot have generated clients");
                    self.report(error.label("not allowed here").help("declare another at the top level of the file"));
                }
                self.declare_shared(site, shared, Role::Inner)
            }
            (ast::Member::Helper(function), Type | Impl) => {
                return Some(Symbol::Function(self.declare_function(site, function, EffectContext::Callee, declared)));
            }
            (ast::Member::Op(function), Type | Impl) => {
                let context = if kind == Type { EffectContext::TypeOp } else { EffectContext::ImplOp };
                let op = self.declare_function(site, function, context, declared);
                let Template { ops, op_numbers, .. } = &mut self.program[id];
                op_numbers.entry(function.name.text.clone()).or_insert(ops.len());
                ops.push(op);
                return Some(Symbol::Function(op));
            }
            (ast::Member::Protocol(..), Type | Impl) => return None,
            _ => {
                self.report(misplaced(member, kind));
                // Its uses are then no errors of their own.
                return member.name().map(|name| Symbol::Var(self.new_var(name, Role::Var, super::hir::Type::Error)));
            }
        };
        Some(Symbol::Var(var))
    }

    fn declare_function(
        &mut self,
        site: NameContext,
        syntax: &'a ast::Function,
        context: EffectContext,
        declared: &mut Declared<'a>,
    ) -> FunctionId {
        let id = FunctionId::new(self.program.functions.len());
        let site = NameContext { function: Some(id), ..site };
        self.graph.add(&syntax.name, context, Some(Symbol::Function(id)));
        let signature = self.graph.add(&syntax.name, EffectContext::Constant, None);
        let result = self.new_var(&syntax.name, Role::Argument, Type::unit());
        if let Some(ty) = &syntax.result {
            self.program[result].name.span = ty.span;
            self.pending
                .insert(result, Some(PendingVar { site, unit: signature, ty: Some(ty), value: Initializer::None }));
        }
        let function = Function {
            name: syntax.name.clone(),
            template: site.template,
            generics: self.declare_generics(&syntax.generics),
            params: self.declare_params(site, signature, &syntax.params, Role::Argument),
            result,
            requires: Vec::new(),
            when: Vec::new(),
            body: Block::default(),
            changes_state: false,
        };
        self.program.functions.push(function);
        declared.functions.push(syntax);
        id
    }

    fn declare_generics(&mut self, names: &[Name]) -> Vec<GenericId> {
        self.forbid_duplicates(names);
        let ids: Vec<GenericId> = (self.program.generics.len()..).take(names.len()).map(GenericId::new).collect();
        self.program.generics.extend_from_slice(names);
        for (name, &id) in names.iter().zip(&ids) {
            self.mention(name.span, Symbol::Generic(id));
        }
        ids
    }

    fn declare_params(&mut self, site: NameContext, unit: UnitId, params: &'a [ast::Param], role: Role) -> Vec<VarId> {
        self.forbid_duplicates(params.iter().map(|param| &param.name));
        let declare = |param: &'a ast::Param| {
            let var = self.new_var(&param.name, role, Type::Error);
            let site = NameContext { defining: Some(var), ..site };
            self.pending.insert(var, Some(PendingVar { site, unit, ty: Some(&param.ty), value: Initializer::None }));
            var
        };
        params.iter().map(declare).collect()
    }

    fn declare_binding(
        &mut self,
        site: NameContext,
        binding: &'a ast::Binding,
        role: Role,
        context: EffectContext,
    ) -> VarId {
        self.declare_var(site, &binding.name, (role, context), binding.ty.as_ref(), Initializer::Value(&binding.value))
    }

    fn declare_shared(&mut self, site: NameContext, shared: &'a ast::Shared, role: Role) -> VarId {
        self.declare_var(
            site,
            &shared.name,
            (role, EffectContext::Making),
            shared.ty.as_ref(),
            Initializer::Object(&shared.object),
        )
    }

    fn declare_var(
        &mut self,
        site: NameContext,
        name: &Name,
        (role, context): (Role, EffectContext),
        ty: Option<&'a ast::Type>,
        value: Initializer<'a>,
    ) -> VarId {
        let var = self.new_var(name, role, Type::Error);
        let unit = self.graph.add(name, context, Some(Symbol::Var(var)));
        self.pending
            .insert(var, Some(PendingVar { site: NameContext { defining: Some(var), ..site }, unit, ty, value }));
        var
    }
}

fn misplaced(member: &ast::Member, kind: TemplateKind) -> Diagnostic {
    let (keyword, span) = match member {
        ast::Member::Var(binding) => ("var", binding.name.span),
        ast::Member::Let(binding) => ("let", binding.name.span),
        ast::Member::Local(binding) => ("local", binding.name.span),
        ast::Member::Shared(shared) => ("shared", shared.name.span),
        ast::Member::Helper(function) => ("fn", function.name.span),
        ast::Member::Op(function) => ("op", function.name.span),
        ast::Member::Protocol(span, _) => ("protocol", *span),
    };
    let (what, help) = match kind {
        TemplateKind::Type => ("a `type`", "its state is held in `var`s; an object made of other objects is an `impl`"),
        TemplateKind::Impl => ("an `impl`", "its state is in `shared` objects, or in each process's own `local`s"),
        TemplateKind::Struct | TemplateKind::Node => ("a `node`", "it has parameters and `shared` objects only"),
    };
    Diagnostic::new(span, format!("{what} cannot have `{keyword}` members")).label("not allowed here").help(help)
}
