//! Where objects lie.
//!
//! An array of objects is stored by member: `counter[i].value` is entry `i` of one group, whatever else a counter
//! holds. So one index, extended at each level of nesting, finds an object's atomic objects, fields and locals alike.

use std::rc::Rc;

use super::scope::{Binding, Column, Frame, Position, Scope};
use super::{Error, Lowerer, Objects, Result};
use crate::base::diagnostic::{Diagnostic, grouped};
use crate::base::limits;
use crate::base::source::Span;
use crate::front::check::hir::{Definition, Expr, ExprKind, Instance, Object, Role, TemplateId, VarId};
use crate::ir::{self, ClassId, GroupId, Kind, LayoutId, Operand, Path};

pub enum Shape {
    Array(Rc<Shape>, usize),
    Atomic(Atomic),
    Built(Built),
    /// An implementation that its type stands in for, with the implementation's constants.
    Replaced(Rc<Scope>, Rc<Shape>),
}

pub struct Atomic {
    pub template: TemplateId,
    /// Its constant arguments.
    pub scope: Rc<Scope>,
    pub class: ClassId,
    pub group: GroupId,
}

/// An implemented object.
pub struct Built {
    pub template: TemplateId,
    pub scope: Rc<Scope>,
    pub spec: Spec,
    /// If the program declares it, the place of the first of its kind in `Program::implemented`.
    pub number: Option<usize>,
}

/// The type that an object implements. Its arguments are constants, or stored with the object.
pub struct Spec {
    pub template: TemplateId,
    pub scope: Rc<Scope>,
}

#[derive(Clone)]
pub struct ObjectValue {
    pub shape: Rc<Shape>,
    pub at: Position,
}

/// The spot in a record for which a shape is being laid out.
#[derive(Clone)]
pub struct Spot {
    pub layout: LayoutId,
    pub path: Path,
    /// In the root, the `shared` declaration that it belongs to, and the number of that declaration's first object.
    pub declaration: Option<(usize, usize)>,
}

impl ObjectValue {
    pub fn resolved(self) -> ObjectValue {
        match &*self.shape {
            Shape::Replaced(_, atomic) => ObjectValue { shape: atomic.clone(), at: self.at },
            _ => self,
        }
    }
}

impl Shape {
    /// The lengths of the arrays around the objects, and the objects' own shape.
    pub fn dimensions(&self) -> (Vec<usize>, &Shape) {
        let (mut lengths, mut shape) = (Vec::new(), self);
        while let Shape::Array(element, len) = shape {
            lengths.push(*len);
            shape = element;
        }
        (lengths, shape)
    }
}

