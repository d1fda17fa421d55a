//! Expressions of a given type.

use super::types::Type;
use super::{Callable, Generator, Receiver};

impl Generator {
    /// An expression whose type is plain without any context.
    pub(super) fn expr(&mut self, ty: &Type, depth: usize) -> String {
        let Some(deeper) = depth.checked_sub(1) else {
            return self.part(ty, 0).unwrap_or_else(|| self.built(ty, 0));
        };
        let found = match self.below(12) {
            0..3 => self.part(ty, deeper),
            3..6 => {
                let fitting = self.scope.callables.iter().filter(|callable| callable.result == *ty).cloned().collect();
                self.pick_any(fitting).map(|callable| self.call(&callable, deeper))
            }
            6 => {
                let condition = self.expr(&Type::Bool, deeper);
                Some(format!("(if {condition} {{ {} }} else {{ {} }})", self.expr(ty, deeper), self.expr(ty, deeper)))
            }
            7 if self.scope.effects && self.chance(40) => Some(self.certain_pick(ty, deeper)),
            8 if !matches!(ty, Type::Option(_)) && self.is_reckless() => {
                Some(format!("{}!", self.expr(&ty.clone().optional(), deeper)))
            }
            _ => None,
        };
        found.unwrap_or_else(|| self.built(ty, depth))
    }

    /// An expression for a place where its type is known, so that an option may be `none` or a bare value.
    pub(super) fn expected(&mut self, ty: &Type, depth: usize) -> String {
        match ty {
            Type::Option(_) if self.chance(20) => "none".into(),
            Type::Option(value) if self.chance(60) => self.expr(value, depth),
            Type::List(_) => self.part(ty, depth).filter(|_| self.chance(80)).unwrap_or("[]".into()),
            _ => self.expr(ty, depth),
        }
    }

    pub(super) fn call(&mut self, callable: &Callable, depth: usize) -> String {
        let receiver = match &callable.receiver {
            Receiver::None => String::new(),
            Receiver::Object(name, lengths) => format!("{name}{}.", self.indices(lengths, depth)),
            Receiver::Member(name, lengths) => {
                format!("{}.{name}{}.", self.expr(&Type::Cell, depth), self.indices(lengths, depth))
            }
        };
        let args: Vec<String> = callable.params.iter().map(|param| self.expected(param, depth)).collect();
        format!("{receiver}{}({})", callable.name, args.join(", "))
    }

    /// An index below `len`, unless the generator is reckless.
    pub(super) fn index(&mut self, len: &str, depth: usize) -> String {
        let number = if self.chance(30) { self.below(30).to_string() } else { self.expr(&Type::Int, depth) };
        if self.is_reckless() { format!("{number} + self") } else { format!("{number} % {len}") }
    }

    /// A variable or a part of one, with its type. For a `target`, one that can be assigned.
    pub(super) fn any_part(&mut self, target: bool, depth: usize) -> Option<(String, Type)> {
        let variables = self.scope.variables.iter().filter(|variable| variable.mutable || !target).cloned().collect();
        let variable = self.pick_any(variables)?;
        let (mut text, mut ty) = (variable.name, variable.ty);
        while self.chance(65) {
            (text, ty) = match ty {
                Type::Pair if self.chance(50) => (format!("{text}.x"), Type::Int),
                Type::Pair => (format!("{text}.on"), Type::Bool),
                Type::Cell if !target && self.chance(50) => (format!("{text}.value"), Type::Int),
                Type::Cell if !target => (format!("{text}.below"), Type::Cell.optional()),
                Type::Tuple(parts) => {
                    let part = self.below(parts.len());
                    (format!("{text}.{part}"), parts[part].clone())
                }
                Type::Array(element, len) if depth > 0 => {
                    (format!("{text}[{}]", self.index(&len.to_string(), depth - 1)), *element)
                }
                Type::Array(element, len) => (format!("{text}[{}]", self.below(len)), *element),
                Type::Option(value) if !target && self.is_reckless() => (format!("{text}!"), *value),
                _ => return Some((text, ty)),
            };
        }
        Some((text, ty))
    }

    fn part(&mut self, ty: &Type, depth: usize) -> Option<String> {
        (0..6).filter_map(|_| self.any_part(false, depth)).find(|(_, found)| found == ty).map(|(text, _)| text)
    }

    fn indices(&mut self, lengths: &[usize], depth: usize) -> String {
        lengths.iter().map(|len| format!("[{}]", self.index(&len.to_string(), depth))).collect()
    }

