//! What each piece of code does and uses, and whether it may: no flip in a `type`, no recursion anywhere.

use rustc_hash::FxHashMap;

use super::hir::{FunctionId, Name, Role, TemplateKind};
use super::{Checker, Symbol};
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Adversary;
use crate::base::source::Span;
use crate::ir::id;

id!(
    /// A piece of code: a function, an initializer, a clause, a process.
    UnitId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StaticEffect {
    Access,
    /// Names one of the program's `shared` objects.
    Global,
    Flip,
    Choose,
    New,
    Print,
    Me,
    Mark,
    ReadLocal,
    ReadState,
    /// Assigns to a `local`, or to a type's `var`.
    Change,
    Step,
    Turn,
    Observe,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EffectContext {
    /// A function, which is held to the rules of whoever calls it.
    Callee,
    Process,
    Constant,
    PureFunction,
    /// The arguments of an object, or an implementation's `let`.
    Making,
    LocalInitializer,
    StateInitializer,
    TypeOp,
    ImplOp,
    Guard,
    Requires,
    Query,
    Script(Adversary),
}

#[derive(Default)]
pub struct DependencyGraph {
    units: Vec<Unit>,
    /// The unit of each variable, function and template that has one.
    named: FxHashMap<Symbol, UnitId>,
}

struct Unit {
    name: Name,
    context: EffectContext,
    effects: Vec<Occurrence>,
    uses: Vec<Use>,
}

/// An occurrence of an effect: what it is, where it happens, and the call that leads there.
#[derive(Clone, Copy)]
struct Occurrence {
    effect: StaticEffect,
    origin: Span,
    call: Option<Span>,
}

#[derive(Clone, Copy)]
struct Use {
    target: UnitId,
    span: Span,
    /// Whether the target's effects happen here.
    runs: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

impl EffectContext {
    fn allows(self, effect: StaticEffect) -> bool {
        use StaticEffect::*;
        match self {
            EffectContext::Callee => true,
            EffectContext::Script(class) => match effect {
                Step => class == Adversary::Strong,
                Observe => class != Adversary::Oblivious,
                _ => matches!(effect, Turn | Flip | Print),
            },
            _ if matches!(effect, Step | Turn | Observe) => false,
            EffectContext::Process => true,
            EffectContext::Constant | EffectContext::PureFunction | EffectContext::Query => false,
            EffectContext::Making => effect == New,
            EffectContext::LocalInitializer => matches!(effect, New | Me | ReadLocal),
            EffectContext::StateInitializer => effect == ReadState,
            EffectContext::TypeOp => matches!(effect, Me | ReadState | Change | Choose),
            EffectContext::ImplOp => effect != Global,
            EffectContext::Guard => matches!(effect, Me | ReadState),
            EffectContext::Requires => matches!(effect, Me | ReadLocal),
        }
    }

    /// The name of the context for an error message, and the reason for its rules.
    fn describe(self) -> (&'static str, &'static str) {
        match self {
            EffectContext::Callee | EffectContext::Process => ("a process", "only an `adversary` can"),
            EffectContext::Script(Adversary::Oblivious) => {
                ("an oblivious adversary", "it gives turns, and knows only its own flips")
            }
            EffectContext::Script(Adversary::Weak) => {
                ("a weak adversary", "it gives whole turns, and sees what they did")
            }
            EffectContext::Script(_) => ("an adversary", "it moves processes, and sees what they did"),
            EffectContext::Constant => ("a constant", "it is computed when the program is compiled"),
            EffectContext::PureFunction => ("a function passed as an argument", "it must be pure"),
            EffectContext::Making | EffectContext::StateInitializer => {
                ("an initial value", "making an object takes no step and belongs to no process")
            }
            EffectContext::LocalInitializer => ("the initial value of a `local`", "it is computed without a step"),
            EffectContext::TypeOp => (
                "an operation of a `type`",
                "it is one step, which may only `choose`; anything more belongs in an `impl`",
            ),
            EffectContext::ImplOp => {
                ("an implementation", "it is built from its own objects alone: declare one as a `shared` member")
            }
            EffectContext::Guard => ("a `when` clause", "it only tests the object's state"),
            EffectContext::Requires => (
                "a `requires` clause",
                "it says who may call, and with what: to go by earlier calls, keep a `local` in the `impl`, \
                 and put the `requires` there",
            ),
            EffectContext::Query => {
                ("a query", "it is read when every process has finished: have a process return the value")
            }
        }
    }
}

impl StaticEffect {
    fn describe(self) -> &'static str {
        match self {
            StaticEffect::Access => "call an object",
            StaticEffect::Global => "use the program's `shared` objects",
            StaticEffect::Flip => "flip",
            StaticEffect::Choose => "choose",
            StaticEffect::New => "make a node",
            StaticEffect::Print => "print",
            StaticEffect::Me => "use `self`",
            StaticEffect::Mark => "mark a linearization point",
            StaticEffect::ReadLocal => "read a `local`",
            StaticEffect::ReadState => "read the object's state",
            StaticEffect::Change => "change the object",
            StaticEffect::Step => "give a single step",
            StaticEffect::Turn => "give a turn",
            StaticEffect::Observe => "look at the run",
        }
    }
}

impl DependencyGraph {
    pub fn add(&mut self, name: &Name, context: EffectContext, symbol: Option<Symbol>) -> UnitId {
        let id = UnitId::new(self.units.len());
        self.units.push(Unit { name: name.clone(), context, effects: Vec::new(), uses: Vec::new() });
        self.named.extend(symbol.map(|symbol| (symbol, id)));
        id
    }

    pub fn unit_of(&self, symbol: Symbol) -> Option<UnitId> {
        self.named.get(&symbol).copied()
    }

    pub fn context(&self, unit: UnitId) -> EffectContext {
        self.units[unit.index()].context
    }

    pub fn link(&mut self, from: UnitId, target: UnitId, span: Span, runs: bool) {
        self.units[from.index()].uses.push(Use { target, span, runs });
    }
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
        let mut visits = vec![Visit::New; self.graph.units.len()];
        let mut order = Vec::new();
        for root in 0..visits.len() {
            if visits[root] != Visit::New {
                continue;
            }
            visits[root] = Visit::Open;
            let mut path = vec![(UnitId::new(root), 0)];
            while let Some((unit, next)) = path.last_mut() {
                let Some(&edge) = self.graph.units[unit.index()].uses.get(*next) else {
                    visits[unit.index()] = Visit::Done;
                    order.push(*unit);
                    path.pop();
                    continue;
                };
                *next += 1;
                match visits[edge.target.index()] {
                    Visit::New => {
                        visits[edge.target.index()] = Visit::Open;
                        path.push((edge.target, 0));
                    }
                    Visit::Open => self.report_cycle(edge),
                    Visit::Done => {}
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