impl Lowerer<'_> {
    pub fn object(&mut self, expr: &Expr) -> Result<ObjectValue> {
        self.nested(expr.span, |this| match &expr.kind {
            ExprKind::Var(var) => match (this.frame.scope.var(*var), this.tables.shared.get(var)) {
                (Some(Binding::Object(object)), _) => Ok(object.clone()),
                (Some(Binding::Inner(shape)), _) => Ok(ObjectValue { shape: shape.clone(), at: this.frame.this }),
                (_, Some(shape)) => Ok(ObjectValue { shape: shape.clone(), at: Position::default() }),
                _ => Err(Error::NotConstant(expr.span)),
            },
            ExprKind::Index(array, index) => {
                let (array, index) = (this.object(array)?, this.word(index)?);
                let in_range = matches!(*array.shape, Shape::Array(_, len) if this.code.bounds(index, len));
                Ok(this.object_element(&array, if in_range { index } else { Operand::Const(0) }))
            }
            ExprKind::Member(node, member) => {
                let node = this.value(node)?;
                this.node_object(&node, *member)
            }
            _ => Err(Error::NotConstant(expr.span)),
        })
    }

    pub fn object_element(&mut self, array: &ObjectValue, index: Operand) -> ObjectValue {
        let Shape::Array(element, len) = &*array.shape else { return array.clone() };
        ObjectValue {
            shape: element.clone(),
            at: Position { index: self.code.offset(index, array.at.index, *len), ..array.at },
        }
    }

    /// Lays out the object that a `shared` variable declares, inside `spot`.
    pub fn member_shape(&mut self, var: VarId, spot: &Spot) -> Result<Rc<Shape>> {
        let name = &self.hir[var].name;
        let Definition::Object(object) = &self.hir[var].definition else { return Err(Error::NotConstant(name.span)) };
        self.code.growth += spot.path.0.len();
        let mut spot = spot.clone();
        spot.path.0.push((self.hir.reported_name(name), Vec::new()));
        self.nested(name.span, |this| this.shape(object, spot))
    }

    /// Runs `lower` on the object that an `impl` parameter stands for, in the scope where that was written.
    pub fn with_recipe<T>(&mut self, var: VarId, lower: impl FnOnce(&mut Self, &Object) -> Result<T>) -> Result<T> {
        let Some(Binding::Recipe(object, scope)) = self.frame.scope.var(var).cloned() else {
            return Err(Error::NotConstant(self.code.span));
        };
        self.in_frame(Frame::new((*scope).clone()), |this| lower(this, &object))
    }

    fn shape(&mut self, object: &Object, mut spot: Spot) -> Result<Rc<Shape>> {
        match object {
            Object::Recipe(var) => self.with_recipe(*var, |this, object| this.shape(object, spot)),
            Object::If(condition, then, otherwise) => {
                let chosen = if self.constant_word(condition)? != 0 { then } else { otherwise };
                self.shape(chosen, spot)
            }
            Object::Make(instance) => {
                self.nested(instance.span, |this| this.instance_shape(instance, &spot)).map(Rc::new)
            }
            Object::Array { element, len, span, .. } => {
                let len = self.len(len)?;
                spot.path.0.last_mut().into_iter().for_each(|(_, lengths)| lengths.push(len));
                if spot.path.count().max(len) > limits::OBJECTS {
                    return Err(too_many_objects(*span));
                }
                Ok(Rc::new(Shape::Array(self.shape(element, spot)?, len)))
            }
        }
    }

    fn instance_shape(&mut self, instance: &Instance, spot: &Spot) -> Result<Shape> {
        let template = instance.template;
        let scope = self.static_scope(instance)?;
        let Some(of) = &self.hir[template].of else {
            let class = self.class(template, &scope)?;
            return Ok(Shape::Atomic(Atomic {
                template,
                scope: Rc::new(scope),
                class,
                group: self.add_group(class, spot)?,
            }));
        };
        self.tables.has_implementations = true;
        let is_declared = spot.declaration.is_some() && spot.path.0.len() == 1;
        let is_inside = |declaration| !is_declared && spot.declaration.is_none_or(|(own, _)| own == declaration);
        if self.options.objects == Objects::Atomic || self.options.atomic_inside.is_some_and(is_inside) {
            let scope = Rc::new(scope);
            let atomic = self.in_frame(Frame::new(Scope::inside(&scope)), |this| this.instance_shape(of, spot))?;
            return Ok(Shape::Replaced(scope, Rc::new(atomic)));
        }
        self.tables.nodes_have_implementations |= spot.declaration.is_none();
        self.in_frame(Frame::new(scope), |this| {
            this.lay_out_members(template, spot)?;
            let spec = this.static_scope(of)?;
            let spec = this.in_frame(Frame::new(spec), |this| {
                this.store_params(of.template, spot, |_| true)?;
                Ok(Spec { template: of.template, scope: Rc::new(std::mem::take(&mut this.frame.scope)) })
            })?;
            let number = is_declared.then_some(this.ir.implemented.len());
            Ok(Shape::Built(Built { template, scope: Rc::new(std::mem::take(&mut this.frame.scope)), spec, number }))
        })
    }

    /// Binds an implementation's members in the frame at hand.
    fn lay_out_members(&mut self, template: TemplateId, spot: &Spot) -> Result<()> {
        let hir = self.hir;
        self.store_params(template, spot, |param| hir[param].captured)?;
        for &var in &hir[template].members {
            let binding = match hir[var].role {
                Role::Inner => Binding::Inner(self.member_shape(var, spot)?),
                Role::Local => Binding::Local(self.add_column(var, spot)?),
                _ => match self.try_constant(hir[var].name.span, |this| this.initial_value(var))? {
                    Some(value) => self.binding(value),
                    None if hir[var].captured => Binding::Stored(self.add_column(var, spot)?),
                    None => continue,
                },
            };
            self.frame.scope.vars.insert(var, binding);
        }
        Ok(())
    }

    /// Makes room in the record for those `wanted` parameters that are not constants.
    fn store_params(&mut self, template: TemplateId, spot: &Spot, wanted: impl Fn(VarId) -> bool) -> Result<()> {
        for &param in &self.hir[template].params {
            if wanted(param) && self.frame.scope.var(param).is_none() {
                let column = self.add_column(param, spot)?;
                self.frame.scope.vars.insert(param, Binding::Stored(column));
            }
        }
        Ok(())
    }

    fn add_column(&mut self, var: VarId, spot: &Spot) -> Result<Column> {
        let (ty, count) = (self.ty(&self.hir[var].ty)?, spot.path.count());
        self.claim_words(ty.words(), spot)?;
        let layout = &mut self.ir.layouts[spot.layout.index()];
        let words = match self.hir[var].role {
            Role::Local if spot.layout == LayoutId::ROOT => &mut self.tables.locals,
            Role::Local => {
                // The first private word tells whether the others have their initial values yet.
                layout.private.resize(layout.private.len().max(1), Kind::Bits(1));
                &mut layout.private
            }
            _ => &mut layout.fields,
        };
        let start = words.len();
        words.extend(ty.kinds().repeat(count));
        Ok(Column { ty, start, count })
    }

    fn add_group(&mut self, class: ClassId, spot: &Spot) -> Result<GroupId> {
        self.claim_words(self.ir.class(class).state.len(), spot)?;
        let id = GroupId::new(self.ir.groups.len());
        let layout = &mut self.ir.layouts[spot.layout.index()];
        let owners = (spot.declaration.map_or(0, |(_, first)| first), Path(spot.path.0[1..].to_vec()).count());
        self.ir.groups.push(ir::Group {
            layout: spot.layout,
            class,
            first_slot: layout.slots,
            path: spot.path.clone(),
            owners,
        });
        layout.groups.push(id);
        layout.slots += spot.path.count();
        if layout.slots > limits::OBJECTS { Err(too_many_objects(self.code.span)) } else { Ok(id) }
    }

    fn claim_words(&mut self, each: usize, spot: &Spot) -> Result<()> {
        self.tables.object_words += each * spot.path.count();
        if self.tables.object_words <= limits::STATE_WORDS {
            return Ok(());
        }
        let label = format!("with these, they hold more than {} words", grouped(limits::STATE_WORDS as u64));
        Err(Diagnostic::new(self.code.span, "the program's objects are too large").label(label).into())
    }
}

pub fn too_many_objects(span: Span) -> Error {
    Diagnostic::new(span, "there are too many objects")
        .label(format!("with these, more than {}", grouped(limits::OBJECTS as u64)))
        .into()
}