    fn certain_pick(&mut self, ty: &Type, depth: usize) -> String {
        let value = self.expr(ty, depth);
        match self.below(4) {
            0 if *ty == Type::Int => format!("flip({0}..={0})", self.integer()),
            0 if matches!(ty, Type::Array(..)) => format!("flip({value}: 1)"),
            0 => format!("choose({value})"),
            1 if self.is_reckless() => format!("flip({value}: {})", self.expr(&Type::Int, depth)),
            1 => format!("flip({value}: 2, {}: 0)", self.expr(ty, depth)),
            _ => format!("flip({}: self, {value}: 3)", self.expr(ty, depth)),
        }
    }

    /// An expression whose outermost part makes a value of this type.
    fn built(&mut self, ty: &Type, depth: usize) -> String {
        let deeper = depth.saturating_sub(1);
        match ty {
            Type::Int if depth > 0 => self.arithmetic(deeper),
            Type::Bool if depth > 0 => self.condition(deeper),
            Type::Int | Type::Bool | Type::Hue | Type::List(_) => self.literal(ty),
            Type::Pair => format!("Pair({}, {})", self.expr(&Type::Int, deeper), self.expr(&Type::Bool, deeper)),
            Type::Cell => {
                let below = if depth == 0 { "none".into() } else { self.expected(&Type::Cell.optional(), deeper) };
                format!("(new Cell({}, {below}))", self.expr(&Type::Int, deeper))
            }
            Type::Tuple(parts) => {
                format!("({})", parts.iter().map(|part| self.expr(part, deeper)).collect::<Vec<_>>().join(", "))
            }
            &Type::Array(ref element, len) => match self.below(7) {
                0 | 1 if len <= 5 => format!("[{}]", self.several(len, len, |it| it.expr(element, deeper)).join(", ")),
                2 if depth > 0 => format!("rev({})", self.expr(ty, deeper)),
                3 | 4 => self.scoped(|this| {
                    let counter = this.declare(&Type::Int, false);
                    format!("[{} for {counter} in 0..{len}]", this.expr(element, deeper))
                }),
                _ => format!("[{}; {len}]", self.expr(element, deeper)),
            },
            Type::Option(value) => {
                let count = self.options.len();
                let typed = self.options.entry(ty.clone()).or_insert_with(|| format!("option{count}")).clone();
                format!("{typed}({})", if self.chance(25) { "none".into() } else { self.expr(value, deeper) })
            }
        }
    }

    fn arithmetic(&mut self, depth: usize) -> String {
        let left = self.expr(&Type::Int, depth);
        let right = if self.chance(35) { self.integer() } else { self.expr(&Type::Int, depth) };
        let reckless = self.is_reckless();
        match self.below(14) {
            0..4 => format!("({left} {} {right})", self.pick(&["+", "-"])),
            4 if reckless => format!("({left} * {right})"),
            4 => format!("({left} % 1000 * {right})"),
            5 if reckless => format!("({left} {} {right})", self.pick(&["/", "%", "<<", ">>"])),
            5 => format!("({left} {} ({right} | 1))", self.pick(&["/", "%"])),
            6 => format!("({left} {} {})", self.pick(&["/", "%"]), self.pick(&["1", "2", "3", "7", "8", "-1", "-5"])),
            7 => format!("({left} {} ({right} & 7))", self.pick(&["<<", ">>"])),
            8 => format!("({left} {} {right})", self.pick(&["&", "|", "^"])),
            9 => format!("{}({left}, {right})", self.pick(&["min", "max"])),
            10 => format!("({}({left}))", self.pick(&["-", "abs"])),
            11 => format!("({left} + {})", self.pick(&["self", "procs"])),
            _ => {
                let array = Type::Array(Type::Int.into(), *self.pick(&[2, 3, 20]));
                format!("{}({})", self.pick(&["sum", "min", "max", "len"]), self.expr(&array, depth))
            }
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let (ty, operators): (Type, &[&str]) = match self.below(9) {
            0 => return format!("(!{})", self.expr(&Type::Bool, depth)),
            1 => {
                let array = Type::Array(Type::Bool.into(), *self.pick(&[2, 20]));
                return format!("{}({})", self.pick(&["all", "any"]), self.expr(&array, depth));
            }
            2 | 3 => (Type::Bool, &["&&", "||"]),
            4 | 5 => (Type::Int, &["<", "<=", ">", ">=", "=="]),
            6 => (Type::Tuple(vec![Type::Int; 2]), &["<", "<=", ">", ">="]),
            _ => (self.any_part(false, 0).map_or(Type::Int, |(_, ty)| ty), &["==", "!="]),
        };
        if ty.has_list() {
            let Some((left, right)) = self.part(&ty, 0).zip(self.part(&ty, 0)) else { return "true".into() };
            return format!("({left} {} {right})", self.pick(operators));
        }
        format!("({} {} {})", self.expr(&ty, depth), self.pick(operators), self.expected(&ty, depth))
    }
}
