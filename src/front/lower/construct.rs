//! Code that gives objects their initial state. For the program's own objects, it runs at compile time.

use std::rc::Rc;

use super::builder::Builder;
use super::error::Result;
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::objects::{Destination, too_many_objects};
use super::scope::{Binding, Column, Implemented, ObjectAddress, ObjectValue, Placement, Scope};
use super::value::FlatValue;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::front::check::hir::{Definition, Expr, ExprKind, Instance, Object, Role, VarId};
use crate::ir::interpreter::initial_state;
use crate::ir::{self, Exit, Heap, Instr, LayoutId, NodeRef, ObjectRef, Operand, Operator, Path, Ty};

impl Lowerer<'_> {
    pub fn make_objects(&mut self) -> Result<()> {
        let shared = self.hir.objects();
        let mut objects = 0;
        for (declaration, &var) in shared.iter().enumerate() {
            let destination = Destination { declaration: Some((declaration, objects)), ..Destination::default() };
            let placement = self.member_placement(var, &destination)?;
            let (lengths, element) = placement.dimensions();
            let name = self.hir.reported_name(&self.hir[var].name);
            self.tables.dimensions.insert(name.clone(), lengths.clone());
            let path = Path(vec![(name, lengths)]);
            if objects + path.count() > limits::OBJECTS {
                return Err(too_many_objects(self.hir[var].name.span));
            }
            if let Placement::Implemented(implemented) = element {
                self.declare_implemented(var, (declaration, objects), &path, implemented)?;
            }
            objects += path.count();
            self.tables.with_locals.extend(has_locals(&placement).then(|| placement.clone()));
            self.tables.shared.insert(var, placement);
        }

        let (code, ()) = self.function(Builder::default(), |this| {
            for &var in shared {
                this.construct_member(
                    var,
                    &ObjectValue { placement: this.tables.shared[&var].clone(), at: ObjectAddress::default() },
                    None,
                )?;
            }
            this.code.leave(Exit::Finish(Vec::new()));
            Ok(())
        })?;
        let mut heap = Heap::default();
        heap.allocate(&self.ir, LayoutId::ROOT);
        let span = shared.first().map(|&var| self.hir[var].name.span).filter(|_| shared.len() == 1).unwrap_or_default();
        self.interpret(&code, &mut heap, span, "the objects' initial values")?;
        self.ir.heap = heap;
        shared.iter().try_for_each(|&var| self.initialize_specs(var))
    }

    /// `home` is that of the object around it, if `at` gave that one.
    pub fn construct_member(&mut self, var: VarId, target: &ObjectValue, home: Option<Operand>) -> Result<()> {
        let Definition::Object(object) = &self.hir[var].definition else { return Ok(()) };
        self.nested(self.hir[var].name.span, |this| this.construct(object, target, home))
    }

    /// Gives the running process's `local`s in an object their initial values.
    pub fn initialize_locals(&mut self, object: &ObjectValue) -> Result<()> {
        match &*object.placement {
            Placement::Array(element, len) if has_locals(element) => self.repeat(*len, |this, index| {
                let element = this.object_element(object, index);
                this.initialize_locals(&element)
            }),
            Placement::Implemented(implemented) => {
                self.in_frame(Frame::of_object(&implemented.scope, object.at), |this| {
                    for &var in &this.hir[implemented.template].members {
                        match implemented.scope.var(var) {
                            Some(Binding::Inner(placement)) => {
                                this.initialize_locals(&ObjectValue { placement: placement.clone(), at: object.at })?
                            }
                            Some(Binding::Local(column)) => {
                                let (words, place) = (this.initial_value(var)?.words, this.local(column, object.at));
                                this.write(&place, words);
                            }
                            _ => {}
                        }
                    }
                    Ok(())
                })
            }
            _ => Ok(()),
        }
    }

    fn construct(&mut self, object: &Object, target: &ObjectValue, home: Option<Operand>) -> Result<()> {
        match (object, &*target.placement) {
            (Object::Factory(var), _) => self.with_factory(*var, |this, object| this.construct(object, target, home)),
            (Object::If(condition, then, otherwise), _) => {
                let chosen = if self.constant_word(condition)? != 0 { then } else { otherwise };
                self.construct(chosen, target, home)
            }
            (Object::Array { element, each, .. }, &Placement::Array(_, len)) => {
                let one = |this: &mut Self, index| {
                    let target = this.object_element(target, index);
                    this.construct(element, &target, home)
                };
                match each.as_deref() {
                    Some((pattern, sequence)) => self.for_each(pattern, sequence, |this, index, _| one(this, index)),
                    None => self.repeat(len, one),
                }
            }
            (Object::Make(instance), _) => {
                self.nested(instance.span, |this| this.construct_instance(instance, target, home))
            }
            (Object::Listed(elements, _), _) => (0..).zip(&**elements).try_for_each(|(index, element)| {
                let target = self.object_element(target, Operand::Const(index));
                self.construct(element, &target, home)
            }),
            (Object::At(object, home), _) => {
                let home = self.home(home)?;
                self.construct(object, target, Some(home))
            }
            (Object::Array { .. }, _) => Ok(()),
        }
    }

    /// A number that is no process's gives no home. That can be meant where it is computed, as for a first node.
    fn home(&mut self, expr: &Expr) -> Result<Operand> {
        let home = self.word(expr)?;
        let is_known = self.tables.warnings.iter().any(|warning| warning.span == Some(expr.span));
        if let ExprKind::Word(number) = expr.kind
            && !(0..self.ir.procs as i64).contains(&number)
            && self.tables.needs_homes
            && !is_known
        {
            let warning = Diagnostic::new(expr.span, format!("there is no process {number}"));
            self.tables.warnings.push(warning.label("the object is remote to everyone"));
        }
        Ok(home)
    }

    fn construct_instance(&mut self, instance: &Instance, target: &ObjectValue, home: Option<Operand>) -> Result<()> {
        let at = target.at;
        let of = self.hir[instance.template].of.as_deref().unwrap_or(instance);
        match &*target.placement {
            Placement::Atomic(atomic) => {
                let args = self
                    .run_time_arguments(instance, &atomic.scope, at)?
                    .into_iter()
                    .flat_map(|(_, value)| value.words)
                    .collect();
                self.code.emit(Instr::InitObject {
                    object: ObjectRef { record: at.record, group: atomic.group, index: at.index },
                    args,
                });
                let group = self.ir.group(atomic.group);
                if let Some((start, home)) = group.homes.zip(home) {
                    let place = self.stored(&Column { ty: Ty::Int, start, count: group.path.count() }, at);
                    let word = self.code.binary(Operator::WrappingAdd, home, Operand::Const(1));
                    self.write(&place, vec![word]);
                }
                Ok(())
            }
            Placement::Replaced(scope, atomic) => {
                let frame = self.making_frame(instance, scope, at)?;
                self.in_frame(frame, |this| {
                    this.construct_instance(of, &ObjectValue { placement: atomic.clone(), at }, home)
                })
            }
            Placement::Implemented(implemented) => {
                let frame = self.making_frame(instance, &implemented.scope, at)?;
                self.in_frame(frame, |this| {
                    for &var in &this.hir[implemented.template].members {
                        match (this.hir[var].role, implemented.scope.var(var)) {
                            (_, Some(Binding::Inner(placement))) => {
                                this.construct_member(var, &ObjectValue { placement: placement.clone(), at }, home)?
                            }
                            (Role::Derived, None | Some(Binding::Stored(_))) => {
                                let value = this.initial_value(var)?;
                                this.store(var, &implemented.scope, &value, at);
                                this.frame.scope.vars.insert(var, this.binding(value));
                            }
                            _ => {}
                        }
                    }
                    this.run_time_arguments(of, &implemented.spec.scope, at).map(drop)
                })
            }
            Placement::Array(..) => Ok(()),
        }
    }

    /// A frame for an implementation's initializers, in which all of its parameters are bound.
    fn making_frame(&mut self, instance: &Instance, scope: &Rc<Scope>, at: ObjectAddress) -> Result<Frame> {
        let mut params = Scope::inside(scope);
        for (param, value) in self.run_time_arguments(instance, scope, at)? {
            params.vars.insert(param, self.binding(value));
        }
        Ok(Frame::of_object(&Rc::new(params), at))
    }

    /// Evaluates the arguments that are not constants in `scope`, and stores those that it has room for.
    fn run_time_arguments(
        &mut self,
        instance: &Instance,
        scope: &Rc<Scope>,
        at: ObjectAddress,
    ) -> Result<Vec<(VarId, FlatValue)>> {
        let mut values = Vec::new();
        for (&param, arg) in self.hir[instance.template].params.iter().zip(&instance.args) {
            if let None | Some(Binding::Stored(_)) = scope.var(param) {
                let ty = self.in_frame(Frame::of_object(scope, at), |this| this.ty(&this.hir[param].ty))?;
                let value = self.value_as(arg, &ty)?;
                self.store(param, scope, &value, at);
                values.push((param, value));
            }
        }
        Ok(values)
    }

    fn store(&mut self, var: VarId, scope: &Scope, value: &FlatValue, at: ObjectAddress) {
        if let Some(Binding::Stored(column)) = scope.var(var) {
            let place = self.stored(column, at);
            self.write(&place, value.words.clone());
        }
    }

    fn declare_implemented(
        &mut self,
        var: VarId,
        (declaration, first): (usize, usize),
        path: &Path,
        implemented: &Implemented,
    ) -> Result<()> {
        let spec = self.class(implemented.spec.template, &implemented.spec.scope)?;
        let is_built = |binding: &Binding| matches!(binding, Binding::Inner(placement) if matches!(placement.dimensions().1, Placement::Implemented(_)));
        let (marked, layered) = (self.hir[implemented.template].marked, implemented.scope.vars.values().any(is_built));
        let (span, implementation) = (self.hir[var].name.span, self.hir[implemented.template].name.span);
        let ops = self.offered_ops(implemented.template, implemented.spec.template);
        let protocol = self.lowered_protocol(implemented.template, implemented.spec.template);
        let object = |index| ir::Implemented {
            ops: ops.clone(),
            protocol: protocol.clone(),
            name: path.name(index),
            number: first + index,
            span,
            implementation,
            declaration,
            spec,
            initial: Vec::new(),
            marked,
            layered,
            flips: false,
        };
        if path.count() > 0 {
            self.tables.declared_impls.push((self.ir.implemented.len(), implemented.template));
        }
        self.ir.implemented.extend((0..path.count()).map(object));
        Ok(())
    }

    /// Makes the initial state of the type of each object of a declaration, from the arguments stored with it.
    fn initialize_specs(&mut self, var: VarId) -> Result<()> {
        let placement = self.tables.shared[&var].clone();
        let (lengths, Placement::Implemented(Implemented { spec, number: Some(first), .. })) = placement.dimensions()
        else {
            return Ok(());
        };
        for index in 0..lengths.iter().product() {
            let mut args = Vec::new();
            for &param in &self.hir[spec.template].params {
                if let Some(Binding::Stored(column)) = spec.scope.var(param) {
                    args.extend(
                        &self.ir.heap[NodeRef::ROOT].fields[column.start + index * column.ty.words()..]
                            [..column.ty.words()],
                    );
                }
            }
            let state = initial_state(&self.ir, self.ir.implemented[first + index].spec, &args, &mut self.fuel);
            self.ir.implemented[first + index].initial =
                state.map_err(|stop| self.stopped(stop, self.hir[var].name.span, "the type's initial state"))?;
        }
        Ok(())
    }
}

fn has_locals(placement: &Placement) -> bool {
    let Placement::Implemented(implemented) = placement.dimensions().1 else { return false };
    implemented.scope.vars.values().any(|binding| {
        matches!(binding, Binding::Local(_)) || matches!(binding, Binding::Inner(inner) if has_locals(inner))
    })
}
