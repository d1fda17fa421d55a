//! Lays out objects in records.
//!
//! An array of objects is stored by member: `counter[i].value` is entry `i` of one group, whatever else a counter
//! holds. So one index, extended at each level of nesting, finds an object's atomic objects, fields and locals alike.

use std::rc::Rc;

use super::blueprints::Blueprint;
use super::error::{Error, Result};
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::scope::{
    Atomic, Binding, Column, Implemented, ImplementedType, ObjectAddress, ObjectValue, Placement, Scope,
};
use crate::base::diagnostic::{Diagnostic, grouped};
use crate::base::limits;
use crate::base::model::Objects;
use crate::base::source::Span;
use crate::front::check::hir::{Definition, Expr, ExprKind, Role, TemplateId, VarId};
use crate::ir::{self, ClassId, GroupId, Kind, LayoutId, Operand, Path, Ty};

/// The record, and the path within it, for which an object is being laid out.
#[derive(Clone, Default)]
pub struct Destination {
    pub layout: LayoutId,
    pub path: Path,
    /// For an object of the root, the `shared` declaration that it belongs to, and the number of that declaration's
    /// first object.
    pub declaration: Option<(usize, usize)>,
    /// What the objects along the path are made from, and whether `at` follows any of them.
    pub enclosing: Vec<TemplateId>,
    pub has_home: bool,
}

