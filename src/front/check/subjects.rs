//! Objects that are declared `for clients`, and the settings of those clients.

use super::checker::{Checker, NameContext};
use super::dependencies::EffectContext;
use super::hir::*;
use super::symbols::Symbol;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::base::source::Span;
use crate::front::syntax::ast;

impl Checker<'_> {
    pub fn define_subject(&mut self, index: usize, syntax: &ast::Clients) {
        let word = &syntax.word;
        if &*word.text != "clients" {
            let error = Diagnostic::new(word.span, format!("expected `clients`, found `{word}`"));
            return self.report(error.label("expected `clients`").help("write, for example, `for clients(procs: 2)`"));
        }
        if index == limits::SUBJECTS {
            let title = format!("more than {} objects have generated clients", limits::SUBJECTS);
            self.report(Diagnostic::new(word.span, title).label("one too many"));
        }
        self.demand_one_implementation(self.program.declared_subjects[index].var, word.span);
        let unit = self.graph.add(word, EffectContext::Constant, None);
        let site = NameContext { file: word.span.file, ..NameContext::default() };
        let mut given: Vec<(Setting, Span)> = Vec::new();
        for ast::Setting { name, value } in &syntax.settings {
            let Some(setting) = Setting::parse(&name.text) else {
                let error = Diagnostic::new(name.span, format!("clients have no setting `{name}`"));
                self.report(error.label("unknown setting").offer(&name.text, Setting::words()));
                continue;
            };
            if let Some(&(_, first)) = given.iter().find(|&&(earlier, _)| earlier == setting) {
                let error = Diagnostic::new(name.span, format!("`{name}` is set twice")).label("set again here");
                self.report(error.related(first, "first set here"));
                continue;
            }
            given.push((setting, name.span));
            self.within(site, unit, |this| this.define_setting(index, setting, value));
        }
    }

    /// Reports that code names an object which only generated clients may call.
    pub fn use_of_subject(&mut self, var: VarId, span: Span) -> Expr {
        let name = &self.program[var].name;
        let error = Diagnostic::new(span, format!("`{name}` is only for generated clients"))
            .label("it is no part of the program's own run")
            .related(name.span, "declared `for clients` here")
            .help("claims can state its verdicts; for the processes, declare another object without `for clients`");
        self.fail(error)
    }

    fn demand_one_implementation(&mut self, var: VarId, clients: Span) {
        let Var { name, definition: Definition::Object(object), .. } = &self.program[var] else { return };
        let what = match object.homeless() {
            Object::Make(instance) if self.program[instance.template].kind == TemplateKind::Impl => return,
            Object::Make(_) | Object::Factory(_) | Object::At(..) => "atomic",
            Object::Array { .. } | Object::Listed(..) => "an array",
            Object::If(..) => "chosen by an `if`",
        };
        let error = Diagnostic::new(name.span, format!("`{name}` is {what}, so it cannot have generated clients"))
            .label("expected one object, made from an `impl`");
        self.report(error.related(clients, "they are asked for here"));
    }

    fn define_setting(&mut self, index: usize, setting: Setting, syntax: &ast::Expr) {
        let value = match (setting, &syntax.kind) {
            (Setting::Calls, _) if self.symbol_of(syntax) == Some(Symbol::Builtin(Builtin::Any)) => {
                self.program.declared_subjects[index].is_endless = true;
                None
            }
            (Setting::Values, ast::ExprKind::Range { .. }) => self.range(syntax).map(SettingValue::Range),
            (Setting::Calls | Setting::Values, _) => Some(self.number_or_array(syntax)),
            (Setting::Procs | Setting::Nodes, _) => Some(SettingValue::Number(self.expect(syntax, &Type::Int, None))),
        };
        self.program.declared_subjects[index].settings.extend(value.map(|value| (setting, value)));
    }

    fn number_or_array(&mut self, syntax: &ast::Expr) -> SettingValue {
        let value = self.value(syntax, None);
        if let Type::Array(_, len) = self.head(&value.ty) {
            self.demand(&value, &Type::Array(Type::Int.into(), len), None);
            SettingValue::Array(value)
        } else {
            self.demand(&value, &Type::Int, None);
            SettingValue::Number(value)
        }
    }
}
