//! Expressions that reach inside something: fields, indices, `!`, and what `for` goes through.

use std::sync::Arc;

use super::checker::Checker;
use super::dependencies::EffectContext;
use super::hir::*;
use super::symbols::Symbol;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::front::habits;
use crate::front::syntax::ast;
use crate::ir::Cost;

impl Checker<'_> {
    pub fn field(&mut self, receiver: &ast::Expr, name: &Name, span: Span) -> Expr {
        if let Some(Symbol::Enum(id)) = self.symbol_of(receiver) {
            self.mention(receiver.span, Symbol::Enum(id));
            return self.case(id, name, span);
        }
        if let Some((family, index)) = self.process_path(receiver) {
            return self.process_field(family, index, name, span);
        }
        let is_on_self = self.symbol_of(receiver) == Some(Symbol::Builtin(Builtin::Me));
        let is_fraction = matches!(receiver.kind, ast::ExprKind::Integer(_));
        let receiver = Arc::new(self.infer(receiver, None));
        let ty = self.head(&receiver.ty);
        self.index.receivers.push((name.span, ty.clone()));
        let error =
            Diagnostic::new(name.span, format!("`{}` has no field `{name}`", self.show(&ty))).label("unknown field");
        let error = match &ty {
            Type::Tuple(parts) => match name.text.parse::<usize>() {
                Ok(at) if at < parts.len() => return Expr::new(ExprKind::Part(receiver, at), parts[at].clone(), span),
                _ if parts.is_empty() => error,
                _ => error.help(format!("its parts are `.0` to `.{}`", parts.len() - 1)),
            },
            Type::Data(template, types) => {
                let Template { kind, ref params, ref members, .. } = self.program[*template];
                let fields: Vec<VarId> = params.iter().chain(members).copied().collect();
                if let Some(at) = fields.iter().position(|&field| self.program[field].name.text == name.text) {
                    self.mention(name.span, Symbol::Var(fields[at]));
                    let instance =
                        Arc::new(Instance { template: *template, types: types.to_vec(), args: Vec::new(), span });
                    let ty = self.var_type(fields[at], name.span);
                    let kind = if kind == TemplateKind::Node {
                        ExprKind::Member(receiver, fields[at])
                    } else {
                        ExprKind::Part(receiver, at)
                    };
                    return Expr::new(kind, self.program.seen_through(&ty, &instance), span);
                }
                error.offer(&name.text, fields.iter().map(|&field| &*self.program[field].name.text))
            }
            Type::Option(_) => error.help(format!("it may be `none`; if it never is, write `!.{name}`")),
            Type::Object(instance) if self.program.op(instance.template, &name.text).is_some() => {
                error.help(format!("it is an operation: call it with `{name}(…)`"))
            }
            Type::Object(_) => error.help("an object's state is reached only through its operations"),
            Type::Error => return Expr::error(span),
            _ if is_on_self => error.help(format!("`self` is the number of the process: write `{name}` alone")),
            _ if is_fraction => Diagnostic::new(span, "there are no fractions")
                .label("every number is an `int`")
                .help("odds are weights: `flip(true, false)` is fair, and `flip(true: 1, false: 3)` gives `true` once in four"),
            _ => Diagnostic { help: habits::for_method(&name.text), ..error },
        };
        self.fail(error)
    }

    pub fn index(&mut self, sequence: &ast::Expr, index: &ast::Expr, span: Span) -> Expr {
        if let Some(Symbol::Family(id)) = self.symbol_of(sequence)
            && self.program[id].indexed
        {
            self.mention(sequence.span, Symbol::Family(id));
            return Expr::new(
                ExprKind::Process(id, Some(Arc::new(self.expect(index, &Type::Int, None)))),
                Type::Int,
                span,
            );
        }
        let sequence = self.infer(sequence, None);
        let ty = self.element_type(&sequence);
        Expr::new(ExprKind::Index(Arc::new(sequence), Arc::new(self.expect(index, &Type::Int, None))), ty, span)
    }

    pub fn unwrap(&mut self, option: &ast::Expr, span: Span) -> Expr {
        let option = self.value(option, None);
        let value = self.unknown();
        if self.is_error(&option.ty) {
            return Expr::error(span);
        }
        if !self.unify(&option.ty, &value.clone().option()) {
            let error = Diagnostic::new(span, "only an option can be unwrapped")
                .label(format!("this is `{}`", self.show(&option.ty)));
            return self.fail(error.help("remove the `!`"));
        }
        Expr::new(ExprKind::Unwrap(Arc::new(option)), value, span)
    }

    /// The type of the elements of an array or a list.
    pub fn element_type(&mut self, sequence: &Expr) -> Type {
        let ty = self.head(&sequence.ty);
        let error = Diagnostic::new(sequence.span, "expected an array").label(format!("this is `{}`", self.show(&ty)));
        match ty {
            Type::Array(element, _) | Type::List(element) => (*element).clone(),
            Type::Error => Type::Error,
            Type::Tuple(_) => self.fail(error.help("a tuple's parts are `.0`, `.1` and so on")).ty,
            Type::Option(_) => self.fail(error.help("if it is never `none`, unwrap it with `!`")).ty,
            _ => self.fail(error).ty,
        }
    }

    pub fn range(&mut self, syntax: &ast::Expr) -> Option<Range> {
        let ast::ExprKind::Range { low, high, inclusive } = &syntax.kind else {
            self.report(Diagnostic::new(syntax.span, "expected a range").label("such as `0..3`"));
            return None;
        };
        let (low, high) = (self.expect(low, &Type::Int, None), self.expect(high, &Type::Int, None));
        Some(Range { low: Arc::new(low), high: Arc::new(high), inclusive: *inclusive })
    }

    /// What is inside any number of `rev(…)`, and whether that number is odd.
    pub fn strip_reversals<'s>(&mut self, syntax: &'s ast::Expr) -> (&'s ast::Expr, bool) {
        if let ast::ExprKind::Call(callee, args) = &syntax.kind
            && let ([inner], Some(rev @ Symbol::Builtin(Builtin::Rev))) = (&args[..], self.symbol_of(callee))
        {
            self.mention(callee.span, rev);
            let (inner, reversed) = self.strip_reversals(inner);
            return (inner, !reversed);
        }
        (syntax, false)
    }

    /// What a `for` goes through, and the type of its elements.
    pub fn sequence(&mut self, syntax: &ast::Expr) -> (Sequence, Type) {
        let (syntax, reversed) = self.strip_reversals(syntax);
        if let ast::ExprKind::Range { .. } = syntax.kind
            && let Some(range) = self.range(syntax)
        {
            return (Sequence { source: Source::Range(range), reversed }, Type::Int);
        }
        let elements = self.infer(syntax, None);
        let ty = self.element_type(&elements);
        (Sequence { source: Source::Elements(Arc::new(elements)), reversed }, ty)
    }

    /// Checks the `for pattern in source` of a comprehension, and binds the pattern.
    pub fn comprehension_head(&mut self, pattern: &ast::Pattern, source: &ast::Expr) -> (Pattern, Sequence, Len) {
        let mark = self.mark();
        let (sequence, element) = self.sequence(source);
        let len = match &sequence.source {
            Source::Range(range) => {
                self.demand_constant(mark, "the length of an array");
                Len::OfRange(range.clone())
            }
            Source::Elements(elements) => match self.head(&elements.ty) {
                Type::Array(_, len) => len,
                Type::List(_) => {
                    let error = Diagnostic::new(source.span, "the length of an array must be a compile-time constant");
                    Len::Of(Arc::new(self.fail(error.label("this is a list"))))
                }
                _ => Len::Of(Arc::new(Expr::error(source.span))),
            },
        };
        (self.bind_pattern(pattern, &element, Role::Element), sequence, len)
    }

    /// What an expression means, if it is just a name.
    pub fn symbol_of(&self, syntax: &ast::Expr) -> Option<Symbol> {
        match &syntax.kind {
            ast::ExprKind::Name(name) => self.meanings(&name.text).next(),
            _ => None,
        }
    }

    /// Checks an expression that names processes: a lone process `p`, a family `w`, or a member `w[k]`.
    pub fn process_path(&mut self, syntax: &ast::Expr) -> Option<(FamilyId, Option<Expr>)> {
        let (name, index) = match &syntax.kind {
            ast::ExprKind::Index(name, index) => (&**name, Some(index)),
            _ => (syntax, None),
        };
        let Some(Symbol::Family(id)) = self.symbol_of(name) else { return None };
        if index.is_some() && !self.program[id].indexed {
            return None;
        }
        self.mention(name.span, Symbol::Family(id));
        Some((id, index.map(|index| self.expect(index, &Type::Int, None))))
    }

    fn process_field(&mut self, id: FamilyId, index: Option<Expr>, name: &Name, span: Span) -> Expr {
        let error = match &*name.text {
            word if (word == "result" || Cost::parse(word).is_some()) && self.context() != EffectContext::Query => {
                Diagnostic::new(span, format!("only a query can read a process's `{name}`")).label("not allowed here")
            }
            "result" => {
                self.body.dynamic.push((span, None));
                let Family { result, index: range, .. } = &self.program[id];
                let all = range.as_ref().map_or(result.clone(), |(_, range)| {
                    Type::Array(Arc::new(result.clone()), Len::OfRange(range.clone()))
                });
                let all = Expr::new(ExprKind::Results(id), all, span);
                let Some(index) = index else { return all };
                return Expr::new(ExprKind::Index(Arc::new(all), Arc::new(index)), result.clone(), span);
            }
            word if Cost::parse(word).is_some() => super::queries::count_stands_alone(name, span),
            _ => Diagnostic::new(name.span, format!("a process has no `{name}`"))
                .label("unknown field")
                .offer(&name.text, ["result"].into_iter().chain(Cost::ALL.map(Cost::word))),
        };
        self.fail(error)
    }

    fn case(&mut self, id: EnumId, name: &Name, span: Span) -> Expr {
        self.index.receivers.push((name.span, Type::Enum(id)));
        let Enum { name: owner, cases, case_numbers } = &self.program[id];
        let Some(&at) = case_numbers.get(&name.text) else {
            let error = Diagnostic::new(name.span, format!("`{owner}` has no case `{name}`")).label("unknown case");
            return self.fail(error.offer(&name.text, cases.iter().map(|case| &*case.text)));
        };
        self.mention(name.span, Symbol::Case(id, at));
        Expr::new(ExprKind::Word(at as i64), Type::Enum(id), span)
    }
}
