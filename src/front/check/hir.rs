//! The checked program: names resolved, every expression typed, generics not yet instantiated.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::model::Adversary;
use crate::base::source::Span;
use crate::front::claim::Claim;
pub use crate::front::syntax::ast::{BinaryOp, Name, TemplateKind};
use crate::ir::{Command, Cost, Direction, Picker, id};

id!(VarId);
id!(GenericId);
id!(EnumId);
id!(TemplateId);
id!(FunctionId);
id!(FamilyId);

#[derive(Debug, Default)]
pub struct Program {
    pub vars: Vec<Var>,
    pub generics: Vec<Name>,
    pub enums: Vec<Enum>,
    pub templates: Vec<Template>,
    pub functions: Vec<Function>,
    pub families: Vec<Family>,
    pub consts: Vec<VarId>,
    pub shared: Vec<VarId>,
    /// The object that generated clients call. With one, the program's own objects, processes, queries and claims are
    /// left out.
    pub subject: Option<VarId>,
    /// The objects that are declared `for clients`. They are not among `shared`.
    pub declared_subjects: Vec<DeclaredSubject>,
    /// By the place of its declaration, the name that tells an imported object or process from another.
    pub qualified: FxHashMap<Span, Arc<str>>,
    pub queries: Vec<Query>,
    pub scripts: Vec<Script>,
    pub claims: Vec<Claim<Expr>>,
    /// What each `Type::Unknown` turned out to be.
    pub inferred: Vec<Option<Type>>,
}

/// Anything that has a name and a type, from a constant to a loop's counter.
#[derive(Debug)]
pub struct Var {
    pub name: Name,
    pub role: Role,
    pub ty: Type,
    pub definition: Definition,
    /// Whether it can be a compile-time constant, given constant arguments to its template.
    pub is_static: bool,
    /// Whether a template's parameter or `let` is still needed once the object is made.
    pub captured: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Const,
    /// One of the program's objects.
    Shared,
    /// A template's parameter, which for a struct or node is a field.
    Param,
    /// A type's `var`.
    State,
    /// A template's `let`.
    Derived,
    /// An implementation's `local`.
    Local,
    /// A `shared` member.
    Inner,
    /// A function's parameter.
    Argument,
    Let,
    Var,
    /// Bound by `for`, or the index of a family.
    Element,
}

#[derive(Debug, Default)]
pub enum Definition {
    #[default]
    None,
    Value(Arc<Expr>),
    Object(Object),
}

#[derive(Debug)]
pub struct DeclaredSubject {
    pub var: VarId,
    /// The declaration without its `for clients`.
    pub span: Span,
    /// The settings that fix something. `calls: any` is not among them.
    pub settings: Vec<(Setting, SettingValue)>,
    pub is_endless: bool,
}

#[derive(Debug)]
pub enum SettingValue {
    Number(Expr),
    Array(Expr),
    Range(Range),
}

crate::base::model::words! {
    Setting {
        Procs = "procs",
        Calls = "calls",
        Values = "values",
        Nodes = "nodes",
    }
}

#[derive(Debug)]
pub struct Enum {
    pub name: Name,
    pub cases: Vec<Name>,
    pub case_numbers: FxHashMap<Arc<str>, usize>,
}

/// A struct, node, type or implementation.
#[derive(Debug)]
pub struct Template {
    pub kind: TemplateKind,
    pub name: Name,
    pub generics: Vec<GenericId>,
    pub params: Vec<VarId>,
    /// Its variables and inner objects, each after those that its initializer needs.
    pub members: Vec<VarId>,
    pub ops: Vec<FunctionId>,
    /// For each operation's name, its place in `ops`.
    pub op_numbers: FxHashMap<Arc<str>, usize>,
    /// The type that an implementation implements.
    pub of: Option<Arc<Instance>>,
    pub protocol: Vec<Transition>,
    /// Whether it holds a `@lin`.
    pub marked: bool,
}

/// A transition of a protocol, whose states are numbered from 0, the initial one.
#[derive(Clone, Debug)]
pub struct Transition {
    pub from: usize,
    pub op: Arc<str>,
    pub to: usize,
}

