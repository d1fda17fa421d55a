//! Concrete types, and the promotion of values from one to another.

use std::sync::Arc;

use super::error::{Error, Result};
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::scope::Scope;
use super::value::FlatValue;
use crate::base::diagnostic::{Diagnostic, grouped};
use crate::base::limits;
use crate::base::source::Span;
use crate::front::check::hir::{Instance, Len, TemplateId, TemplateKind, Type};
use crate::ir::{Composite, ListId, Operand, Ty};

impl Lowerer<'_> {
    /// A type of the code at hand, with its generics filled in and its lengths evaluated.
    pub fn ty(&mut self, ty: &Type) -> Result<Ty> {
        let span = self.code.span;
        let ty = match self.hir.head(ty) {
            Type::Bool => return Ok(Ty::Bool),
            Type::Generic(id) => return self.frame.scope.ty(*id).cloned().ok_or(Error::NotConstant(span)),
            Type::Tuple(parts) => Ty::Tuple(self.tys(parts)?.into()),
            Type::Array(element, len) => Ty::Array(Arc::new(self.ty(element)?), self.len(len)?),
            Type::Option(value) => Ty::Option(Arc::new(self.ty(value)?)),
            Type::List(element) => {
                let element = self.ty(element)?;
                let id = *self.tables.lists.entry(element.clone()).or_insert_with(|| {
                    self.ir.lists.push(element.kinds());
                    ListId::new(self.ir.lists.len() - 1)
                });
                Ty::List(id, Arc::new(element))
            }
            Type::Enum(id) => {
                let declared = &self.hir[*id];
                let parts = || declared.cases.iter().map(|case| case.text.clone()).collect();
                let make = || Ty::Enum(Arc::new(Composite { name: declared.name.text.clone(), parts: parts() }));
                self.tables.enums.entry(*id).or_insert_with(make).clone()
            }
            Type::Data(id, types) => {
                let types = self.tys(types)?;
                match self.hir[*id].kind {
                    TemplateKind::Node => Ty::Node(self.node_layout(*id, types)?, self.hir[*id].name.text.clone()),
                    _ => self.nested(span, |this| this.struct_ty(*id, types))?,
                }
            }
            // A type that nothing decided, as in `none == none`, may be any.
            _ => return Ok(Ty::Int),
        };
        let parts = parts_within_limits(&ty, span)?;
        self.code.charge_words(parts);
        Ok(ty)
    }

    pub fn tys(&mut self, types: &[Type]) -> Result<Vec<Ty>> {
        types.iter().map(|ty| self.ty(ty)).collect()
    }

    pub fn len(&mut self, len: &Len) -> Result<usize> {
        match len {
            Len::Known(len) => Ok(*len),
            Len::Of(expr) => {
                let len = self.constant_word(expr)?;
                let negative =
                    || Diagnostic::new(expr.span, "an array's length is negative").label(format!("this is {len}"));
                usize::try_from(len).map_err(|_| negative().into())
            }
            Len::OfRange(range) => Ok(self.constant_range(range)?.1),
            Len::Within(len, instance) => {
                let scope = self.static_scope(instance)?;
                self.in_frame(Frame::new(scope), |this| this.len(len))
            }
        }
    }

    /// A scope in which a template's generic parameters stand for `types`.
    pub fn generic_scope(&self, template: TemplateId, types: &[Ty]) -> Scope {
        Scope {
            types: self.hir[template].generics.iter().copied().zip(types.iter().cloned()).collect(),
            ..Scope::default()
        }
    }

    /// The names and types of a struct's or node's parameters.
    pub fn field_tys(&mut self, template: TemplateId, types: &[Ty]) -> Result<Vec<(Arc<str>, Ty)>> {
        let hir = self.hir;
        self.in_frame(Frame::new(self.generic_scope(template, types)), |this| {
            hir[template]
                .params
                .iter()
                .map(|&param| Ok((hir[param].name.text.clone(), this.ty(&hir[param].ty)?)))
                .collect()
        })
    }

    pub fn instance_tys(&mut self, instance: &Instance) -> Result<Vec<Ty>> {
        self.nested(instance.span, |this| this.tys(&instance.types))
    }

    /// Promotes `value` to `to`. The checker saw to everything but the lengths of arrays.
    pub fn convert(&mut self, value: FlatValue, to: &Ty, span: Span) -> Result<FlatValue> {
        let mut words = Vec::with_capacity(value.words.len());
        if promote(&value.ty, &value.words, to, &mut words) {
            return Ok(FlatValue { ty: to.clone(), words });
        }
        let (expected, found) = (to.to_string(), value.ty.to_string());
        let label = if expected == found {
            format!("arrays inside this `{found}` have other lengths")
        } else {
            format!("expected `{expected}`, found `{found}`")
        };
        Err(Diagnostic::new(span, "mismatched types").label(label).into())
    }

    fn struct_ty(&mut self, id: TemplateId, types: Vec<Ty>) -> Result<Ty> {
        let key = (id, types);
        if let Some(ty) = self.tables.structs.get(&key) {
            return Ok(ty.clone());
        }
        let parts = self.field_tys(id, &key.1)?;
        let ty = Ty::Struct(Arc::new(Composite { name: self.hir[id].name.text.clone(), parts }));
        self.tables.structs.insert(key, ty.clone());
        Ok(ty)
    }
}