impl Lowerer<'_> {
    pub fn object(&mut self, expr: &Expr) -> Result<ObjectValue> {
        self.nested(expr.span, |this| match &expr.kind {
            ExprKind::Var(var) => match (this.frame.scope.var(*var), this.tables.shared.get(var)) {
                (Some(Binding::Object(object)), _) => Ok(object.clone()),
                (Some(Binding::Inner(placement)), _) => {
                    Ok(ObjectValue { placement: placement.clone(), at: this.frame.this })
                }
                (_, Some(placement)) => Ok(ObjectValue { placement: placement.clone(), at: ObjectAddress::default() }),
                _ => Err(Error::NotConstant(expr.span)),
            },
            ExprKind::Index(array, index) => {
                let (array, index) = (this.object(array)?, this.word(index)?);
                let in_range = matches!(*array.placement, Placement::Array(_, len) if this.code.bounds(index, len));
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
        let Placement::Array(element, len) = &*array.placement else { return array.clone() };
        ObjectValue {
            placement: element.clone(),
            at: ObjectAddress { index: self.code.offset(index, array.at.index, *len), ..array.at },
        }
    }

    /// Lays out the object that a `shared` variable declares, inside `destination`.
    pub fn member_placement(&mut self, var: VarId, destination: &Destination) -> Result<Rc<Placement>> {
        let name = &self.hir[var].name;
        let Definition::Object(object) = &self.hir[var].definition else { return Err(Error::NotConstant(name.span)) };
        self.code.growth += destination.path.0.len();
        let mut destination = destination.clone();
        destination.path.0.push((self.hir.reported_name(name), Vec::new()));
        self.nested(name.span, |this| {
            let blueprint = this.blueprint(object)?;
            this.placement(blueprint, destination)
        })
    }

    fn placement(&mut self, blueprint: Blueprint, mut destination: Destination) -> Result<Rc<Placement>> {
        let Blueprint { lengths, template, scope, has_home, span } = blueprint;
        for &(len, span) in &lengths {
            destination.path.0.last_mut().into_iter().for_each(|(_, lengths)| lengths.push(len));
            if destination.path.count().max(len) > limits::OBJECTS {
                return Err(too_many_objects(span));
            }
        }
        destination.has_home |= has_home;
        destination.enclosing.push(template);
        if destination.enclosing.iter().filter(|&&outer| outer == template).count() > limits::RECURSION {
            return Err(self.endless_recursion(template, &scope, span));
        }
        let element = Rc::new(self.nested(span, |this| this.instance_placement(template, scope, &destination))?);
        Ok(lengths.iter().rfold(element, |element, &(len, _)| Rc::new(Placement::Array(element, len))))
    }

    fn endless_recursion(&self, template: TemplateId, scope: &Scope, span: Span) -> Error {
        let declared = &self.hir[template];
        let known = declared.params.iter().filter_map(|&param| match scope.var(param)? {
            Binding::Value(value, _) if let (Ty::Int, &[Operand::Const(word)]) = (&value.ty, &value.words[..]) => {
                Some(format!(", with {} = {word}", self.hir[param].name))
            }
            _ => None,
        });
        Diagnostic::new(span, format!("`{}` is built from itself without end", declared.name))
            .label(format!("this makes one inside {} others{}", limits::RECURSION, String::from_iter(known)))
            .help("its arguments must come to values for which the `if` takes the other branch")
            .into()
    }

    fn instance_placement(
        &mut self,
        template: TemplateId,
        scope: Scope,
        destination: &Destination,
    ) -> Result<Placement> {
        let Some(of) = &self.hir[template].of else {
            let class = self.class(template, &scope)?;
            return Ok(Placement::Atomic(Atomic {
                template,
                scope: Rc::new(scope),
                class,
                group: self.add_group(class, destination)?,
            }));
        };
        self.tables.has_implementations = true;
        let is_declared = destination.declaration.is_some() && destination.path.0.len() == 1;
        let is_inside = |declaration| !is_declared && destination.declaration.is_none_or(|(own, _)| own == declaration);
        if self.options.objects == Objects::Atomic || self.options.atomic_inside.is_some_and(is_inside) {
            let scope = Rc::new(scope);
            let blueprint = self.in_frame(Frame::new(Scope::inside(&scope)), |this| this.instance_blueprint(of))?;
            return Ok(Placement::Replaced(scope, self.placement(blueprint, destination.clone())?));
        }
        self.tables.nodes_have_implementations |= destination.declaration.is_none();
        self.in_frame(Frame::new(scope), |this| {
            this.lay_out_members(template, destination)?;
            let spec = this.static_scope(of)?;
            let spec = this.in_frame(Frame::new(spec), |this| {
                this.store_params(of.template, destination, |_| true)?;
                Ok(ImplementedType { template: of.template, scope: Rc::new(std::mem::take(&mut this.frame.scope)) })
            })?;
            let number = is_declared.then_some(this.ir.implemented.len());
            Ok(Placement::Implemented(Implemented {
                template,
                scope: Rc::new(std::mem::take(&mut this.frame.scope)),
                spec,
                number,
            }))
        })
    }

    /// Binds an implementation's members in the frame at hand.
    fn lay_out_members(&mut self, template: TemplateId, destination: &Destination) -> Result<()> {
        let hir = self.hir;
        self.store_params(template, destination, |param| hir[param].captured)?;
        for &var in &hir[template].members {
            let binding = match hir[var].role {
                Role::Inner => Binding::Inner(self.member_placement(var, destination)?),
                Role::Local => Binding::Local(self.add_column(var, destination)?),
                _ => match self.try_constant(hir[var].name.span, |this| this.initial_value(var))? {
                    Some(value) => self.binding(value),
                    None if hir[var].captured => Binding::Stored(self.add_column(var, destination)?),
                    None => continue,
                },
            };
            self.frame.scope.vars.insert(var, binding);
        }
        Ok(())
    }

    /// Makes room in the record for those `wanted` parameters that are not constants.
    fn store_params(
        &mut self,
        template: TemplateId,
        destination: &Destination,
        wanted: impl Fn(VarId) -> bool,
    ) -> Result<()> {
        for &param in &self.hir[template].params {
            if wanted(param) && self.frame.scope.var(param).is_none() {
                let column = self.add_column(param, destination)?;
                self.frame.scope.vars.insert(param, Binding::Stored(column));
            }
        }
        Ok(())
    }

    fn add_column(&mut self, var: VarId, destination: &Destination) -> Result<Column> {
        let (ty, count) = (self.ty(&self.hir[var].ty)?, destination.path.count());
        self.claim_words(ty.words(), destination)?;
        let layout = &mut self.ir.layouts[destination.layout.index()];
        let words = match self.hir[var].role {
            Role::Local if destination.layout == LayoutId::ROOT => &mut self.tables.locals,
            Role::Local => {
                // The first private word tells whether the others have their initial values yet.
                layout.private.resize(layout.private.len().max(1), Kind::Bits(1));
                &mut layout.private
            }
            _ => &mut layout.fields,
        };
        let start = words.len();
        words.extend(ty.kinds().repeat(count));
        if self.hir[var].role == Role::Local {
            let name = &self.hir[var].name;
            let words = start..words.len();
            layout.locals.push(ir::Variable { name: name.text.clone(), span: name.span, words });
        }
        Ok(Column { ty, start, count })
    }

    fn add_group(&mut self, class: ClassId, destination: &Destination) -> Result<GroupId> {
        self.claim_words(self.ir.class(class).state.len(), destination)?;
        let id = GroupId::new(self.ir.groups.len());
        let layout = &mut self.ir.layouts[destination.layout.index()];
        let homes = (destination.has_home && self.tables.needs_homes).then_some(layout.fields.len());
        layout.fields.extend(homes.iter().flat_map(|_| vec![Kind::Int; destination.path.count()]));
        let owners =
            (destination.declaration.map_or(0, |(_, first)| first), Path(destination.path.0[1..].to_vec()).count());
        self.ir.groups.push(ir::Group {
            layout: destination.layout,
            class,
            first_slot: layout.slots,
            path: destination.path.clone(),
            owners,
            homes,
        });
        layout.groups.push(id);
        layout.slots += destination.path.count();
        if layout.slots > limits::OBJECTS { Err(too_many_objects(self.code.span)) } else { Ok(id) }
    }

    fn claim_words(&mut self, each: usize, destination: &Destination) -> Result<()> {
        self.tables.object_words += each * destination.path.count();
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
