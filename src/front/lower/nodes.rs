//! Nodes. They may refer to one another, so each is laid out in stages, as far as the code at hand needs.

use std::rc::Rc;

use super::error::{Error, Result};
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::objects::Destination;
use super::places::ValuePlace;
use super::scope::{Binding, Column, ObjectAddress, ObjectValue, Scope};
use super::tables::NodeInstance;
use super::value::FlatValue;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::front::check::hir::{Instance, Pattern, TemplateId, VarId};
use crate::ir::{self, Instr, Kind, LayoutId, Operand, Ty};

impl Lowerer<'_> {
    pub fn node_layout(&mut self, template: TemplateId, types: Vec<Ty>) -> Result<LayoutId> {
        let fresh = LayoutId::new(self.ir.layouts.len());
        let id = *self.tables.node_layouts.entry((template, types.clone())).or_insert(fresh);
        let name = &self.hir[template].name;
        if id == fresh {
            self.ir.layouts.push(ir::Layout { name: name.text.clone(), ..ir::Layout::default() });
            self.tables.nodes.insert(id, NodeInstance { template, types, has_params: false, members: None });
        }
        if id.index() > limits::NESTING {
            let error = Diagnostic::new(name.span, format!("there are more than {} kinds of node", limits::NESTING));
            return Err(error.label("this one may refer to ever larger instances of itself").into());
        }
        Ok(id)
    }

    /// Lays out the parameters of every node that was only mentioned, since a value may show them.
    pub fn complete_nodes(&mut self) -> Result<()> {
        let mut next = 1;
        while next < self.ir.layouts.len() {
            if self.ir.layouts[next].token.is_none() {
                self.node_params(LayoutId::new(next))?;
            }
            next += 1;
        }
        Ok(())
    }

    pub fn node_field(&mut self, node: &FlatValue, field: VarId) -> Result<ValuePlace> {
        self.at_run_time()?;
        let layout = self.layout_of(node)?;
        self.node_params(layout)?;
        let at = self.hir[self.tables.nodes[&layout].template]
            .params
            .iter()
            .position(|&param| param == field)
            .unwrap_or_default();
        let params = &self.ir.layout(layout).params;
        let offset: usize = params[..at].iter().map(|(_, ty)| ty.words()).sum();
        Ok(ValuePlace::fields(params[at].1.clone(), node.words[0], layout, Operand::Const(offset as i64)))
    }

    pub fn node_object(&mut self, node: &FlatValue, member: VarId) -> Result<ObjectValue> {
        self.at_run_time()?;
        let layout = self.layout_of(node)?;
        let members = self.node_members(layout)?;
        let at = ObjectAddress { record: node.words[0], layout, index: Operand::Const(0) };
        if !self.ir.layout(layout).private.is_empty() {
            self.on_first_visit(at, |this| {
                this.node_objects(&members, at).iter().try_for_each(|(_, object)| this.initialize_locals(object))
            })?;
        }
        let found = self.node_objects(&members, at).into_iter().find(|(var, _)| *var == member);
        found.map(|(_, object)| object).ok_or(Error::NotConstant(self.code.span))
    }

    pub fn new_node(&mut self, instance: &Instance) -> Result<FlatValue> {
        self.at_run_time()?;
        let types = self.instance_tys(instance)?;
        let layout = self.node_layout(instance.template, types)?;
        let members = self.node_members(layout)?;
        let params = self.ir.layout(layout).params.clone();
        let values = instance
            .args
            .iter()
            .zip(&params)
            .map(|(arg, (_, ty))| self.value_as(arg, ty))
            .collect::<Result<Vec<_>>>()?;

        let words: Vec<Operand> = values.iter().flat_map(|value| value.words.clone()).collect();
        let dst = self.code.register(Kind::Node);
        self.code.growth += words.len();
        self.code.emit(Instr::New { dst, layout });
        let at = ObjectAddress { record: Operand::Reg(dst), layout, index: Operand::Const(0) };
        self.write(&ValuePlace::fields(Ty::unit(), at.record, layout, Operand::Const(0)), words);
        self.in_frame(Frame::of_object(&members, at), |this| {
            for (&param, value) in this.hir[instance.template].params.iter().zip(values) {
                this.bind(&Pattern::Var(param), value);
            }
            this.node_objects(&members, at)
                .iter()
                .try_for_each(|(var, object)| this.construct_member(*var, object, None))
        })?;
        Ok(FlatValue::word(Ty::Node(layout, self.hir[instance.template].name.text.clone()), at.record))
    }

    fn layout_of(&self, node: &FlatValue) -> Result<LayoutId> {
        if let Ty::Node(layout, _) = node.ty { Ok(layout) } else { Err(Error::NotConstant(self.code.span)) }
    }

    fn node_params(&mut self, id: LayoutId) -> Result<()> {
        let NodeInstance { template, ref types, has_params: false, .. } = self.tables.nodes[&id] else { return Ok(()) };
        let types = types.clone();
        let params = self.nested(self.hir[template].name.span, |this| this.field_tys(template, &types))?;
        let layout = &mut self.ir.layouts[id.index()];
        layout.fields = params.iter().flat_map(|(_, ty)| ty.kinds()).collect();
        layout.params = params;
        self.tables.nodes.entry(id).and_modify(|node| node.has_params = true);
        Ok(())
    }

    fn node_members(&mut self, layout: LayoutId) -> Result<Rc<Scope>> {
        self.node_params(layout)?;
        let NodeInstance { template, ref types, ref members, .. } = self.tables.nodes[&layout];
        if let Some(members) = members {
            return Ok(members.clone());
        }
        let destination = Destination { layout, ..Destination::default() };
        let members = self.in_frame(Frame::new(self.generic_scope(template, types)), |this| {
            for &var in &this.hir[template].members {
                let placement = this.member_placement(var, &destination)?;
                this.frame.scope.vars.insert(var, Binding::Inner(placement));
            }
            Ok(Rc::new(std::mem::take(&mut this.frame.scope)))
        })?;
        self.tables.nodes.entry(layout).and_modify(|node| node.members = Some(members.clone()));
        Ok(members)
    }

    fn node_objects(&self, members: &Scope, at: ObjectAddress) -> Vec<(VarId, ObjectValue)> {
        let object = |&var: &VarId| match members.var(var) {
            Some(Binding::Inner(placement)) => Some((var, ObjectValue { placement: placement.clone(), at })),
            _ => None,
        };
        self.hir[self.tables.nodes[&at.layout].template].members.iter().filter_map(object).collect()
    }

    /// Runs `body` the first time that each process uses an object of the node.
    fn on_first_visit(&mut self, at: ObjectAddress, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let flag = self.local(&Column { ty: Ty::Bool, start: 0, count: 1 }, at);
        let visited = self.peek(&flag).words[0];
        let (first, end) = (self.code.new_block(), self.code.new_block());
        self.code.branch(visited, end, first);
        self.code.resume(first);
        self.write(&flag, vec![Operand::Const(1)]);
        body(self)?;
        self.code.fall_into(end);
        Ok(())
    }
}
