//! The second pass: checks the inside of each declaration.

use std::sync::Arc;

use super::checker::{Checker, Initializer, NameContext, PendingVar, Returns};
use super::declare::Declared;
use super::dependencies::EffectContext;
use super::effects;
use super::hir::*;
use super::symbols::Symbol;
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::limits;
use crate::base::source::Span;
use crate::front::syntax::ast;

impl Checker<'_> {
    pub fn define(&mut self, declared: &Declared) {
        for (index, syntax) in declared.templates.iter().enumerate() {
            self.define_template(TemplateId::new(index), syntax, declared);
        }
        for var in (0..self.program.vars.len()).map(VarId::new) {
            self.var_type(var, self.program[var].name.span);
        }
        for (index, syntax) in declared.functions.iter().enumerate() {
            self.define_function(FunctionId::new(index), syntax);
        }
        for (index, syntax) in declared.families.iter().enumerate() {
            self.define_family(FamilyId::new(index), syntax);
        }
        for query in &declared.queries {
            self.define_query(query);
        }
        for script in &declared.scripts {
            self.define_script(script);
        }
        for (index, clients) in declared.subjects.iter().enumerate() {
            self.define_subject(index, clients);
        }
        for claim in &declared.claims {
            self.define_claim(claim);
        }
    }

    /// The type of a variable that is used at `span`, worked out now if need be.
    pub fn var_type(&mut self, var: VarId, span: Span) -> Type {
        match self.pending.get_mut(&var).map(Option::take) {
            Some(Some(pending)) => {
                if self.depth < 2 * limits::NESTING {
                    self.depth += 1;
                    self.within(pending.site, pending.unit, |this| this.define_var(var, &pending));
                    self.depth -= 1;
                } else {
                    let label = "too many declarations wait for this one";
                    let error = Diagnostic::new(span, "this chain of definitions is too long").label(label);
                    self.report(error.help("declare each name before those that use it"));
                }
                self.pending.remove(&var);
            }
            Some(None) => self.report(effects::circular(&self.program[var].name, span)),
            None => {}
        }
        self.program[var].ty.clone()
    }

    /// The type that an implementation implements, worked out now if need be.
    pub fn implemented_type(&mut self, template: TemplateId) -> Option<Arc<Instance>> {
        if let Some(syntax) = self.pending_specs.remove(&template)
            && let Some(unit) = self.graph.unit_of(Symbol::Template(template))
        {
            let site = NameContext { file: syntax.span.file, template: Some(template), ..NameContext::default() };
            let is_type = |kind| kind == TemplateKind::Type;
            self.program[template].of = self.within(site, unit, |this| {
                this.constant("the argument of the implemented type", |this| {
                    this.construction(syntax, "a type of object", is_type, None)
                })
            });
        }
        self.program[template].of.clone()
    }

    fn define_var(&mut self, var: VarId, pending: &PendingVar) {
        let name = self.program[var].name.clone();
        let (errors, mark) = (self.errors.len(), self.mark());
        let (ty, definition) = match (&pending.value, pending.ty) {
            (Initializer::Value(value), written) => {
                let (ty, value) = self.initializer(written, value);
                let role = self.program[var].role;
                self.program[var].is_static =
                    role == Role::Const || (role == Role::Derived && self.first_dynamic(mark).is_none());
                (ty, Definition::Value(Arc::new(value)))
            }
            (Initializer::Object(object), written) => {
                let (object, ty) = self.shared_object(object, written);
                (ty, object.map_or(Definition::None, Definition::Object))
            }
            (Initializer::None, written) => (written.map_or(Type::Error, |ty| self.param_type(ty)), Definition::None),
        };
        let vague = self.program.any_part(&ty, &mut |part| matches!(part, Type::Unknown(_)));
        if vague && errors == self.errors.len() {
            let help = match definition {
                Definition::Object(_) => "write the generic arguments, as in `Queue<int>()` or `Register<int?>(none)`",
                _ => "state it, as in `known: int? = none`",
            };
            let error = Diagnostic::new(name.span, format!("cannot work out the type of `{name}`"));
            self.report(error.label(format!("only known to be `{}`", self.show(&ty))).help(help));
        }
        self.program[var].ty = if vague { Type::Error } else { ty };
        self.program[var].definition = definition;
    }

    fn define_template(&mut self, id: TemplateId, syntax: &ast::Template, declared: &Declared) {
        let spec = self.implemented_type(id);
        for op in self.program[id].ops.clone() {
            if let Some(generic) = declared.functions[op.index()].generics.first() {
                let error = Diagnostic::new(generic.span, "an operation cannot be generic");
                self.report(error.label(format!("make this a parameter of `{}`", syntax.name)));
            }
            if let Some(spec) = &spec {
                self.conform(op, declared.functions[op.index()], spec);
            }
        }
        for member in &syntax.members {
            if let ast::Member::Protocol(span, transitions) = member {
                if !self.program[id].protocol.is_empty() {
                    self.report(Diagnostic::new(*span, "there is a protocol already").label("merge the two"));
                }
                self.program[id].protocol = self.protocol(id, transitions);
            }
        }
    }

    /// Holds an implementation's operation to the signature that its type gives.
    fn conform(&mut self, op: FunctionId, syntax: &ast::Function, spec: &Arc<Instance>) {
        let name = &syntax.name;
        let Some(model) = self.program.op(spec.template, &name.text) else {
            let error = self.no_such_op(spec.template, &spec.types, name);
            return self.report(error.related(spec.span, "the type is named here"));
        };
        let differs = |span| Diagnostic::new(span, format!("`{name}` differs from the type's"));
        let (own, given) = (self.signature(op, name.span), self.signature(model, name.span));
        let model = self.program[model].name.span;
        if own.len() != given.len() {
            let label = format!("expected {}, found {}", count(given.len() - 1, "parameter"), own.len() - 1);
            return self.report(differs(name.span).label(label).related(model, "the type declares it here"));
        }
        let places = syntax
            .params
            .iter()
            .map(|param| param.ty.span)
            .chain([syntax.result.as_ref().map_or(name.span, |ty| ty.span)]);
        for ((own, given), span) in own.iter().zip(&given).zip(places) {
            let given = self.program.seen_through(given, spec);
            if !self.unify(own, &given) {
                let label = format!("expected `{}`, found `{}`", self.show(&given), self.show(own));
                self.report(differs(span).label(label).related(model, "the type declares it here"));
            }
        }
    }

    fn protocol(&mut self, template: TemplateId, syntax: &[ast::Transition]) -> Vec<Transition> {
        let mut states = rustc_hash::FxHashMap::default();
        let mut number = |state: &Name| {
            let next = states.len();
            *states.entry(state.text.clone()).or_insert(next)
        };
        let (mut transitions, mut exits) = (Vec::new(), rustc_hash::FxHashSet::default());
        for ast::Transition { from, op, to } in syntax {
            let transition = Transition { from: number(from), op: op.text.clone(), to: number(to) };
            match self.program.op(template, &op.text) {
                Some(id) => self.mention(op.span, Symbol::Function(id)),
                None => self.report(self.no_such_op(template, &[], op)),
            }
            if !exits.insert((transition.from, &op.text)) {
                self.report(
                    Diagnostic::new(op.span, format!("`{op}` leaves `{from}` twice")).label("a second time here"),
                );
            }
            transitions.push(transition);
        }
        transitions
    }

    fn define_function(&mut self, id: FunctionId, syntax: &ast::Function) {
        let Some(unit) = self.graph.unit_of(Symbol::Function(id)) else { return };
        let site = NameContext {
            file: syntax.name.span.file,
            template: self.program[id].template,
            function: Some(id),
            defining: None,
        };
        let context = self.graph.context(unit);
        let params = self.program[id].params.clone();
        let clauses = |this: &mut Self, conditions: &[ast::Expr], clause: EffectContext, misplaced: Option<&str>| {
            let clause = this.graph.add(&syntax.name, clause, None);
            this.graph.link(unit, clause, syntax.name.span, false);
            this.within(site, clause, |this| {
                for &param in params.iter() {
                    this.bind(param);
                }
                let check = |condition: &ast::Expr| match misplaced {
                    Some(title) => this.fail(Diagnostic::new(condition.span, title).label("not allowed here")),
                    None => this.expect(condition, &Type::Bool, None),
                };
                conditions.iter().map(check).collect()
            })
        };
        let misplaced =
            (context != EffectContext::TypeOp).then_some("only an operation of a `type` can block with `when`");
        self.program[id].when = clauses(self, &syntax.when, EffectContext::Guard, misplaced);
        let misplaced =
            (context == EffectContext::Callee).then_some("only an operation can have `requires`; a `fn` can `assert`");
        self.program[id].requires = clauses(self, &syntax.requires, EffectContext::Requires, misplaced);

        let result = self.program[self.program[id].result].ty.clone();
        self.program[id].body = self.within(site, unit, |this| {
            for &param in params.iter() {
                this.bind(param);
            }
            this.body.returns = Returns::Declared(result, syntax.result.as_ref().map(|ty| ty.span));
            this.function_body(&syntax.name, &syntax.body).0
        });
    }

    fn define_family(&mut self, id: FamilyId, syntax: &ast::Process) {
        let site = NameContext { file: syntax.name.span.file, ..NameContext::default() };
        let unit = self.graph.add(&syntax.name, EffectContext::Process, None);
        self.within(site, unit, |this| {
            this.body.returns = match &syntax.result {
                Some(ty) => Returns::Declared(this.value_type(ty), Some(ty.span)),
                None => Returns::Inferred(None),
            };
            if let Some((index, range)) = &syntax.family {
                let range = this.constant("the size of a family", |this| this.range(range));
                let var = this.new_var(index, Role::Element, Type::Int);
                this.bind(var);
                this.program[id].index = range.map(|range| (var, range));
            }
            (this.program[id].body, this.program[id].result) = this.function_body(&syntax.name, &syntax.body);
        });
    }
}
