//! Types as they are written, and the constant expressions inside them.

use std::sync::Arc;

use super::checker::Checker;
use super::hir::*;
use super::objects::is_object;
use super::symbols::Symbol;
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::source::Span;
use crate::front::syntax::ast::{self, TypeKind};

/// A point in the checking of a body, from which on the things known only at run time can be listed.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    dynamic: usize,
    vars: usize,
}

impl Checker<'_> {
    /// The type of a parameter or result. Only some parameters may be functions, objects or implementations.
    pub fn param_type(&mut self, syntax: &ast::Type) -> Type {
        let site = self.body.site;
        let kind = site.template.map(|template| self.program[template].kind);
        let is_op = site
            .template
            .zip(site.function)
            .is_some_and(|(template, id)| self.program[template].ops.binary_search(&id).is_ok());
        let is_data = matches!(kind, Some(TemplateKind::Struct | TemplateKind::Node));
        let title = match &syntax.kind {
            TypeKind::Function(..) if is_op || is_data => {
                "a function cannot be a field, or the argument of an operation"
            }
            TypeKind::Function(params, result) => {
                let result = result.as_ref().map_or(Type::unit(), |result| self.value_type(result));
                return Type::Function(params.iter().map(|param| self.value_type(param)).chain([result]).collect());
            }
            TypeKind::Factory(ty) if kind == Some(TemplateKind::Impl) && site.function.is_none() => {
                return Type::Factory(Arc::new(self.object_type(ty)));
            }
            TypeKind::Factory(_) => "only an `impl` can be given an implementation",
            _ if site.function.is_some() && site.defining.is_some() && !is_op && self.names_object(syntax) => {
                return self.object_type(syntax);
            }
            _ => {
                let ty = self.value_type(syntax);
                if site.function.is_some() || !self.holds_list(&ty) {
                    return ty;
                }
                "a list cannot be a parameter of its `type`"
            }
        };
        self.fail(Diagnostic::new(syntax.span, title).label("not allowed here")).ty
    }

    pub fn value_type(&mut self, syntax: &ast::Type) -> Type {
        self.written_type(syntax, true)
    }

    /// Checks the type of an object, such as `Lock`, `Cas<int?>`, or an array of such.
    pub fn object_type(&mut self, syntax: &ast::Type) -> Type {
        match &syntax.kind {
            TypeKind::Array(element, len) => Type::Array(Arc::new(self.object_type(element)), self.length(len)),
            TypeKind::Named(name, args) => {
                let Some(template) = self.template_named(name, "a type of object", is_object) else {
                    return Type::Error;
                };
                let Some(types) = self.type_arguments(template, name, args, false) else { return Type::Error };
                Type::Object(Arc::new(Instance { template, types, args: Vec::new(), span: syntax.span }))
            }
            _ => {
                self.fail(Diagnostic::new(syntax.span, "expected a type of object").label("this is a type of value")).ty
            }
        }
    }

    pub fn template_named(
        &mut self,
        name: &Name,
        what: &str,
        fits: impl Fn(TemplateKind) -> bool,
    ) -> Option<TemplateId> {
        match self.resolve(
            name,
            what,
            |program, symbol| matches!(symbol, Symbol::Template(id) if fits(program[id].kind)),
        ) {
            Some(Symbol::Template(id)) => Some(id),
            _ => None,
        }
    }

    /// Checks generic arguments. `inline` says whether their values would lie inside the one being described, and not
    /// behind a reference.
    pub fn type_arguments(
        &mut self,
        template: TemplateId,
        name: &Name,
        args: &[ast::Type],
        inline: bool,
    ) -> Option<Vec<Type>> {
        let types: Vec<Type> = args.iter().map(|arg| self.written_type(arg, inline)).collect();
        let declared = &self.program[template];
        if types.len() == declared.generics.len() {
            return Some(types);
        }
        let error = Diagnostic::new(
            name.span,
            format!("`{name}` takes {}", count(declared.generics.len(), "generic argument")),
        );
        self.report(error.label(format!("found {}", types.len())).related(declared.name.span, "declared here"));
        None
    }

    pub fn holds_list(&self, ty: &Type) -> bool {
        self.program.any_part(ty, &mut |part| matches!(part, Type::List(_)))
    }

    pub fn length(&mut self, syntax: &ast::Expr) -> Len {
        let expr = self.constant("the length of an array", |this| this.expect(syntax, &Type::Int, None));
        match expr.kind {
            ExprKind::Word(len) if len >= 0 => Len::Known(len as usize),
            _ => Len::Of(Arc::new(expr)),
        }
    }

    /// Reports anything that `check` meets which is known only at run time.
    pub fn constant<T>(&mut self, what: &str, check: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.mark();
        let result = check(self);
        self.demand_constant(mark, what);
        result
    }

    pub fn demand_constant(&mut self, mark: Checkpoint, what: &str) {
        if let Some((span, var)) = self.first_dynamic(mark) {
            let mut error = Diagnostic::new(span, format!("{what} must be a compile-time constant"));
            error.related.extend(var.map(|var| (self.program[var].name.span, "declared here".into())));
            self.report(error.label("this is known only at run time"));
        }
    }

    pub fn mark(&self) -> Checkpoint {
        Checkpoint { dynamic: self.body.dynamic.len(), vars: self.program.vars.len() }
    }

    /// The first thing since `mark` that is known only at run time. Variables bound since then do not count.
    pub fn first_dynamic(&self, mark: Checkpoint) -> Option<(Span, Option<VarId>)> {
        self.body.dynamic[mark.dynamic..].iter().copied().find(|(_, var)| var.is_none_or(|var| var.index() < mark.vars))
    }

    /// Takes back the variables met since `mark`, when only their types were used.
    pub fn forget_variables(&mut self, mark: Checkpoint) {
        let since = self.body.dynamic.split_off(mark.dynamic);
        self.body.dynamic.extend(since.into_iter().filter(|(_, var)| var.is_none()));
    }

    fn names_object(&self, syntax: &ast::Type) -> bool {
        match &syntax.kind {
            TypeKind::Array(element, _) => self.names_object(element),
            TypeKind::Named(name, _) => {
                let meaning = self.meanings(&name.text).find(|symbol| symbol.is_type());
                matches!(meaning, Some(Symbol::Template(id)) if is_object(self.program[id].kind))
            }
            _ => false,
        }
    }

    fn written_type(&mut self, syntax: &ast::Type, inline: bool) -> Type {
        match &syntax.kind {
            TypeKind::Named(name, args) => self.named_type(name, args, inline),
            TypeKind::Tuple(parts) => Type::Tuple(parts.iter().map(|part| self.written_type(part, inline)).collect()),
            TypeKind::Array(element, len) => {
                Type::Array(Arc::new(self.written_type(element, inline)), self.length(len))
            }
            TypeKind::Option(value) => {
                let ty = self.written_type(value, inline).option();
                if self.forbid_nested_option(&ty, syntax.span, None) { Type::Error } else { ty }
            }
            TypeKind::Function(..) | TypeKind::Factory(_) => Type::Error,
        }
    }

    fn named_type(&mut self, name: &Name, args: &[ast::Type], inline: bool) -> Type {
        let shadowed = self.meanings(&name.text).any(Symbol::is_type);
        let in_type = self.body.site.template.is_some_and(|id| self.program[id].kind == TemplateKind::Type);
        let error = |title: &str| Diagnostic::new(name.span, title).label("not allowed here");
        let plain = match (&*name.text, args) {
            ("int", _) if !shadowed => Type::Int,
            ("bool", _) if !shadowed => Type::Bool,
            ("List", [element]) if !shadowed && in_type => return Type::List(Arc::new(self.value_type(element))),
            ("List", _) if !shadowed && in_type => return self.fail(error("`List` takes 1 generic argument")).ty,
            ("List", _) if !shadowed => {
                return self
                    .fail(error("a `List` exists only inside a `type`").help("use an array, or a chain of nodes"))
                    .ty;
            }
            _ => match self.resolve(name, "a type", |_, symbol| symbol.is_type()) {
                Some(Symbol::Enum(id)) => Type::Enum(id),
                Some(Symbol::Generic(id)) => Type::Generic(id),
                Some(Symbol::Template(id)) => return self.data_type(id, name, args, inline),
                _ => return Type::Error,
            },
        };
        if args.is_empty() { plain } else { self.fail(error(&format!("`{name}` takes no generic arguments"))).ty }
    }

    fn data_type(&mut self, id: TemplateId, name: &Name, args: &[ast::Type], inline: bool) -> Type {
        let inline = match self.program[id].kind {
            TemplateKind::Struct => inline,
            TemplateKind::Node => false,
            TemplateKind::Type | TemplateKind::Impl => {
                let error = Diagnostic::new(name.span, format!("`{name}` is a type of object, not of value"));
                let help =
                    format!("an object is declared with `shared`; a `fn` can take one, and an `impl` an `impl {name}`");
                return self.fail(error.label("expected the type of a value").help(help)).ty;
            }
        };
        if inline {
            self.depend(Symbol::Template(id), name.span, false);
        }
        self.type_arguments(id, name, args, inline).map_or(Type::Error, |types| Type::Data(id, types.into()))
    }
}
