//! `expect` declarations. They borrow the syntax of expressions, but their arithmetic is exact.

use super::checker::{Checker, NameContext};
use super::dependencies::EffectContext;
use super::hir::*;
use super::symbols::Symbol;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::{Adversary, BuiltInScript, Objects, Scheduler, Verdict};
use crate::base::property::{ALMOST_SURELY, Operations, PROGRESS, Property, STRONG_FOR};
use crate::front::claim::{Claim, Fold, Term, ValueKey};
use crate::front::syntax::ast;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Number,
    Truth,
}

/// A property as a claim writes it.
enum Spelling<'a> {
    Word(&'a Name),
    AlmostSurely(&'a Name),
    StrongFor(&'a [ast::Expr]),
}

type Sorted = Option<(Term<Expr>, Sort)>;

impl Checker<'_> {
    pub fn define_claim(&mut self, syntax: &ast::Expr) {
        let unit = self.graph.add(&Name { text: "expect".into(), span: syntax.span }, EffectContext::Constant, None);
        let site = NameContext { file: syntax.span.file, ..NameContext::default() };
        if let Some(term) = self.within(site, unit, |this| this.term_of(syntax, Sort::Truth)) {
            self.program.claims.push(Claim { term: *term, span: syntax.span });
        }
    }

    fn term_of(&mut self, syntax: &ast::Expr, expected: Sort) -> Option<Box<Term<Expr>>> {
        let (term, sort) = self.term(syntax)?;
        if sort != expected {
            let label = match expected {
                Sort::Number => "expected a number, found a statement",
                Sort::Truth => "expected a comparison or a verdict, found a number",
            };
            self.report(Diagnostic::new(syntax.span, "mismatched types").label(label));
        }
        Some(Box::new(term))
    }

    fn term(&mut self, syntax: &ast::Expr) -> Sorted {
        use BinaryOp::*;
        match &syntax.kind {
            ast::ExprKind::Negate(operand) => Some((Term::Negate(self.term_of(operand, Sort::Number)?), Sort::Number)),
            ast::ExprKind::Not(operand) => Some((Term::Not(self.term_of(operand, Sort::Truth)?), Sort::Truth)),
            ast::ExprKind::Binary(op @ (Equal | NotEqual), left, right) => {
                let (left, sort) = self.term(left)?;
                Some((Term::Binary(*op, Box::new(left), self.term_of(right, sort)?), Sort::Truth))
            }
            ast::ExprKind::Binary(op, left, right)
                if op.is_ordering() || matches!(op, And | Or | Add | Subtract | Multiply | Divide) =>
            {
                let operands = if matches!(op, And | Or) { Sort::Truth } else { Sort::Number };
                let (left, right) = (self.term_of(left, operands), self.term_of(right, operands));
                Some((Term::Binary(*op, left?, right?), if op.is_ordering() { Sort::Truth } else { operands }))
            }
            ast::ExprKind::Call(callee, args) if let Some(term) = self.exact_builtin(callee, args) => term,
            ast::ExprKind::None => Some((Term::NoMarks, Sort::Truth)),
            ast::ExprKind::Name(name) if &*name.text == "inf" && self.symbol_of(syntax).is_none() => {
                Some((Term::Infinity, Sort::Number))
            }
            _ => self.path(syntax),
        }
    }

    /// Checks a call of `abs`, or of `min`, `max` or `sum` on numbers that are written out. Any other call gives
    /// `None`.
    fn exact_builtin(&mut self, callee: &ast::Expr, args: &[ast::Expr]) -> Option<Sorted> {
        let Some(Symbol::Builtin(builtin)) = self.symbol_of(callee) else { return None };
        let fold = match builtin {
            Builtin::Abs => Fold::Magnitude,
            Builtin::Min => Fold::Least,
            Builtin::Max => Fold::Greatest,
            Builtin::Sum => Fold::Sum,
            _ => return None,
        };
        let operands = match (fold, args) {
            (Fold::Magnitude, [_]) | (Fold::Least | Fold::Greatest, [_, _]) => args,
            (Fold::Least | Fold::Greatest | Fold::Sum, [ast::Expr { kind: ast::ExprKind::Array(elements), .. }])
                if !elements.is_empty() =>
            {
                elements
            }
            _ => return None,
        };
        self.mention(callee.span, Symbol::Builtin(builtin));
        let operands: Vec<_> = operands.iter().map(|operand| self.term_of(operand, Sort::Number)).collect();
        let operands: Option<Vec<_>> = operands.into_iter().map(|operand| operand.map(|term| *term)).collect();
        Some(operands.map(|operands| (Term::Fold(fold, operands), Sort::Number)))
    }

    /// Checks a path in a claim, which is `query.objects.adversary`, `object.verdict`, or else a constant. A verdict may
    /// be qualified, as in `almost_surely.lock_free` and `strongly_linearizable_for(write)`.
    fn path(&mut self, syntax: &ast::Expr) -> Sorted {
        let (mut root, mut fields, mut indices) = (syntax, Vec::new(), Vec::new());
        let mut operations = None;
        if let ast::ExprKind::Call(callee, args) = &root.kind
            && matches!(&callee.kind, ast::ExprKind::Field(_, name) if &*name.text == STRONG_FOR)
        {
            (root, operations) = (callee, Some(&args[..]));
        }
        while let ast::ExprKind::Field(receiver, name) = &root.kind {
            fields.insert(0, name);
            root = receiver;
        }
        while let ast::ExprKind::Index(array, index) = &root.kind {
            indices.insert(0, &**index);
            root = array;
        }
        let symbol = self.symbol_of(root);
        let shared = symbol.and_then(|symbol| if let Symbol::Var(var) = symbol { Some(var) } else { None });
        let shared = shared.filter(|&var| self.program[var].role == Role::Shared);
        let is_almost_sure = matches!(fields[..], [first, _] if &*first.text == ALMOST_SURELY) && operations.is_none();
        match (&root.kind, shared) {
            (_, Some(var)) if is_almost_sure => {
                self.mention(root.span, Symbol::Var(var));
                self.verdict(var, &indices, Spelling::AlmostSurely(fields[1]), syntax)
            }
            (ast::ExprKind::Name(name), _)
                if indices.is_empty()
                    && (symbol.is_none() && (fields.len() == 2 || self.is_query(name))
                        || fields.len() == 2 && (self.is_query(name) || shared.is_some())) =>
            {
                self.query_value(name, &fields, syntax)
            }
            (_, Some(var)) if fields.len() == 1 => {
                self.mention(root.span, Symbol::Var(var));
                self.verdict(var, &indices, operations.map_or(Spelling::Word(fields[0]), Spelling::StrongFor), syntax)
            }
            _ => {
                let constant = self.value(syntax, None);
                let sort = if let Type::Bool = self.head(&constant.ty) { Sort::Truth } else { Sort::Number };
                if sort == Sort::Number {
                    self.demand(&constant, &Type::Int, None);
                }
                (!self.is_error(&constant.ty)).then_some((Term::Constant(constant), sort))
            }
        }
    }

    fn scheduler(&self, name: &Name) -> Option<Scheduler> {
        let script =
            self.script_names().any(|script| script == &*name.text).then(|| Scheduler::Script(name.text.clone()));
        Adversary::parse(&name.text).map(Scheduler::Optimal).or(script)
    }

    fn script_names(&self) -> impl Iterator<Item = &str> {
        self.program
            .scripts
            .iter()
            .map(|script| &*script.name.text)
            .chain(BuiltInScript::ALL.iter().map(|script| script.word()))
    }

    fn is_surely_atomic(&self, object: &Object) -> bool {
        match object {
            Object::Make(instance) => self.program[instance.template].kind == TemplateKind::Type,
            Object::Array { element, .. } => self.is_surely_atomic(element),
            Object::If(_, then, otherwise) => self.is_surely_atomic(then) && self.is_surely_atomic(otherwise),
            Object::Listed(elements, _) => elements.iter().all(|element| self.is_surely_atomic(element)),
            Object::At(object, _) => self.is_surely_atomic(object),
            Object::Factory(_) => false,
        }
    }

    fn is_query(&self, name: &Name) -> bool {
        self.names.queries.contains(&name.text)
    }

    fn query_value(&mut self, query: &Name, fields: &[&Name], syntax: &ast::Expr) -> Sorted {
        let error = match fields {
            _ if !self.is_query(query) => {
                unknown(query, "query").offer(&query.text, self.program.queries.iter().map(|query| &*query.name.text))
            }
            [objects, adversary] => match (Objects::parse(&objects.text), self.scheduler(adversary)) {
                (Some(objects), Some(scheduler)) => {
                    let key = ValueKey { query: query.text.clone(), objects, scheduler };
                    return Some((Term::Value(key, syntax.span), Sort::Number));
                }
                (None, _) => unknown(objects, "kind of objects").offer(&objects.text, Objects::words()),
                (_, None) => unknown(adversary, "adversary")
                    .offer(&adversary.text, Adversary::ALL.iter().map(|it| it.word()).chain(self.script_names())),
            },
            _ => Diagnostic::new(syntax.span, "a query has a value for each kind of objects and each adversary")
                .label(format!("write, for example, `{query}.atomic.strong`")),
        };
        self.report(error);
        None
    }

    fn verdict(&mut self, object: VarId, indices: &[&ast::Expr], spelling: Spelling, syntax: &ast::Expr) -> Sorted {
        let Var { name: declared, ty, definition, .. } = &self.program[object];
        let instance = self.program.object_in(ty)?;
        let error = match self.property(spelling, instance.template, syntax) {
            _ if matches!(definition, Definition::Object(object) if self.is_surely_atomic(object)) => {
                Diagnostic::new(syntax.span, format!("`{declared}` is atomic, so it has no verdicts"))
                    .label("only an implemented object has")
                    .related(instance.span, "this is a `type`")
            }
            Ok(property) => {
                let name = self.program.reported_name(declared);
                let indices = indices.iter().map(|index| self.expect(index, &Type::Int, None)).collect();
                return Some((Term::Verdict { name, indices, property, span: syntax.span }, Sort::Truth));
            }
            Err(error) => *error,
        };
        self.report(error);
        None
    }

    fn property(
        &self,
        spelling: Spelling,
        template: TemplateId,
        syntax: &ast::Expr,
    ) -> Result<Property, Box<Diagnostic>> {
        let incomplete = |title: &str, example: String| {
            Diagnostic::new(syntax.span, title).label(format!("write, for example, `{example}`"))
        };
        let spec = self.program[template].of.as_ref().map_or(template, |of| of.template);
        let offered = || self.program[spec].ops.iter().map(|&op| &*self.program[op].name.text);
        let without_operations = || {
            let example = format!("{STRONG_FOR}({})", offered().next().unwrap_or("write"));
            incomplete("this verdict takes the names of operations", example)
        };
        let property = match spelling {
            Spelling::Word(name) if &*name.text == ALMOST_SURELY => {
                Err(incomplete("a progress verdict must follow", format!("{ALMOST_SURELY}.{}", Verdict::LockFree)))
            }
            Spelling::Word(name) if &*name.text == STRONG_FOR => Err(without_operations()),
            Spelling::Word(name) => Verdict::parse(&name.text)
                .map(Property::Plain)
                .ok_or_else(|| unknown(name, "verdict").offer(&name.text, Verdict::words())),
            Spelling::AlmostSurely(name) => Verdict::parse(&name.text)
                .filter(|verdict| PROGRESS.contains(verdict))
                .map(Property::AlmostSurely)
                .ok_or_else(|| unknown(name, "progress verdict").offer(&name.text, PROGRESS.map(Verdict::word))),
            Spelling::StrongFor([]) => Err(without_operations()),
            Spelling::StrongFor(args) => {
                let mut names = Vec::new();
                for arg in args {
                    let ast::ExprKind::Name(name) = &arg.kind else { return Err(without_operations().into()) };
                    if self.program.op(spec, &name.text).is_none() {
                        return Err(unknown(name, "operation").offer(&name.text, offered()).into());
                    }
                    names.push(&*name.text);
                }
                Ok(Property::StrongFor(Operations::new(names)))
            }
        };
        property.map_err(Box::new)
    }
}

fn unknown(name: &Name, what: &str) -> Diagnostic {
    Diagnostic::new(name.span, format!("there is no {what} `{name}`")).label(format!("unknown {what}"))
}
