//! Expressions that make objects and nodes.

use std::sync::Arc;

use super::calls::Callee;
use super::checker::Checker;
use super::hir::*;
use super::symbols::Symbol;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::front::syntax::ast;

const AN_OBJECT: &str = "a type or an implementation";

pub fn is_object(kind: TemplateKind) -> bool {
    matches!(kind, TemplateKind::Type | TemplateKind::Impl)
}

impl Checker<'_> {
    /// Checks the right side of a `shared`, and gives its type too.
    pub fn shared_object(&mut self, syntax: &ast::Object, written: Option<&ast::Type>) -> (Option<Object>, Type) {
        let expected = written.map(|ty| self.object_type(ty));
        let Some((object, ty)) = self.object(syntax, expected.as_ref()) else { return (None, Type::Error) };
        if let (Some(expected), Some(written)) = (expected, written)
            && !self.unify(&ty, &expected)
            && !self.as_specified(&ty).is_some_and(|spec| self.unify(&spec, &expected))
        {
            let label = format!("expected `{}`, but the object is `{}`", self.show(&expected), self.show(&ty));
            self.report(Diagnostic::new(written.span, "mismatched types").label(label));
        }
        (Some(object), ty)
    }

    /// Checks an argument for a parameter such as `lock: impl Lock`. It is written as a call, or names another such
    /// parameter.
    pub fn factory(&mut self, syntax: &ast::Expr, expected: &Type) -> Expr {
        let made = self.constant("an implementation's argument", |this| this.object_argument(syntax, expected));
        let Some((object, ty)) = made else { return Expr::error(syntax.span) };
        let spec = self.as_specified(&ty).unwrap_or(Type::Error);
        Expr::new(ExprKind::Factory(object), Type::Factory(Arc::new(spec)), syntax.span)
    }

    /// Checks `Name<types>(args)`, where the template must be of a kind that `fits`.
    pub fn construction(
        &mut self,
        syntax: &ast::Construction,
        what: &str,
        fits: impl Fn(TemplateKind) -> bool,
        expected: Option<&Type>,
    ) -> Option<Arc<Instance>> {
        let template = self.template_named(&syntax.name, what, fits)?;
        let written = match syntax.types[..] {
            [] => None,
            _ => Some(self.type_arguments(template, &syntax.name, &syntax.types, false)?),
        };
        Some(self.instance(template, written, &syntax.args, syntax.span, expected))
    }

    pub fn instance(
        &mut self,
        template: TemplateId,
        written: Option<Vec<Type>>,
        args: &[ast::Expr],
        span: Span,
        expected: Option<&Type>,
    ) -> Arc<Instance> {
        // Constants may end a recursion that passes through an `if`, and only lowering can tell.
        if !(self.body.is_conditional && self.program[template].kind == TemplateKind::Impl) {
            self.depend(Symbol::Template(template), span, false);
        }
        let Template { kind, ref name, ref generics, ref params, .. } = self.program[template];
        let (name, generics, params) = (name.clone(), generics.clone(), params.clone());
        let own: Vec<Type> = generics.iter().map(|&generic| Type::Generic(generic)).collect();
        let wants_itself =
            expected.and_then(|ty| self.program.object_in(ty)).is_none_or(|wanted| wanted.template == template);
        let result = match self.implemented_type(template) {
            Some(spec) if !wants_itself => Type::Object(spec),
            _ if is_object(kind) => Type::Object(Arc::new(Instance { template, types: own, args: Vec::new(), span })),
            _ => Type::Data(template, own.into()),
        };
        let callee = Callee { name, generics, params: self.params(&params, span), result };
        let (types, args) = self.apply(&callee, written, args, span, expected);
        let instance = Arc::new(Instance { template, types, args, span });

        if instance.types.iter().any(|ty| self.holds_list(ty)) && kind != TemplateKind::Struct {
            self.report(Diagnostic::new(span, "a list cannot enter or leave its `type`").label("not allowed here"));
        }
        for op in self.program[template].ops.clone() {
            let signature = Type::Function(self.signature(op, span).into());
            let signature = self.program.seen_through(&signature, &instance);
            if self.forbid_nested_option(&signature, span, Some(self.program[op].name.span)) {
                break;
            }
        }
        instance
    }

    fn object(&mut self, syntax: &ast::Object, expected: Option<&Type>) -> Option<(Object, Type)> {
        let inner = expected.and_then(|ty| if let Type::Array(element, _) = ty { Some(&**element) } else { None });
        let array = |(element, ty): (Object, Type), len: Len, each, span| {
            (Object::Array { element: Arc::new(element), len: len.clone(), each, span }, Type::Array(Arc::new(ty), len))
        };
        match syntax {
            ast::Object::Make(syntax) => {
                let instance = self.construction(syntax, AN_OBJECT, is_object, expected)?;
                Some((Object::Make(instance.clone()), Type::Object(instance)))
            }
            ast::Object::Param(name) => self.factory_param(name),
            ast::Object::If(condition, then, otherwise) => {
                let test = self.constant("the choice of an object", |this| this.expect(condition, &Type::Bool, None));
                let outer = std::mem::replace(&mut self.body.is_conditional, true);
                let (then, otherwise) = (self.object(then, expected), self.object(otherwise, expected));
                self.body.is_conditional = outer;
                let ((then, first), (otherwise, second)) = (then?, otherwise?);
                let (first, second) = (self.as_specified(&first)?, self.as_specified(&second)?);
                if !self.unify(&first, &second) {
                    let label = format!("this chooses between `{}` and `{}`", self.show(&first), self.show(&second));
                    self.report(Diagnostic::new(condition.span, "the objects have different types").label(label));
                }
                Some((Object::If(Arc::new(test), Arc::new(then), Arc::new(otherwise)), first))
            }
            ast::Object::Repeat(element, len) => {
                let length = self.length(len);
                Some(array(self.object(element, inner)?, length, None, len.span))
            }
            ast::Object::Comprehension(element, pattern, source) => self.scoped(|this| {
                let (pattern, sequence, len) = this.comprehension_head(pattern, source);
                Some(array(this.object(element, inner)?, len, Some(Arc::new((pattern, sequence))), source.span))
            }),
            ast::Object::Listed(elements, span) => self.listed(elements, inner, *span),
            ast::Object::At(object, home) => {
                let made = self.object(object, expected);
                self.with_home(made, home)
            }
        }
    }

    fn object_argument(&mut self, syntax: &ast::Expr, expected: &Type) -> Option<(Object, Type)> {
        let instance = match &syntax.kind {
            ast::ExprKind::Name(name) => return self.factory_param(name),
            ast::ExprKind::At(object, home) => {
                let made = self.object_argument(object, expected);
                return self.with_home(made, home);
            }
            ast::ExprKind::Make(syntax) => self.construction(syntax, AN_OBJECT, is_object, Some(expected))?,
            ast::ExprKind::Call(callee, args) if let ast::ExprKind::Name(name) = &callee.kind => {
                let template = self.template_named(name, AN_OBJECT, is_object)?;
                self.instance(template, None, args, syntax.span, Some(expected))
            }
            _ => {
                let error = Diagnostic::new(syntax.span, "expected an implementation");
                self.report(error.label(format!("this must make a `{}`", self.show(expected))));
                return None;
            }
        };
        Some((Object::Make(instance.clone()), Type::Object(instance)))
    }

    fn with_home(&mut self, made: Option<(Object, Type)>, home: &ast::Expr) -> Option<(Object, Type)> {
        let home = self.expect(home, &Type::Int, None);
        made.map(|(object, ty)| (Object::At(Arc::new(object), Arc::new(home)), ty))
    }

    /// The first element gives the others their generic arguments.
    fn listed(&mut self, syntax: &[ast::Object], expected: Option<&Type>, span: Span) -> Option<(Object, Type)> {
        let (first, ty) = self.object(&syntax[0], expected)?;
        let mut elements = vec![first];
        for element in &syntax[1..] {
            let (element, other) = self.object(element, Some(&ty))?;
            if !self.unify(&ty, &other) {
                let label = format!("this has both `{}` and `{}`", self.show(&ty), self.show(&other));
                self.report(Diagnostic::new(span, "the objects have different types").label(label));
                return None;
            }
            elements.push(element);
        }
        Some((Object::Listed(elements.into(), span), Type::Array(Arc::new(ty), Len::Known(syntax.len()))))
    }

    /// Checks an argument for a function's parameter such as `lock: Lock`, which any implementation of the type can fill.
    pub fn passed_object(&mut self, syntax: &ast::Expr, wanted: TemplateId) -> Expr {
        let mut object = self.infer(syntax, None);
        if self.program.object_in(&object.ty).is_some_and(|instance| instance.template != wanted) {
            object.ty = self.as_specified(&object.ty).unwrap_or(Type::Error);
        }
        object
    }

    fn factory_param(&mut self, name: &Name) -> Option<(Object, Type)> {
        let symbol = self.resolve(name, "an object", |_, _| true)?;
        if let Symbol::Var(var) = symbol
            && let Type::Factory(made) = self.var_type(var, name.span)
        {
            return Some((Object::Factory(var), (*made).clone()));
        }
        let help = match symbol {
            Symbol::Template(_) => format!("give it its arguments: `{name}(…)`"),
            _ => "a `shared` makes a new object, such as `Register(0)`".into(),
        };
        self.report(
            Diagnostic::new(name.span, format!("`{name}` does not make an object"))
                .label("expected an object")
                .help(help),
        );
        None
    }

    /// The type of an object, or of an array of them, once implementations are replaced by what they implement.
    fn as_specified(&mut self, ty: &Type) -> Option<Type> {
        match ty {
            Type::Array(element, _) => Some(ty.with_children(vec![self.as_specified(element)?])),
            Type::Object(instance) if self.program[instance.template].kind == TemplateKind::Impl => {
                let spec = self.implemented_type(instance.template)?;
                Some(self.program.seen_through(&Type::Object(spec), instance))
            }
            other => Some(other.clone()),
        }
    }
}
