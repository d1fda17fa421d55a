//! What each piece of code does and uses, and whether it may: no flip in a `type`, no recursion anywhere.

use super::checker::Checker;
use super::dependencies::{EffectContext, Occurrence, StaticEffect, UnitId, Use};
use super::hir::{FunctionId, Name, Role, TemplateKind};
use super::symbols::Symbol;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

#[derive(Clone, Copy, PartialEq)]
enum UnitVisit {
    New,
    Open,
    Done,
}

impl Checker<'_> {
    pub fn effect(&mut self, effect: StaticEffect, span: Span) {
        self.body.dynamic.push((span, None));
        self.graph.units[self.body.unit.index()].effects.push(Occurrence { effect, origin: span, call: None });
    }

    /// Notes that the code at hand needs `symbol`, and whether it also runs it.
    pub fn depend(&mut self, symbol: Symbol, span: Span, runs: bool) {
        if let Some(target) = self.graph.unit_of(symbol) {
            self.graph.link(self.body.unit, target, span, runs);
        }
    }

    pub fn check_effects(&mut self) {
        let order = self.dependencies_first();
        let mut rank = vec![0; order.len()];
        // Each unit's effects, one occurrence of each.
        let mut summaries: Vec<Vec<Occurrence>> = vec![Vec::new(); order.len()];
        for (position, &id) in order.iter().enumerate() {
            rank[id.index()] = position;
            let unit = &self.graph.units[id.index()];
            let inherited = unit.uses.iter().filter(|edge| edge.runs).flat_map(|edge| {
                summaries[edge.target.index()].iter().map(|inner| Occurrence { call: Some(edge.span), ..*inner })
            });
            let mut occurrences: Vec<Occurrence> = unit.effects.iter().copied().chain(inherited).collect();
            self.forbid(unit.context, &occurrences);
            occurrences.sort_by_key(|occurrence| occurrence.effect as u8);
            occurrences.dedup_by_key(|occurrence| occurrence.effect);
            summaries[id.index()] = occurrences;
        }
        for (id, function) in (0..).map(FunctionId).zip(&mut self.program.functions) {
            let mut effects =
                self.graph.unit_of(Symbol::Function(id)).into_iter().flat_map(|unit| &summaries[unit.index()]);
            function.changes_state = effects.any(|occurrence| occurrence.effect == StaticEffect::Change);
        }
        for template in &mut self.program.templates {
            let rank_of = |&var: &_| self.graph.unit_of(Symbol::Var(var)).map(|unit| rank[unit.index()]);
            template.members.sort_by_key(|var| (self.program.vars[var.index()].role == Role::Local, rank_of(var)));
        }
    }

    fn forbid(&mut self, context: EffectContext, occurrences: &[Occurrence]) {
        let mut reported = Vec::new();
        for occurrence in occurrences.iter().filter(|occurrence| !context.allows(occurrence.effect)) {
            let span = occurrence.call.unwrap_or(occurrence.origin);
            if reported.contains(&span.start) || reported.len() > crate::base::limits::ERRORS {
                continue;
            }
            reported.push(span.start);
            let (what, why) = context.describe();
            let error = Diagnostic::new(span, format!("{what} cannot {}", occurrence.effect.describe())).help(why);
            self.report(match occurrence.call {
                Some(_) => error.label("this call does").related(occurrence.origin, "here"),
                None => error.label("not allowed here"),
            });
        }
    }

    /// Sorts the units so that each follows those it uses, and reports the cycles that prevent it.
    fn dependencies_first(&mut self) -> Vec<UnitId> {
        let mut visits = vec![UnitVisit::New; self.graph.units.len()];
        let mut order = Vec::new();
        for root in 0..visits.len() {
            if visits[root] != UnitVisit::New {
                continue;
            }
            visits[root] = UnitVisit::Open;
            let mut path = vec![(UnitId::new(root), 0)];
            while let Some((unit, next)) = path.last_mut() {
                let Some(&edge) = self.graph.units[unit.index()].uses.get(*next) else {
                    visits[unit.index()] = UnitVisit::Done;
                    order.push(*unit);
                    path.pop();
                    continue;
                };
                *next += 1;
                match visits[edge.target.index()] {
                    UnitVisit::New => {
                        visits[edge.target.index()] = UnitVisit::Open;
                        path.push((edge.target, 0));
                    }
                    UnitVisit::Open => self.report_cycle(edge),
                    UnitVisit::Done => {}
                }
            }
        }
        order
    }

    fn report_cycle(&mut self, edge: Use) {
        let target = &self.graph.units[edge.target.index()];
        if edge.runs {
            let error = Diagnostic::new(edge.span, format!("`{}` is recursive", target.name))
                .label("this call leads back to it");
            self.report(
                error.related(target.name.span, "declared here").help("every call is inlined: write a loop instead"),
            );
        } else if !self.errors.iter().any(|error| error.span == Some(edge.span)) {
            let mut error = circular(&target.name, edge.span);
            let mut templates = self.program.templates.iter();
            if templates.any(|it| it.kind == TemplateKind::Impl && it.name.span == target.name.span) {
                error = error.help(
                    "end the recursion with an `if` on constants, as in `if n == 1 { Leaf() } else { Tree(n / 2) }`",
                );
            }
            self.report(error);
        }
    }
}

pub fn circular(name: &Name, used: Span) -> Diagnostic {
    Diagnostic::new(used, format!("`{name}` is defined in terms of itself"))
        .label("this leads back to it")
        .related(name.span, "declared here")
}
