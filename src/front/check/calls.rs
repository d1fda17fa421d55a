//! Calls of functions, operations and list methods, and the inference of generic arguments.

use std::sync::Arc;

use super::checker::Checker;
use super::dependencies::{EffectContext, StaticEffect};
use super::hir::*;
use super::symbols::Symbol;
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::source::{Origin, Span};
use crate::front::habits;
use crate::front::syntax::ast;

/// The signature of anything that takes arguments.
pub struct Callee {
    pub name: Name,
    pub generics: Vec<GenericId>,
    /// The type of each parameter, with the place that declares it if there is one.
    pub params: Vec<(Type, Option<Span>)>,
    pub result: Type,
}

impl Checker<'_> {
    pub fn call(&mut self, callee: &ast::Expr, args: &[ast::Expr], span: Span, hint: Option<&Type>) -> Expr {
        let name = match &callee.kind {
            ast::ExprKind::Field(receiver, name) => return self.method(receiver, name, args, span),
            ast::ExprKind::Name(name) => name,
            _ => {
                let error = Diagnostic::new(callee.span, "this cannot be called").label("expected a function's name");
                let ast::ExprKind::Unwrap(named) = &callee.kind else { return self.fail(error) };
                let advice = habits::for_name(self.sources.text(named.span));
                return self.fail(error.help(advice.unwrap_or("there are no macros: leave out the `!`")));
            }
        };
        let first = self.meanings(&name.text).next();
        if let Some(Symbol::Var(var)) = first {
            self.var_type(var, name.span);
        }
        match self.resolve(name, "a function", is_callable) {
            Some(Symbol::Builtin(builtin)) => self.builtin(builtin, args, span, hint),
            Some(Symbol::Command(command)) => self.command(command, args, span),
            Some(Symbol::Function(id)) => {
                self.depend(Symbol::Function(id), name.span, true);
                let callee = self.function_callee(id, span);
                let (types, args) = self.apply(&callee, None, args, span, hint);
                let ty = self.program.substitute(&callee.result, &callee.generics, &types, None);
                let function = Expr::new(ExprKind::Function(id, types), Type::Error, name.span);
                Expr::new(ExprKind::Call(Arc::new(function), args), ty, span)
            }
            Some(Symbol::Var(var)) => {
                let function = self.variable(var, name.span);
                let Some((result, params)) = function.ty.children().split_last() else { return Expr::error(span) };
                let args = self.plain_arguments(name, params.iter().map(|ty| (ty.clone(), None)).collect(), args, span);
                Expr::new(ExprKind::Call(Arc::new(function.clone()), args), result.clone(), span)
            }
            Some(Symbol::Template(id)) => self.struct_literal(id, name, args, span, hint),
            _ => Expr::error(span),
        }
    }

    /// Checks the arguments, and infers the generic arguments unless they are `written`.
    pub fn apply(
        &mut self,
        callee: &Callee,
        written: Option<Vec<Type>>,
        args: &[ast::Expr],
        span: Span,
        expected: Option<&Type>,
    ) -> (Vec<Type>, Vec<Expr>) {
        let generics = &callee.generics;
        if args.len() != callee.params.len() {
            let title = format!("`{}` takes {}", callee.name, count(callee.params.len(), "argument"));
            let mut error = Diagnostic::new(span, title).label(format!("found {}", args.len()));
            if !(span.file == callee.name.span.file && span.range().contains(&(callee.name.span.start as usize))) {
                error = error.related(callee.name.span, "declared here");
            }
            let mut words = args.iter().flat_map(|arg| self.sources.text(arg.span).split('.'));
            error.help = words.find(|word| habits::is_memory_order(word)).and_then(habits::for_name).map(String::from);
            self.report(error);
            return (vec![Type::Error; generics.len()], Vec::new());
        }
        let mut wanted = vec![None; generics.len()];
        if let Some(expected) = expected {
            let promoted = match (self.head(&callee.result), self.head(expected)) {
                (Type::Option(_) | Type::Generic(_), _) => expected.clone(),
                (_, Type::Option(value)) => (*value).clone(),
                (_, other) => other,
            };
            self.gather(&callee.result, &promoted, generics, &mut wanted);
        }
        let hints = written.clone().unwrap_or_else(|| self.first_known(&wanted, &wanted));
        let mut bounds = vec![None; generics.len()];
        let mut checked = Vec::new();
        for (arg, (param, _)) in args.iter().zip(&callee.params) {
            let hint = self.program.substitute(param, generics, &hints, None);
            checked.push(self.argument(arg, &hint));
            self.gather(param, &checked[checked.len() - 1].ty, generics, &mut bounds);
        }
        let types = written.unwrap_or_else(|| {
            // The arguments decide, unless their result would not do and the expected type knows better.
            let from_arguments = self.first_known(&bounds, &wanted);
            let result = self.program.substitute(&callee.result, generics, &from_arguments, None);
            let fits = expected.is_none_or(|expected| self.would_convert(&result, expected));
            if fits { from_arguments } else { self.first_known(&wanted, &bounds) }
        });
        for (arg, (param, declared)) in checked.iter().zip(&callee.params) {
            let param = self.program.substitute(param, generics, &types, None);
            self.demand(arg, &param, *declared);
        }
        if !generics.is_empty() {
            let signature = callee.params.iter().map(|(ty, _)| ty).chain([&callee.result]);
            let signature = signature.map(|ty| self.program.substitute(ty, generics, &types, None)).collect::<Vec<_>>();
            signature.iter().any(|ty| self.forbid_nested_option(ty, span, Some(callee.name.span)));
        }
        (types, checked)
    }

    /// The types of a function's parameters, and last its result's.
    pub fn signature(&mut self, function: FunctionId, used: Span) -> Vec<Type> {
        let vars: Vec<VarId> =
            self.program[function].params.iter().copied().chain([self.program[function].result]).collect();
        vars.into_iter().map(|var| self.var_type(var, used)).collect()
    }

    pub fn params(&mut self, params: &[VarId], used: Span) -> Vec<(Type, Option<Span>)> {
        params.iter().map(|&param| (self.var_type(param, used), Some(self.program[param].name.span))).collect()
    }

    pub fn no_such_op(&self, template: TemplateId, types: &[Type], name: &Name) -> Diagnostic {
        let Template { name: owner, ops, .. } = &self.program[template];
        let error =
            Diagnostic::new(name.span, format!("`{owner}` has no operation `{name}`")).label("unknown operation");
        let is_in_library = matches!(self.sources.file(owner.span.file).origin, Origin::Library(_));
        let holds_integer = types.iter().all(|ty| matches!(self.program.head(ty), Type::Int));
        let library_type = is_in_library.then_some(habits::LibraryType { name: &owner.text, holds_integer });
        match habits::for_operation(&name.text, library_type, |op| self.program.op(template, op).is_some()) {
            Some(advice) => error.help(advice),
            None => error.offer(&name.text, ops.iter().map(|&op| &*self.program[op].name.text)),
        }
    }

    fn first_known(&mut self, preferred: &[Option<Type>], otherwise: &[Option<Type>]) -> Vec<Type> {
        preferred
            .iter()
            .zip(otherwise)
            .map(|(a, b)| a.clone().or(b.clone()).unwrap_or_else(|| self.unknown()))
            .collect()
    }

    fn would_convert(&mut self, from: &Type, to: &Type) -> bool {
        let mut converts = false;
        self.tentatively(|this| {
            converts = this.converts(from, to);
            None::<()>
        });
        converts
    }

    fn function_callee(&mut self, id: FunctionId, used: Span) -> Callee {
        let Function { ref name, ref generics, ref params, result, .. } = self.program[id];
        let (name, generics, params) = (name.clone(), generics.clone(), params.clone());
        Callee { name, generics, params: self.params(&params, used), result: self.var_type(result, used) }
    }

    fn plain_arguments(
        &mut self,
        name: &Name,
        params: Vec<(Type, Option<Span>)>,
        args: &[ast::Expr],
        span: Span,
    ) -> Vec<Expr> {
        self.apply(
            &Callee { name: name.clone(), generics: Vec::new(), params, result: Type::Error },
            None,
            args,
            span,
            None,
        )
        .1
    }

    fn argument(&mut self, syntax: &ast::Expr, param: &Type) -> Expr {
        match (param, &syntax.kind) {
            (Type::Factory(made), _) => self.factory(syntax, made),
            (Type::Function(_), ast::ExprKind::Name(name)) => self.function_argument(name),
            _ if let Some(wanted) = self.program.object_in(param) => self.passed_object(syntax, wanted.template),
            _ => self.value(syntax, Some(param)),
        }
    }

    fn function_argument(&mut self, name: &Name) -> Expr {
        match self.resolve(name, "a function", |_, symbol| matches!(symbol, Symbol::Function(_) | Symbol::Var(_))) {
            Some(Symbol::Var(var)) => self.variable(var, name.span),
            Some(Symbol::Function(id)) if self.program[id].template.is_some() => {
                let error = Diagnostic::new(name.span, "a helper cannot be passed as an argument");
                self.fail(error.label("declare it outside its object"))
            }
            Some(Symbol::Function(id)) => {
                let pure = self.graph.add(name, EffectContext::PureFunction, None);
                self.graph.link(self.body.unit, pure, name.span, false);
                self.within(self.body.site, pure, |this| this.depend(Symbol::Function(id), name.span, true));
                let generics = self.program[id].generics.clone();
                let types: Vec<Type> = generics.iter().map(|_| self.unknown()).collect();
                let signature = Type::Function(self.signature(id, name.span).into());
                let ty = self.program.substitute(&signature, &generics, &types, None);
                Expr::new(ExprKind::Function(id, types), ty, name.span)
            }
            _ => Expr::error(name.span),
        }
    }

    fn struct_literal(
        &mut self,
        id: TemplateId,
        name: &Name,
        args: &[ast::Expr],
        span: Span,
        hint: Option<&Type>,
    ) -> Expr {
        let error = match self.program[id].kind {
            TemplateKind::Struct => {
                let instance = self.instance(id, None, args, span, hint);
                return Expr::new(
                    ExprKind::Aggregate(instance.args.clone()),
                    Type::Data(id, instance.types[..].into()),
                    span,
                );
            }
            TemplateKind::Node => {
                Diagnostic::new(span, "a node is made with `new`").label(format!("write `new {name}(…)`"))
            }
            TemplateKind::Type | TemplateKind::Impl => Diagnostic::new(span, "an object is not a value")
                .label("objects cannot be made here")
                .help(format!("declare it with `shared name = {name}(…);`")),
        };
        self.fail(error)
    }

    fn method(&mut self, receiver: &ast::Expr, name: &Name, args: &[ast::Expr], span: Span) -> Expr {
        let receiver = self.infer(receiver, None);
        self.index.receivers.push((name.span, receiver.ty.clone()));
        match self.head(&receiver.ty) {
            Type::Object(instance) => self.operation(receiver, &instance, name, args, span),
            Type::List(element) => self.list_method(receiver, &element, name, args, span),
            Type::Error => Expr::error(span),
            ty => {
                let error = Diagnostic::new(name.span, format!("`{}` has no operation `{name}`", self.show(&ty)))
                    .label("only an object has operations");
                self.fail(match Builtin::parse(&name.text) {
                    Some(_) => error.help(format!("write `{name}(…)`")),
                    None if self.program.object_in(&ty).is_some() => {
                        error.help("this is an array of objects: pick one with `[…]`")
                    }
                    None => Diagnostic { help: habits::for_method(&name.text), ..error },
                })
            }
        }
    }

    fn operation(
        &mut self,
        object: Expr,
        instance: &Arc<Instance>,
        name: &Name,
        args: &[ast::Expr],
        span: Span,
    ) -> Expr {
        let template = instance.template;
        let Some(op) = self.program.op(template, &name.text) else {
            let specified = self.implemented_type(template).and_then(|spec| self.program.op(spec.template, &name.text));
            let owner = &self.program[template].name;
            return self.fail(match specified {
                Some(_) => Diagnostic::new(name.span, format!("`{owner}` does not implement `{name}`"))
                    .label("called here")
                    .related(owner.span, "this implementation leaves it out")
                    .help(match self.names.members[template.index()].get(&name.text) {
                        Some(Symbol::Function(_)) => format!("a `fn` is only a helper: declare it as `op {name}`"),
                        _ => format!("add `op {name}(…) {{ … }}` to it"),
                    }),
                None => self.no_such_op(template, &instance.types, name),
            });
        };
        self.mention(name.span, Symbol::Function(op));
        self.depend(Symbol::Function(op), name.span, false);
        self.effect(StaticEffect::Access, span);
        let mut callee = self.function_callee(op, span);
        for (ty, _) in &mut callee.params {
            *ty = self.program.seen_through(ty, instance);
        }
        if callee.params.iter().map(|(ty, _)| ty).chain([&callee.result]).any(|ty| self.holds_list(ty)) {
            let error =
                Diagnostic::new(name.span, format!("`{name}` takes or gives a list, which a program cannot hold"));
            return self.fail(error.label("only `slc history` can call this"));
        }
        let args = self.apply(&callee, None, args, span, None).1;
        let operation = Operation { object: Arc::new(object), name: name.clone(), args };
        Expr::new(ExprKind::Operation(operation), self.program.seen_through(&callee.result, instance), span)
    }

    fn list_method(&mut self, list: Expr, element: &Type, name: &Name, args: &[ast::Expr], span: Span) -> Expr {
        let (method, params, result) = match &*name.text {
            "push" => (ListMethod::Push, vec![element.clone()], Type::unit()),
            "insert" => (ListMethod::Insert, vec![Type::Int, element.clone()], Type::unit()),
            "remove" => (ListMethod::Remove, vec![Type::Int], element.clone()),
            _ => {
                let error =
                    Diagnostic::new(name.span, format!("a list has no method `{name}`")).label("unknown method");
                return self.fail(match &*name.text {
                    "len" | "length" | "size" | "is_empty" => error.help("the length of a list is `len(xs)`"),
                    "pop" | "pop_back" => error.help("write `xs.remove(len(xs) - 1)`"),
                    "pop_front" | "popleft" => error.help("write `xs.remove(0)`"),
                    _ => error.offer(&name.text, ["push", "insert", "remove"]),
                });
            }
        };
        self.demand_assignable(&list);
        let args = self.plain_arguments(name, params.into_iter().map(|ty| (ty, None)).collect(), args, span);
        Expr::new(ExprKind::ListMethod(method, Arc::new(list), args), result, span)
    }
}

/// Whether a symbol can be called. Calls resolve only to these, so a variable that is no function does not hide one.
fn is_callable(program: &Program, symbol: Symbol) -> bool {
    match symbol {
        Symbol::Var(var) => matches!(program[var].ty, Type::Function(_) | Type::Error),
        Symbol::Builtin(builtin) => !builtin.is_value(),
        Symbol::Function(_) | Symbol::Template(_) | Symbol::Command(_) => true,
        _ => false,
    }
}
