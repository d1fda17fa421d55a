//! Types, and literals of them.

use std::fmt;

use super::Generator;

pub const DECLARATIONS: &str = "enum Hue { Red, Green, Blue }\nstruct Pair(x: int, on: bool);\n";

const EDGES: [i64; 9] =
    [i64::MAX, i64::MAX - 1, i64::MIN + 1, 1 << 62, -(1 << 62), 1 << 32, (1 << 31) - 1, 3_037_000_500, 64];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    Int,
    Bool,
    Hue,
    Pair,
    /// The program's one kind of node.
    Cell,
    Tuple(Vec<Type>),
    Array(Box<Type>, usize),
    Option(Box<Type>),
    List(Box<Type>),
}

impl Type {
    pub const UNIT: Type = Type::Tuple(Vec::new());

    pub fn optional(self) -> Type {
        if let Type::Option(_) = self { self } else { Type::Option(self.into()) }
    }

    pub fn has_list(&self) -> bool {
        match self {
            Type::List(_) => true,
            Type::Tuple(parts) => parts.iter().any(Type::has_list),
            Type::Array(inner, _) | Type::Option(inner) => inner.has_list(),
            _ => false,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Int => write!(out, "int"),
            Type::Bool => write!(out, "bool"),
            Type::Hue | Type::Pair | Type::Cell => write!(out, "{self:?}"),
            Type::Tuple(parts) => write!(out, "({})", parts.iter().map(Type::to_string).collect::<Vec<_>>().join(", ")),
            Type::Array(element, len) => write!(out, "[{element}; {len}]"),
            Type::Option(value) => write!(out, "{value}?"),
            Type::List(element) => write!(out, "List<{element}>"),
        }
    }
}

impl Generator {
    /// A type without lists. It has nodes only where they can be made.
    pub(super) fn ty(&mut self, depth: usize) -> Type {
        match self.below(if depth == 0 { 8 } else { 14 }) {
            0 | 1 => Type::Bool,
            2 => Type::Hue,
            3 => Type::Pair,
            4 if self.scope.effects => Type::Cell,
            0..8 => Type::Int,
            8 | 9 => Type::Tuple(self.several(2, 3, |this| this.ty(depth - 1))),
            // Long values are compiled in another way than short ones.
            10 | 11 => Type::Array(self.ty(depth - 1).into(), *self.pick(&[1, 2, 3, 5, 20])),
            _ => self.ty(depth - 1).optional(),
        }
    }

    /// A type of a few bits, several of which fit one atomic word.
    pub(super) fn narrow_type(&mut self) -> Type {
        let bits = Type::Array(Type::Bool.into(), *self.pick(&[2, 20]));
        self.pick(&[Type::Bool, Type::Hue, Type::Hue.optional(), Type::Tuple(vec![Type::Bool, Type::Hue]), bits])
            .clone()
    }

    pub(super) fn integer(&mut self) -> String {
        match self.is_reckless() {
            true if self.chance(20) => format!("({} - 1)", i64::MIN + 1),
            true => format!("({})", self.pick(&EDGES)),
            false if self.chance(25) => format!("(-{})", 1 + self.below(9)),
            false => self.below(12).to_string(),
        }
    }

    /// A value that cannot fail, for a place where its type is known.
    pub(super) fn literal(&mut self, ty: &Type) -> String {
        match ty {
            Type::Int => self.integer(),
            Type::Bool => self.chance(50).to_string(),
            Type::Hue => format!("Hue.{}", self.pick(&["Red", "Green", "Blue"])),
            Type::Pair => format!("Pair({}, {})", self.integer(), self.chance(50)),
            Type::Cell => format!("new Cell({}, none)", self.integer()),
            Type::Tuple(parts) => {
                format!("({})", parts.iter().map(|it| self.literal(it)).collect::<Vec<_>>().join(", "))
            }
            Type::Array(element, len) => format!("[{}; {len}]", self.literal(element)),
            Type::Option(value) if self.chance(60) => self.literal(value),
            Type::Option(_) => "none".into(),
            Type::List(_) => "[]".into(),
        }
    }
}