/// The parts of a tuple or struct.
pub fn split(value: &FlatValue) -> Vec<FlatValue> {
    let mut words = &value.words[..];
    let part =
        |ty: &Ty| FlatValue { ty: ty.clone(), words: words.split_off(..ty.words()).unwrap_or_default().to_vec() };
    value.ty.parts().into_iter().map(part).collect()
}

fn promote(from: &Ty, mut words: &[Operand], to: &Ty, out: &mut Vec<Operand>) -> bool {
    let mut each = |pairs: &mut dyn Iterator<Item = (&Ty, &Ty)>| {
        Iterator::all(&mut &mut *pairs, |(from, to)| {
            promote(from, words.split_off(..from.words()).unwrap_or_default(), to, out)
        })
    };
    match (from, to) {
        _ if from == to => {
            out.extend(words);
            true
        }
        (_, Ty::Option(value)) => {
            out.extend(value.is_tagged().then_some(Operand::Const(1)));
            promote(from, words, value, out)
        }
        (Ty::Tuple(from), Ty::Tuple(to)) => from.len() == to.len() && each(&mut from.iter().zip(to.iter())),
        (Ty::Array(from, len), Ty::Array(to, wanted)) => {
            len == wanted && each(&mut std::iter::repeat_n((&**from, &**to), *len))
        }
        _ => false,
    }
}

/// How many parts a type has, unless it is too large.
fn parts_within_limits(ty: &Ty, span: Span) -> Result<usize> {
    /// The words of a type, with an empty part counted as one, or `None` if it has too many parts to go through.
    fn weight(ty: &Ty, parts_left: &mut usize) -> Option<usize> {
        *parts_left = parts_left.checked_sub(1)?;
        Some(match ty {
            Ty::Array(element, len) => weight(element, parts_left)?.saturating_mul((*len).max(1)),
            Ty::Option(value) => weight(value, parts_left)?.saturating_add(usize::from(value.is_tagged())),
            _ => ty
                .parts()
                .into_iter()
                .try_fold(0usize, |sum, part| Some(sum.saturating_add(weight(part, parts_left)?)))?
                .max(1),
        })
    }
    let mut parts_left = limits::TYPE_PARTS;
    let label = match weight(ty, &mut parts_left) {
        Some(words) if words <= limits::VALUE_WORDS => return Ok(limits::TYPE_PARTS - parts_left),
        Some(_) => format!("`{ty}` has more than {} words", grouped(limits::VALUE_WORDS as u64)),
        None => format!("its type has more than {} parts", grouped(limits::TYPE_PARTS as u64)),
    };
    Err(Diagnostic::new(span, "this value is too large").label(label).into())
}
