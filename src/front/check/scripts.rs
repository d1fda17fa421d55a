//! `adversary` declarations, and the commands that only they can give.

use super::checker::{Checker, NameContext, Returns};
use super::dependencies::{EffectContext, StaticEffect};
use super::hir::*;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::{Adversary, BuiltInScript};
use crate::base::source::Span;
use crate::front::syntax::ast;
use crate::ir::{Command, Reply};

impl Checker<'_> {
    pub fn define_script(&mut self, ast::Script { name, class, body }: &ast::Script) {
        if Adversary::parse(&name.text).is_some() || BuiltInScript::parse(&name.text).is_some() {
            self.report(
                Diagnostic::new(name.span, format!("there is an adversary `{name}` already")).label("it is built in"),
            );
        }
        let class = Adversary::parse(&class.text).filter(|&class| class != Adversary::Offline).unwrap_or_else(|| {
            let error = Diagnostic::new(class.span, format!("a script cannot be `{class}`"));
            self.report(error.label("expected `oblivious`, `weak` or `strong`"));
            Adversary::Strong
        });
        let unit = self.graph.add(name, EffectContext::Script(class), None);
        let body = self.within(NameContext { file: name.span.file, ..NameContext::default() }, unit, |this| {
            this.body.returns = Returns::Declared(Type::unit(), None);
            this.function_body(name, body).0
        });
        self.program.scripts.push(Script { name: name.clone(), class, body });
    }

    pub fn command(&mut self, command: Command, args: &[ast::Expr], span: Span) -> Expr {
        let effect = match command {
            Command::Step => StaticEffect::Step,
            Command::Turn => StaticEffect::Turn,
            _ => StaticEffect::Observe,
        };
        self.effect(effect, span);
        let (numbers, op) = match (command, args) {
            (Command::LastOpIs, [_, ast::Expr { kind: ast::ExprKind::String(op), span }]) => {
                (&args[..1], Some(self.op_name(op, *span)))
            }
            (Command::LastOpIs, _) => {
                return self.fail(takes(command, "a process and the name of an operation, such as `\"sc\"`", span));
            }
            (Command::Step | Command::Turn, [_, _]) | (_, [_]) => (args, None),
            (Command::Step | Command::Turn, _) => {
                return self.fail(takes(command, "a process, and perhaps the outcome of its choice", span));
            }
            _ => return self.fail(takes(command, "1 argument", span)),
        };
        let ty = match command.reply() {
            Reply::Nothing => Type::unit(),
            Reply::Bool => Type::Bool,
            Reply::Int => Type::Int,
            Reply::OptionalInt => Type::Int.option(),
        };
        let args = numbers.iter().map(|arg| self.expect(arg, &Type::Int, None)).collect();
        Expr::new(ExprKind::Command(command, args, op), ty, span)
    }

    fn op_name(&mut self, written: &str, span: Span) -> std::sync::Arc<str> {
        let types = self.program.templates.iter().filter(|template| template.kind == TemplateKind::Type);
        let names = || types.clone().flat_map(|template| &template.ops).map(|&op| &*self.program[op].name.text);
        if !names().any(|name| name == written) {
            let error = Diagnostic::new(span, format!("no type has an operation `{written}`"))
                .label("unknown operation")
                .suggest(written, names());
            self.report(error);
        }
        written.into()
    }
}

fn takes(command: Command, what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("`{command}` takes {what}")).label("wrong arguments")
}
