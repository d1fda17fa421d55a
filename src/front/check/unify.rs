//! When two types agree, with and without the promotion of `T` to `T?`.

use super::checker::Checker;
use super::hir::{Expr, GenericId, Type};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

impl Checker<'_> {
    pub fn unknown(&mut self) -> Type {
        self.program.inferred.push(None);
        Type::Unknown(self.program.inferred.len() - 1)
    }

    pub fn head(&self, ty: &Type) -> Type {
        self.program.head(ty).clone()
    }

    pub fn show(&self, ty: &Type) -> String {
        self.program.show(ty, self.sources)
    }

    pub fn is_error(&self, ty: &Type) -> bool {
        self.program.any_part(ty, &mut |part| matches!(part, Type::Error))
    }

    /// Runs `attempt`, and forgets what it inferred if it gives up.
    pub fn tentatively<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mark = self.trail.len();
        let outcome = attempt(self);
        if outcome.is_none() {
            for id in self.trail.drain(mark..) {
                self.program.inferred[id] = None;
            }
        }
        outcome
    }

    /// Makes the two the same type.
    pub fn unify(&mut self, left: &Type, right: &Type) -> bool {
        match (self.head(left), self.head(right)) {
            (Type::Unknown(a), Type::Unknown(b)) if a == b => true,
            // The later one points to the earlier, which keeps chains short.
            (Type::Unknown(a), Type::Unknown(b)) if a < b => self.unify(right, left),
            (Type::Unknown(id), other) | (other, Type::Unknown(id)) => {
                let mut parts = 0;
                let unfit = self.program.any_part(&other, &mut |part| {
                    parts += 1;
                    parts > crate::base::limits::TYPE_PARTS || matches!(part, Type::Unknown(inner) if *inner == id)
                });
                if !unfit {
                    self.program.inferred[id] = Some(other);
                    self.trail.push(id);
                }
                !unfit
            }
            (Type::Error, _) | (_, Type::Error) => true,
            (left, right) => {
                left.same_head(&right) && left.children().iter().zip(right.children()).all(|(a, b)| self.unify(a, b))
            }
        }
    }

    /// Whether a value of one type may stand where the other is wanted.
    pub fn converts(&mut self, from: &Type, to: &Type) -> bool {
        match (self.head(from), self.head(to)) {
            (Type::Option(_) | Type::Unknown(_) | Type::Error, _) => self.unify(from, to),
            (_, Type::Option(value)) => self.converts(from, &value),
            (from @ (Type::Tuple(_) | Type::Array(..)), to) if from.same_head(&to) => {
                from.children().iter().zip(to.children()).all(|(a, b)| self.converts(a, b))
            }
            _ => self.unify(from, to),
        }
    }

    /// The least type that both convert to.
    pub fn join(&mut self, left: &Type, right: &Type) -> Option<Type> {
        match (self.head(left), self.head(right)) {
            (Type::Error, _) | (_, Type::Error) => Some(Type::Error),
            (Type::Option(_), Type::Option(_)) | (Type::Unknown(_), _) | (_, Type::Unknown(_)) => {
                self.unify(left, right).then(|| left.clone())
            }
            (option @ Type::Option(_), other) | (other, option @ Type::Option(_)) => {
                self.converts(&other, &option).then_some(option)
            }
            (left @ (Type::Tuple(_) | Type::Array(..)), right) if left.same_head(&right) => {
                let parts = left.children().iter().zip(right.children()).map(|(a, b)| self.join(a, b));
                Some(left.with_children(parts.collect::<Option<_>>()?))
            }
            _ => self.unify(left, right).then(|| left.clone()),
        }
    }

    /// Joins `next` into the type of the expressions before it, of which the first is at `first`.
    pub fn join_with(&mut self, so_far: &Type, first: Span, next: &Expr, what: &str) -> Type {
        self.tentatively(|this| this.join(so_far, &next.ty)).unwrap_or_else(|| {
            let (expected, found) = (self.show(so_far), self.show(&next.ty));
            self.report(
                Diagnostic::new(next.span, format!("{what} have different types"))
                    .label(format!("expected `{expected}`, found `{found}`"))
                    .related(first, format!("this is `{expected}`")),
            );
            Type::Error
        })
    }

    /// Reports unless `expr` converts to `expected`. `because` is the place that asks for that type.
    pub fn demand(&mut self, expr: &Expr, expected: &Type, because: Option<Span>) {
        if self.tentatively(|this| this.converts(&expr.ty, expected).then_some(())).is_some() {
            return;
        }
        let (wanted, found) = (self.show(expected), self.show(&expr.ty));
        let mut error =
            Diagnostic::new(expr.span, "mismatched types").label(format!("expected `{wanted}`, found `{found}`"));
        if let Some(span) = because {
            error = error.related(span, "expected because of this");
        }
        self.report(match (self.head(&expr.ty), self.head(expected)) {
            (Type::Option(value), _) if self.show(&value) == wanted => {
                error.help("if it is never `none`, unwrap it with `!`")
            }
            (Type::Option(_), Type::Bool) => error.help("to test an option, write `!= none`"),
            (Type::Int, Type::Bool) => error.help("to test an integer, write `!= 0`"),
            (Type::Bool, Type::Int) => error.help("write `if … { 1 } else { 0 }`"),
            (Type::Generic(_), Type::Int) => {
                error.help(format!("`{found}` may be any type, so it can only be copied and compared"))
            }
            _ => error,
        });
    }

    /// Matches a parameter's type against an argument's, and widens what each generic parameter must hold.
    pub fn gather(&mut self, param: &Type, arg: &Type, generics: &[GenericId], bounds: &mut [Option<Type>]) {
        match (self.head(param), self.head(arg)) {
            (Type::Generic(id), _) => {
                let Some(at) = generics.iter().position(|&generic| generic == id) else { return };
                bounds[at] = match bounds[at].take() {
                    Some(bound) => self.tentatively(|this| this.join(&bound, arg)).or(Some(bound)),
                    None => Some(arg.clone()),
                };
            }
            (param, arg) if param.same_head(&arg) => {
                for (param, arg) in param.children().iter().zip(arg.children()) {
                    self.gather(param, arg, generics, bounds);
                }
            }
            (param, Type::Error) => {
                for part in param.children().iter() {
                    self.gather(part, arg, generics, bounds);
                }
            }
            (Type::Option(value), _) => self.gather(&value, arg, generics, bounds),
            _ => {}
        }
    }

    /// Reports a `T??`, which `none` could not tell from a `T?`.
    pub fn forbid_nested_option(&mut self, ty: &Type, span: Span, origin: Option<Span>) -> bool {
        let program = &self.program;
        let nested = program.any_part(
            ty,
            &mut |part| matches!(part, Type::Option(value) if matches!(program.head(value), Type::Option(_))),
        );
        if nested {
            let mut error = Diagnostic::new(span, "an option cannot hold an option")
                .label(format!("this needs the type `{}`", self.show(ty)))
                .help("wrap the inner option in a struct");
            error.related.extend(origin.map(|origin| (origin, "declared here".into())));
            self.report(error);
        }
        nested
    }
}