/// A template with its arguments, which belong to the scope where it is named.
#[derive(Debug)]
pub struct Instance {
    pub template: TemplateId,
    pub types: Vec<Type>,
    /// The arguments of the template. They are left out where only its signatures matter.
    pub args: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Object {
    Make(Arc<Instance>),
    /// The object is made by the factory that an `impl` parameter holds.
    Factory(VarId),
    /// One of two objects, picked by a constant condition. Only the type that both implement is known.
    If(Arc<Expr>, Arc<Object>, Arc<Object>),
    Array {
        element: Arc<Object>,
        len: Len,
        each: Option<Arc<(Pattern, Sequence)>>,
        span: Span,
    },
    /// An array that is written out. It has at least one element.
    Listed(Arc<[Object]>, Span),
    /// An object with the number of the process that is its home.
    At(Arc<Object>, Arc<Expr>),
}

/// A function, a helper or an operation.
#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub template: Option<TemplateId>,
    pub generics: Vec<GenericId>,
    pub params: Vec<VarId>,
    /// A variable that stands for the function's result, and has its type.
    pub result: VarId,
    pub requires: Vec<Expr>,
    pub when: Vec<Expr>,
    pub body: Block,
    /// Whether its text, or that of a helper which it calls, assigns to a `local` or to a type's `var`.
    pub changes_state: bool,
}

#[derive(Debug)]
pub struct Family {
    pub name: Name,
    pub indexed: bool,
    pub index: Option<(VarId, Range)>,
    pub result: Type,
    pub body: Block,
}

#[derive(Debug)]
pub struct Query {
    pub name: Name,
    pub goal: Direction,
    pub measure: Measure,
    pub span: Span,
}

#[derive(Debug)]
pub struct Script {
    pub name: Name,
    pub class: Adversary,
    pub body: Block,
}

#[derive(Debug)]
pub enum Measure {
    /// Of everyone, of a family, or of one member of it.
    Count(Cost, Option<(FamilyId, Option<Expr>)>),
    Payoff(Expr),
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Var(VarId),
    Tuple(Vec<Pattern>),
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub value: Option<Arc<Expr>>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    /// A declaration, whose value is converted to the type.
    Let(Pattern, Type, Arc<Expr>),
    Assign {
        target: Expr,
        op: Option<BinaryOp>,
        value: Expr,
    },
    Expr(Expr),
    If(Expr, Block, Block),
    /// A `while`, or a `loop` if there is no condition.
    While(Option<Expr>, Block),
    For(Pattern, Sequence, Block),
    Break,
    Continue,
    Return(Expr),
    Assert(Expr, Option<Arc<str>>),
    Assume(Expr, Option<Arc<str>>),
    Lin(Option<Expr>),
}

#[derive(Clone, Debug)]
pub struct Range {
    pub low: Arc<Expr>,
    pub high: Arc<Expr>,
    pub inclusive: bool,
}

/// What a `for` goes through.
#[derive(Clone, Debug)]
pub struct Sequence {
    pub source: Source,
    pub reversed: bool,
}

#[derive(Clone, Debug)]
pub enum Source {
    Range(Range),
    /// An array of values or of objects, or a list.
    Elements(Arc<Expr>),
}

/// A typed expression. Promotions are implicit: wherever a value flows, lowering converts it to the type wanted there.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// An integer, a boolean or an enum's case.
    Word(i64),
    None,
    Var(VarId),
    Me,
    Procs,
    /// The number of a lone process, or of a family's member.
    Process(FamilyId, Option<Arc<Expr>>),
    /// A tuple, struct, array or list, from its parts.
    Aggregate(Vec<Expr>),
    Repeat(Arc<Expr>),
    Comprehension(Arc<Expr>, Pattern, Sequence),
    Negate(Arc<Expr>),
    Not(Arc<Expr>),
    /// An operator, with the type to which both sides are converted. `min` and `max` of two values are `Builtin`s.
    Binary(BinaryOp, Type, Arc<Expr>, Arc<Expr>),
    Unwrap(Arc<Expr>),
    /// A field of a tuple or struct, by its position.
    Part(Arc<Expr>, usize),
    /// A node's parameter or inner object.
    Member(Arc<Expr>, VarId),
    Index(Arc<Expr>, Arc<Expr>),
    If(Arc<Expr>, Block, Block),
    New(Arc<Instance>),
    /// A function with its generic arguments. Only ever called, or passed on.
    Function(FunctionId, Vec<Type>),
    /// An argument for an `impl` parameter.
    Factory(Object),
    Call(Arc<Expr>, Vec<Expr>),
    Operation(Operation),
    /// Whether the operation's `requires` holds.
    Allowed(Operation),
    ListMethod(ListMethod, Arc<Expr>, Vec<Expr>),
    Builtin(Builtin, Vec<Expr>),
    PickInRange(Picker, Range, bool),
    /// A flip or a choice among listed outcomes, each with its weight.
    PickAmong(Picker, Vec<(Expr, Option<Expr>)>),
    Print(Vec<Piece>),
    /// A script's command, with its arguments and the name of an operation if it takes one.
    Command(Command, Vec<Expr>, Option<Arc<str>>),
    /// In a query: a lone process's result, or a family's array of them.
    Results(FamilyId),
    Contention,
    /// An expression whose error has already been reported.
    Error,
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub object: Arc<Expr>,
    pub name: Name,
    pub args: Vec<Expr>,
}

