//! Concrete types, and how their values lie in words.

use std::fmt;
use std::sync::Arc;

use super::ids::{LayoutId, ListId};

/// What one word holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int,
    /// A number below 2 to this power: a boolean, an option's tag, or an enum's case.
    Bits(u8),
    /// A node, or 0 for none.
    Node,
    List(ListId),
}

/// Aggregates are their parts in order. An option is a tag and then its value, all zero for `none`, except that an
/// optional node is one word. So values without lists are equal exactly when their words are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    Int,
    Bool,
    /// With no parts, the type of "no result".
    Tuple(Arc<[Ty]>),
    Array(Arc<Ty>, usize),
    Option(Arc<Ty>),
    Struct(Arc<Composite<(Arc<str>, Ty)>>),
    Enum(Arc<Composite<Arc<str>>>),
    Node(LayoutId, Arc<str>),
    List(ListId, Arc<Ty>),
}

/// A struct and its fields, or an enum and its cases.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Composite<Part> {
    pub name: Arc<str>,
    pub parts: Vec<Part>,
}

impl Ty {
    pub fn unit() -> Ty {
        Ty::Tuple(Arc::new([]))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, Ty::Tuple(parts) if parts.is_empty())
    }

    /// Whether an option of this type needs a tag.
    pub fn is_tagged(&self) -> bool {
        !matches!(self, Ty::Node(..))
    }

    /// The parts of a tuple or struct.
    pub fn parts(&self) -> Vec<&Ty> {
        match self {
            Ty::Tuple(parts) => parts.iter().collect(),
            Ty::Struct(fields) => fields.parts.iter().map(|(_, ty)| ty).collect(),
            _ => Vec::new(),
        }
    }

    pub fn words(&self) -> usize {
        match self {
            Ty::Int | Ty::Bool | Ty::Enum(_) | Ty::Node(..) | Ty::List(..) => 1,
            Ty::Tuple(_) | Ty::Struct(_) => self.parts().into_iter().map(Ty::words).fold(0, usize::saturating_add),
            Ty::Array(element, len) => element.words().saturating_mul(*len),
            Ty::Option(value) => value.words().saturating_add(usize::from(value.is_tagged())),
        }
    }

    pub fn kinds(&self) -> Vec<Kind> {
        match self {
            Ty::Int => vec![Kind::Int],
            Ty::Bool => vec![Kind::Bits(1)],
            Ty::Enum(cases) => vec![Kind::Bits(cases.parts.len().max(2).next_power_of_two().ilog2() as u8)],
            Ty::Node(..) => vec![Kind::Node],
            Ty::List(id, _) => vec![Kind::List(*id)],
            Ty::Tuple(_) | Ty::Struct(_) => self.parts().into_iter().flat_map(Ty::kinds).collect(),
            Ty::Array(element, len) => element.kinds().repeat(*len),
            Ty::Option(value) if value.is_tagged() => [vec![Kind::Bits(1)], value.kinds()].concat(),
            Ty::Option(value) => value.kinds(),
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Ty::Int => write!(out, "int"),
            Ty::Bool => write!(out, "bool"),
            Ty::Tuple(parts) => write!(out, "({})", parts.iter().map(Ty::to_string).collect::<Vec<_>>().join(", ")),
            Ty::Array(element, len) => write!(out, "[{element}; {len}]"),
            Ty::Option(value) => write!(out, "{value}?"),
            Ty::Struct(fields) => write!(out, "{}", fields.name),
            Ty::Enum(cases) => write!(out, "{}", cases.name),
            Ty::Node(_, name) => write!(out, "{name}"),
            Ty::List(_, element) => write!(out, "List<{element}>"),
        }
    }
}
