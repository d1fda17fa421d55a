//! `query` declarations.

use super::checker::{Checker, NameContext};
use super::dependencies::EffectContext;
use super::hir::*;
use super::symbols::Symbol;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::front::syntax::ast;
use crate::ir::{Cost, Direction};

impl Checker<'_> {
    pub fn define_query(&mut self, syntax: &ast::Query) {
        let expected = |found: &Name, words| Diagnostic::new(found.span, format!("expected {words}, found `{found}`"));
        let goal = if &*syntax.goal.text == "min" { Direction::Min } else { Direction::Max };
        if !["min", "max"].contains(&&*syntax.goal.text) {
            self.report(expected(&syntax.goal, "`min` or `max`").label("what the adversary is after"));
        }
        let unit = self.graph.add(&syntax.name, EffectContext::Query, None);
        let site = NameContext { file: syntax.name.span.file, ..NameContext::default() };
        let measure = self.within(site, unit, |this| match &*syntax.measure.text {
            "E" => this.count(&syntax.value).unwrap_or_else(|| this.payoff(syntax, Type::Int)),
            "P" => this.payoff(syntax, Type::Bool),
            _ => Measure::Payoff(
                this.fail(expected(&syntax.measure, "`E` or `P`").label("an expectation, or a probability")),
            ),
        });
        self.names.queries.insert(syntax.name.text.clone());
        self.program.queries.push(Query { name: syntax.name.clone(), goal, measure, span: syntax.span });
    }

    fn payoff(&mut self, syntax: &ast::Query, ty: Type) -> Measure {
        let value = self.value(&syntax.value, None);
        let other = |title, help| {
            let error = Diagnostic::new(value.span, title).label(format!("this is `{}`", self.show(&value.ty)));
            error.related(syntax.measure.span, help)
        };
        match (self.head(&value.ty), &ty) {
            (Type::Bool, Type::Int) => self.report(other("`E` takes an integer", "for a probability, write `P`")),
            (Type::Int, Type::Bool) => self.report(other("`P` takes a boolean", "for an expectation, write `E`")),
            _ => self.demand(&value, &ty, None),
        }
        Measure::Payoff(value)
    }

    fn count(&mut self, syntax: &ast::Expr) -> Option<Measure> {
        if let ast::ExprKind::Field(process, name) = &syntax.kind {
            let cost = Cost::parse(&name.text)?;
            let whose = self.constant("the process whose steps are counted", |this| this.process_path(process))?;
            return Some(Measure::Count(cost, Some(whose)));
        }
        let symbol @ Symbol::Builtin(builtin) = self.symbol_of(syntax)? else { return None };
        let cost = builtin.cost()?;
        self.mention(syntax.span, symbol);
        Some(Measure::Count(cost, None))
    }
}

pub fn count_stands_alone(name: &Name, span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("`{name}` cannot be part of an expression"))
        .label(format!("write `E[{name}]` or `E[p.{name}]`, and nothing more"))
}