#[derive(Clone, Copy, Debug)]
pub enum ListMethod {
    Push,
    Insert,
    Remove,
}

#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    Value(Expr),
}

crate::base::model::words! {
    Builtin {
        Len = "len",
        Sum = "sum",
        Min = "min",
        Max = "max",
        Abs = "abs",
        All = "all",
        Any = "any",
        Rev = "rev",
        Flip = "flip",
        Choose = "choose",
        Print = "print",
        Allowed = "allowed",
        Me = "self",
        Procs = "procs",
        Contention = "contention",
        Steps = "steps",
        Rmrs = "rmrs",
        DsmRmrs = "dsm_rmrs",
    }
}

macro_rules! index {
    ($($id:ty => $table:ident: $item:ty),*) => {$(
        impl std::ops::Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id.index()]
            }
        }

        impl std::ops::IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.index()]
            }
        }
    )*};
}

index!(
    VarId => vars: Var,
    EnumId => enums: Enum,
    TemplateId => templates: Template,
    FunctionId => functions: Function,
    FamilyId => families: Family
);

impl Program {
    /// The `shared` declarations that are made.
    pub fn objects(&self) -> &[VarId] {
        self.subject.as_ref().map_or(&self.shared, std::slice::from_ref)
    }

    pub fn declared_subject(&self, var: VarId) -> Option<&DeclaredSubject> {
        self.declared_subjects.iter().find(|subject| subject.var == var)
    }

    pub fn op(&self, template: TemplateId, name: &str) -> Option<FunctionId> {
        self[template].op_numbers.get(name).map(|&at| self[template].ops[at])
    }
}

impl Builtin {
    pub fn cost(self) -> Option<Cost> {
        Cost::parse(self.word())
    }

    pub fn is_for_queries(self) -> bool {
        self == Builtin::Contention || self.cost().is_some()
    }

    /// Whether it is a value, and not a function.
    pub fn is_value(self) -> bool {
        matches!(self, Builtin::Me | Builtin::Procs) || self.is_for_queries()
    }
}

impl Object {
    /// The object without its `at`.
    pub fn homeless(&self) -> &Object {
        if let Object::At(object, _) = self { object } else { self }
    }
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        Expr { kind, ty, span }
    }

    pub fn error(span: Span) -> Expr {
        Expr::new(ExprKind::Error, Type::Error, span)
    }
}

#[derive(Clone, Debug)]
pub enum Type {
    Int,
    Bool,
    Tuple(Arc<[Type]>),
    /// An array of values, or of objects.
    Array(Arc<Type>, Len),
    Option(Arc<Type>),
    List(Arc<Type>),
    Enum(EnumId),
    /// A struct or a node.
    Data(TemplateId, Arc<[Type]>),
    Object(Arc<Instance>),
    /// A factory such as `impl Lock`, with the type of the object that it makes.
    Factory(Arc<Type>),
    /// A function, with the types of its parameters and last that of its result.
    Function(Arc<[Type]>),
    Generic(GenericId),
    /// A type that is still to be inferred, as an index into `Program::inferred`.
    Unknown(usize),
    /// The type of a wrong expression. It agrees with every type, so that one mistake gives one error.
    Error,
}

/// The length of an array. The checker compares only lengths that are written as numbers, and lowering evaluates and
/// compares the rest.
#[derive(Clone, Debug)]
pub enum Len {
    Known(usize),
    Of(Arc<Expr>),
    OfRange(Range),
    /// A length from a template's signature, seen from outside.
    Within(Arc<Len>, Arc<Instance>),
}
