//! What variables and generic parameters stand for in the code being lowered.
//!
//! A variable may stand for an object, and an object has a scope of its own members, so the two are defined together.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::value::FlatValue;
use crate::front::check::hir::{FunctionId, GenericId, Object, TemplateId, VarId};
use crate::ir::{ClassId, GroupId, LayoutId, Operand, Regs, Ty};

#[derive(Clone)]
pub enum Binding {
    /// A value, with the `Builder::id` of the function that its registers belong to.
    Value(Rc<FlatValue>, usize),
    Variable(Ty, Regs, usize),
    /// A parameter or `let` that is stored in the fields of the object's record.
    Stored(Column),
    /// An implementation's `local`.
    Local(Column),
    /// An object inside the one at hand.
    Inner(Rc<Placement>),
    Object(ObjectValue),
    Function(FunctionId, Vec<Ty>),
    Factory(Object, Rc<Scope>),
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

/// The address of an object: its record, and its index among the like objects there.
#[derive(Clone, Copy)]
pub struct ObjectAddress {
    pub record: Operand,
    pub layout: LayoutId,
    pub index: Operand,
}

/// Where the parts of an object, or of an array of like objects, lie in their record.
pub enum Placement {
    Array(Rc<Placement>, usize),
    Atomic(Atomic),
    Implemented(Implemented),
    /// An implementation that its type stands in for, with the implementation's constants.
    Replaced(Rc<Scope>, Rc<Placement>),
}

pub struct Atomic {
    pub template: TemplateId,
    /// The constant arguments of the object's type.
    pub scope: Rc<Scope>,
    pub class: ClassId,
    pub group: GroupId,
}

/// An implemented object.
pub struct Implemented {
    pub template: TemplateId,
    pub scope: Rc<Scope>,
    pub spec: ImplementedType,
    /// If the program declares the object, the position of the first of its kind in `Program::implemented`.
    pub number: Option<usize>,
}

/// The type that an object implements. Its arguments are constants, or stored with the object.
pub struct ImplementedType {
    pub template: TemplateId,
    pub scope: Rc<Scope>,
}

#[derive(Clone)]
pub struct ObjectValue {
    pub placement: Rc<Placement>,
    pub at: ObjectAddress,
}

impl Default for ObjectAddress {
    fn default() -> ObjectAddress {
        ObjectAddress { record: Operand::Const(0), layout: LayoutId::ROOT, index: Operand::Const(0) }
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

impl ObjectValue {
    pub fn resolved(self) -> ObjectValue {
        match &*self.placement {
            Placement::Replaced(_, atomic) => ObjectValue { placement: atomic.clone(), at: self.at },
            _ => self,
        }
    }
}

impl Placement {
    /// The lengths of the arrays around the objects, and the objects' own shape.
    pub fn dimensions(&self) -> (Vec<usize>, &Placement) {
        let (mut lengths, mut placement) = (Vec::new(), self);
        while let Placement::Array(element, len) = placement {
            lengths.push(*len);
            placement = element;
        }
        (lengths, placement)
    }
}
