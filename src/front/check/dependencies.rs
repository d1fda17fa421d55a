//! The graph of which piece of code uses which, with the effects that each has and the rules that it is held to.

use rustc_hash::FxHashMap;

use super::hir::Name;
use super::symbols::Symbol;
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
    pub units: Vec<Unit>,
    /// The unit of each variable, function and template that has one.
    named: FxHashMap<Symbol, UnitId>,
}

pub struct Unit {
    pub name: Name,
    pub context: EffectContext,
    pub effects: Vec<Occurrence>,
    pub uses: Vec<Use>,
}

/// An occurrence of an effect: what it is, where it happens, and the call that leads there.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub effect: StaticEffect,
    pub origin: Span,
    pub call: Option<Span>,
}

#[derive(Clone, Copy)]
pub struct Use {
    pub target: UnitId,
    pub span: Span,
    /// Whether the target's effects happen here.
    pub runs: bool,
}

impl EffectContext {
    pub fn allows(self, effect: StaticEffect) -> bool {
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
    pub fn describe(self) -> (&'static str, &'static str) {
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
    pub fn describe(self) -> &'static str {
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
