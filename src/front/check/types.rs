//! Compares, substitutes and spells types as the checker sees them: generic, partly inferred, and with array lengths not yet evaluated.

use std::sync::Arc;

use super::hir::{GenericId, Instance, Len, Program, Range, TemplateId, Type};
use crate::base::source::Sources;

impl Type {
    pub fn unit() -> Type {
        Type::Tuple(Arc::new([]))
    }

    pub fn option(self) -> Type {
        Type::Option(Arc::new(self))
    }

    pub fn children(&self) -> &[Type] {
        match self {
            Type::Tuple(parts) | Type::Data(_, parts) | Type::Function(parts) => parts,
            Type::Array(inner, _) | Type::Option(inner) | Type::List(inner) | Type::Factory(inner) => {
                std::slice::from_ref(inner)
            }
            Type::Object(instance) => &instance.types,
            _ => &[],
        }
    }

    /// Whether the two are alike but for their children.
    pub fn same_head(&self, other: &Type) -> bool {
        let same = match (self, other) {
            (Type::Array(_, Len::Known(a)), Type::Array(_, Len::Known(b))) => a == b,
            (Type::Enum(a), Type::Enum(b)) => a == b,
            (Type::Data(a, _), Type::Data(b, _)) => a == b,
            (Type::Object(a), Type::Object(b)) => a.template == b.template,
            (Type::Generic(a), Type::Generic(b)) => a == b,
            (Type::Unknown(a), Type::Unknown(b)) => a == b,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        };
        same && self.children().len() == other.children().len()
    }

    pub fn with_children(&self, children: Vec<Type>) -> Type {
        let only = || Arc::new(children[0].clone());
        match self {
            Type::Tuple(_) => Type::Tuple(children.into()),
            Type::Data(id, _) => Type::Data(*id, children.into()),
            Type::Function(_) => Type::Function(children.into()),
            Type::Array(_, len) => Type::Array(only(), len.clone()),
            Type::Option(_) => Type::Option(only()),
            Type::List(_) => Type::List(only()),
            Type::Factory(_) => Type::Factory(only()),
            Type::Object(instance) => {
                Type::Object(Arc::new(Instance { types: children, args: instance.args.clone(), ..**instance }))
            }
            leaf => leaf.clone(),
        }
    }
}

impl Program {
    /// Looks through what has been inferred, at the top only.
    pub fn head<'a>(&'a self, mut ty: &'a Type) -> &'a Type {
        while let Type::Unknown(id) = ty
            && let Some(known) = &self.inferred[*id]
        {
            ty = known;
        }
        ty
    }

    /// Whether `ty` or any type inside it passes the test.
    pub fn any_part(&self, ty: &Type, test: &mut impl FnMut(&Type) -> bool) -> bool {
        let ty = self.head(ty);
        test(ty) || ty.children().iter().any(|child| self.any_part(child, test))
    }

    /// The instance that a type describes, if it is that of an object or of an array of objects.
    pub fn object_in<'a>(&'a self, ty: &'a Type) -> Option<&'a Arc<Instance>> {
        match self.head(ty) {
            Type::Object(instance) => Some(instance),
            Type::Array(element, _) => self.object_in(element),
            _ => None,
        }
    }

    /// Replaces generic parameters. Lengths are put within `instance`, if they come from its template.
    pub fn substitute(
        &self,
        ty: &Type,
        generics: &[GenericId],
        types: &[Type],
        instance: Option<&Arc<Instance>>,
    ) -> Type {
        let ty = self.head(ty);
        let inner = |child| self.substitute(child, generics, types, instance);
        match (ty, instance) {
            (Type::Generic(id), _) => {
                generics.iter().position(|generic| generic == id).map_or(ty, |at| &types[at]).clone()
            }
            (Type::Array(element, len), Some(instance)) if !matches!(len, Len::Known(_)) => {
                Type::Array(Arc::new(inner(element)), Len::Within(Arc::new(len.clone()), instance.clone()))
            }
            _ => ty.with_children(ty.children().iter().map(inner).collect()),
        }
    }

    /// A type from a template's signatures, as users of `instance` see it.
    pub fn seen_through(&self, ty: &Type, instance: &Arc<Instance>) -> Type {
        self.substitute(ty, &self[instance.template].generics, &instance.types, Some(instance))
    }

    /// Spells a type as it would be written in the source.
    pub fn show(&self, ty: &Type, sources: &Sources) -> String {
        let ty = self.head(ty);
        let parts: Vec<String> = ty.children().iter().map(|child| self.show(child, sources)).collect();
        let applied = |id: TemplateId| match parts[..] {
            [] => self[id].name.to_string(),
            _ => format!("{}<{}>", self[id].name, parts.join(", ")),
        };
        match ty {
            Type::Int => "int".into(),
            Type::Bool => "bool".into(),
            Type::Tuple(_) if parts.len() == 1 => format!("({},)", parts[0]),
            Type::Tuple(_) => format!("({})", parts.join(", ")),
            Type::Array(_, len) => format!("[{}; {}]", parts[0], len.show(sources)),
            Type::Option(_) => format!("{}?", parts[0]),
            Type::List(_) => format!("List<{}>", parts[0]),
            Type::Enum(id) => self[*id].name.to_string(),
            Type::Data(id, _) => applied(*id),
            Type::Object(instance) => applied(instance.template),
            Type::Factory(_) => format!("impl {}", parts[0]),
            Type::Function(_) => format!("fn({}) -> {}", parts[..parts.len() - 1].join(", "), parts[parts.len() - 1]),
            Type::Generic(id) => self.generics[id.index()].to_string(),
            Type::Unknown(_) | Type::Error => "_".into(),
        }
    }
}

impl Len {
    fn show(&self, sources: &Sources) -> String {
        match self {
            Len::Known(len) => len.to_string(),
            Len::Of(expr) => sources.text(expr.span).into(),
            Len::OfRange(Range { low, high, inclusive }) => {
                let last = if *inclusive { " + 1" } else { "" };
                match sources.text(low.span) {
                    "0" => format!("{}{last}", sources.text(high.span)),
                    low => format!("{} - ({low}){last}", sources.text(high.span)),
                }
            }
            Len::Within(len, _) => len.show(sources),
        }
    }
}
