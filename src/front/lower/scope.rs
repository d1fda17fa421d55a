//! What variables and generic parameters stand for in the code being lowered.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::queries::QueryInputs;
use super::shapes::{ObjectValue, Shape};
use super::{Lowerer, Value};
use crate::front::check::hir::{FunctionId, GenericId, Object, Pattern, VarId};
use crate::ir::{BlockId, LayoutId, Operand, Regs, Ty};

#[derive(Clone)]
pub enum Binding {
    /// With the `Builder::id` of the function that its registers belong to.
    Value(Rc<Value>, usize),
    Variable(Ty, Regs, usize),
    /// In the fields of the object's record.
    Stored(Column),
    /// An implementation's `local`.
    Local(Column),
    /// An object inside the one at hand.
    Inner(Rc<Shape>),
    Object(ObjectValue),
    Function(FunctionId, Vec<Ty>),
    Recipe(Object, Rc<Scope>),
}

/// The `Builder::id` of a class's state, which is in the same registers in all of its functions.
pub const STATE: usize = usize::MAX;

/// One value for each of `count` like objects, side by side from word `start`.
#[derive(Clone)]
pub struct Column {
    pub ty: Ty,
    pub start: usize,
    pub count: usize,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub types: FxHashMap<GenericId, Ty>,
    pub vars: FxHashMap<VarId, Binding>,
    pub parent: Option<Rc<Scope>>,
}

/// Which one of the like objects in a record is meant.
#[derive(Clone, Copy)]
pub struct Position {
    pub record: Operand,
    pub layout: LayoutId,
    pub index: Operand,
}

#[derive(Default)]
pub struct Frame {
    pub scope: Scope,
    /// The object whose code this is.
    pub this: Position,
    /// Whether that object is one that the program declares, whose marks count.
    pub marks: bool,
    pub result: Option<ResultSlot>,
    /// For each enclosing loop, where `continue` and `break` go.
    pub loops: Vec<(BlockId, BlockId)>,
    pub query: Option<QueryInputs>,
}

/// Where `return` puts its value.
pub enum ResultSlot {
    /// The IR function ends.
    Finish(Ty),
    /// An inlined function ends: its result goes to these registers, made on first use, and control to the block.
    Inlined(Ty, Option<(Regs, BlockId)>),
}

impl Default for Position {
    fn default() -> Position {
        Position { record: Operand::Const(0), layout: LayoutId::ROOT, index: Operand::Const(0) }
    }
}

impl Scope {
    pub fn inside(parent: &Rc<Scope>) -> Scope {
        Scope { parent: Some(parent.clone()), ..Scope::default() }
    }

    pub fn var(&self, var: VarId) -> Option<&Binding> {
        self.vars.get(&var).or_else(|| self.parent.as_ref()?.var(var))
    }

    pub fn ty(&self, generic: GenericId) -> Option<&Ty> {
        self.types.get(&generic).or_else(|| self.parent.as_ref()?.ty(generic))
    }
}

impl Frame {
    pub fn new(scope: Scope) -> Frame {
        Frame { scope, ..Frame::default() }
    }

    /// For code of the object at `this`, whose members are in `scope`.
    pub fn of_object(scope: &Rc<Scope>, this: Position) -> Frame {
        Frame { this, ..Frame::new(Scope::inside(scope)) }
    }
}

impl Lowerer<'_> {
    pub fn binding(&self, value: Value) -> Binding {
        Binding::Value(Rc::new(value), self.code.id)
    }

    pub fn bind(&mut self, pattern: &Pattern, value: Value) {
        match pattern {
            Pattern::Var(var) => {
                let binding = if self.hir[*var].role == crate::front::check::hir::Role::Var {
                    let regs = self.code.copy(&value.words, &value.ty.kinds());
                    Binding::Variable(value.ty, regs, self.code.id)
                } else {
                    self.binding(value)
                };
                self.frame.scope.vars.insert(*var, binding);
            }
            Pattern::Tuple(patterns) => {
                for (pattern, part) in patterns.iter().zip(super::types::split(&value)) {
                    self.bind(pattern, part);
                }
            }
        }
    }
}
