//! Places: variables and their parts, which are read or written without touching the rest.
//!
//! A place holds only until its variable changes. `order` sees to it that none is kept for longer.

use std::rc::Rc;

use super::error::{Error, Result};
use super::lowerer::Lowerer;
use super::scope::{Binding, Column, ObjectAddress};
use super::value::FlatValue;
use crate::front::check::hir::{Expr, ExprKind, Role, VarId};
use crate::ir::{Address, Fault, Instr, Kind, LayoutId, ListOp, Operand, Operator, Regs, Ty};

/// A value of type `ty`, `offset` words into its storage.
#[derive(Clone)]
pub struct ValuePlace {
    pub ty: Ty,
    storage: Storage,
    offset: Operand,
}

#[derive(Clone)]
enum Storage {
    /// The part of a value that begins at this word and has this type.
    Value(Rc<FlatValue>, usize, Ty),
    Registers(Regs),
    Fields(Operand, LayoutId),
    Private(Operand, LayoutId),
    /// An element of a list: the list, the index, and the element's type.
    Element(Operand, Operand, Ty),
}

impl ValuePlace {
    pub fn of(value: FlatValue) -> ValuePlace {
        ValuePlace::shared(Rc::new(value))
    }

    pub fn registers(ty: Ty, regs: Regs) -> ValuePlace {
        ValuePlace { ty, storage: Storage::Registers(regs), offset: Operand::Const(0) }
    }

    pub fn fields(ty: Ty, record: Operand, layout: LayoutId, offset: Operand) -> ValuePlace {
        ValuePlace { ty, storage: Storage::Fields(record, layout), offset }
    }

    fn shared(value: Rc<FlatValue>) -> ValuePlace {
        ValuePlace {
            ty: value.ty.clone(),
            storage: Storage::Value(value.clone(), 0, value.ty.clone()),
            offset: Operand::Const(0),
        }
    }
}

impl Lowerer<'_> {
    pub fn place(&mut self, expr: &Expr) -> Result<ValuePlace> {
        self.nested(expr.span, |this| match &expr.kind {
            ExprKind::Var(var) => this.variable(*var),
            ExprKind::Results(family) => this.results(*family, None),
            ExprKind::Member(node, field) => {
                let node = this.value(node)?;
                this.node_field(&node, *field)
            }
            ExprKind::Part(whole, at) => this.place(whole).map(|whole| this.part(whole, *at)),
            ExprKind::Unwrap(option) => this.place(option).map(|option| this.unwrapped(option)),
            ExprKind::Index(sequence, index) => {
                let (sequence, index) = this.sequence_and_index(sequence, index)?;
                Ok(this.checked_element(&sequence, index))
            }
            _ => this.value(expr).map(ValuePlace::of),
        })
    }

    /// The place of a field of a tuple or struct.
    pub fn part(&mut self, whole: ValuePlace, at: usize) -> ValuePlace {
        let parts = whole.ty.parts();
        let (ty, offset) = (parts[at].clone(), parts[..at].iter().map(|part| part.words()).sum::<usize>());
        self.inside(whole, ty, Operand::Const(offset as i64))
    }

    /// Checks that an option holds a value, and gives that value's place.
    pub fn unwrapped(&mut self, option: ValuePlace) -> ValuePlace {
        let Ty::Option(value) = option.ty.clone() else { return option };
        let present = self.is_some(&option);
        self.code.check(present, Fault::UnwrappedNone);
        self.inside(option, (*value).clone(), Operand::Const(value.is_tagged().into()))
    }

    pub fn checked_element(&mut self, sequence: &ValuePlace, index: Operand) -> ValuePlace {
        match &sequence.ty {
            Ty::Array(element, len) if !self.code.bounds(index, *len) => {
                return ValuePlace::of(FlatValue::zero((**element).clone()));
            }
            Ty::List(..) => {
                let list = self.peek(sequence).words[0];
                let len = self.list_len(list);
                self.code.emit(Instr::Bounds { index, len });
            }
            _ => {}
        }
        self.element(sequence, index)
    }

    /// An element of a list or an array, at an index that is known to be in range.
    pub fn element(&mut self, sequence: &ValuePlace, index: Operand) -> ValuePlace {
        match sequence.ty.clone() {
            Ty::List(_, ty) => {
                let list = self.peek(sequence).words[0];
                ValuePlace {
                    ty: (*ty).clone(),
                    storage: Storage::Element(list, index, (*ty).clone()),
                    offset: Operand::Const(0),
                }
            }
            Ty::Array(ty, 0) => ValuePlace::of(FlatValue::zero((*ty).clone())),
            Ty::Array(ty, _) => {
                let offset = self.code.offset(Operand::Const(0), index, ty.words());
                self.inside(sequence.clone(), (*ty).clone(), offset)
            }
            _ => sequence.clone(),
        }
    }

    pub fn is_some(&mut self, option: &ValuePlace) -> Operand {
        let tag = match &option.ty {
            Ty::Option(value) if !value.is_tagged() => (**value).clone(),
            _ => Ty::Bool,
        };
        let tag = self.inside(option.clone(), tag, Operand::Const(0));
        let word = self.peek(&tag).words[0];
        self.code.binary(Operator::NotEqual, word, Operand::Const(0))
    }

    /// A copy of what is in a place.
    pub fn read(&mut self, place: &ValuePlace) -> FlatValue {
        let mut value = self.peek(place);
        let kinds = value.ty.kinds();
        if let (Storage::Registers(_), Operand::Const(_)) = (&place.storage, place.offset) {
            value = FlatValue::held_in(value.ty, self.code.copy(&value.words, &kinds));
        }
        for (word, kind) in value.words.iter_mut().zip(kinds) {
            if let Kind::List(_) = kind {
                *word = self.list(ListOp::Clone, vec![*word], &[kind])[0];
            }
        }
        value
    }

    /// What is in a place, for use before anything can change it.
    pub fn peek(&mut self, place: &ValuePlace) -> FlatValue {
        let (ty, offset) = (place.ty.clone(), place.offset);
        self.code.charge_words(ty.words());
        let array = match &place.storage {
            Storage::Element(list, index, element) => self.get_element(*list, *index, element),
            _ if ty.words() == 0 => return FlatValue::zero(ty),
            Storage::Value(value, start, whole) => {
                let words = &value.words[*start..start + whole.words()];
                if let Operand::Const(offset) = offset {
                    return FlatValue { words: words[offset as usize..][..ty.words()].to_vec(), ty };
                }
                self.code.side_by_side(words, &whole.kinds())
            }
            Storage::Registers(regs) => *regs,
            &Storage::Fields(record, layout) | &Storage::Private(record, layout) => {
                let (dst, at) = (self.code.allocate(&ty.kinds()), Address { record, layout, offset });
                let is_field = matches!(place.storage, Storage::Fields(..));
                self.code.emit(if is_field { Instr::LoadFields { dst, at } } else { Instr::LoadPrivate { dst, at } });
                return FlatValue::held_in(ty, dst);
            }
        };
        if let Operand::Const(offset) = offset {
            return FlatValue::held_in(ty.clone(), array.slice(offset as usize, ty.words()));
        }
        let dst = self.code.allocate(&ty.kinds());
        self.code.emit(Instr::Load { dst, array, offset });
        FlatValue::held_in(ty, dst)
    }

    pub fn write(&mut self, place: &ValuePlace, words: Vec<Operand>) {
        let offset = place.offset;
        match place.storage {
            _ if words.is_empty() && !matches!(place.storage, Storage::Element(..)) => {}
            // Only code after an index that is always out of range writes to a value.
            Storage::Value(..) => {}
            Storage::Registers(array) => match offset {
                Operand::Const(offset) => self.code.assign(array.slice(offset as usize, words.len()), &words),
                _ => {
                    let src = self.code.side_by_side(&words, &place.ty.kinds());
                    self.code.emit(Instr::Store { array, offset, src });
                }
            },
            Storage::Fields(record, layout) => {
                self.code.emit(Instr::InitFields { at: Address { record, layout, offset }, src: words })
            }
            Storage::Private(record, layout) => {
                self.code.emit(Instr::StorePrivate { at: Address { record, layout, offset }, src: words })
            }
            Storage::Element(list, index, ref element) => {
                let regs = self.get_element(list, index, element);
                self.write(&ValuePlace { storage: Storage::Registers(regs), ..place.clone() }, words);
                self.list(ListOp::Set, [list, index].into_iter().chain(regs.iter().map(Operand::Reg)).collect(), &[]);
            }
        }
    }

    pub fn list(&mut self, op: ListOp, args: Vec<Operand>, result: &[Kind]) -> Vec<Operand> {
        let dst = self.code.allocate(result);
        self.code.emit(Instr::List { op, dst, args });
        dst.iter().map(Operand::Reg).collect()
    }

    pub fn list_len(&mut self, list: Operand) -> Operand {
        self.list(ListOp::Len, vec![list], &[Kind::Int])[0]
    }

    /// The entry of the object at `this` in a column of its record's fields.
    pub fn stored(&mut self, column: &Column, this: ObjectAddress) -> ValuePlace {
        let offset = self.code.offset(Operand::Const(column.start as i64), this.index, column.ty.words());
        ValuePlace::fields(column.ty.clone(), this.record, this.layout, offset)
    }

    /// The running process's entry for the object at `this` in a column of `local`s.
    pub fn local(&mut self, column: &Column, this: ObjectAddress) -> ValuePlace {
        if this.layout != LayoutId::ROOT {
            return ValuePlace { storage: Storage::Private(this.record, this.layout), ..self.stored(column, this) };
        }
        let regs = Regs { start: column.start as u32, len: (column.count * column.ty.words()) as u32 };
        self.element(&ValuePlace::registers(Ty::Array(column.ty.clone().into(), column.count), regs), this.index)
    }

    pub fn variable(&mut self, var: VarId) -> Result<ValuePlace> {
        if self.hir[var].role == Role::Const {
            return self.global_constant(var).map(ValuePlace::shared);
        }
        let usable = |function: &usize| !self.code.is_constant || *function == self.code.id;
        let is_known = |value: &FlatValue| value.words.iter().all(|word| matches!(word, Operand::Const(_)));
        match self.frame.scope.var(var).cloned() {
            Some(Binding::Value(value, function)) if usable(&function) || is_known(&value) => {
                Ok(ValuePlace::shared(value))
            }
            Some(Binding::Variable(ty, regs, function)) if usable(&function) => Ok(ValuePlace::registers(ty, regs)),
            Some(Binding::Stored(column)) if !self.code.is_constant => Ok(self.stored(&column, self.frame.this)),
            Some(Binding::Local(column)) if !self.code.is_constant => Ok(self.local(&column, self.frame.this)),
            // A constant may need a `let` that was computed at run time, or is out of scope by now.
            _ if self.hir[var].is_static => self.initial_value(var).map(ValuePlace::of),
            _ => Err(Error::NotConstant(self.code.span)),
        }
    }

    /// The place of a `ty` at `offset` within `whole`. Where the offset is known the storage is narrowed, so that the
    /// rest of a variable is not kept alive.
    fn inside(&mut self, whole: ValuePlace, ty: Ty, offset: Operand) -> ValuePlace {
        let offset = self.code.binary(Operator::WrappingAdd, whole.offset, offset);
        let storage = match (whole.storage, offset) {
            (Storage::Registers(regs), Operand::Const(at)) => Storage::Registers(regs.slice(at as usize, ty.words())),
            (Storage::Value(value, start, _), Operand::Const(at)) => {
                Storage::Value(value, start + at as usize, ty.clone())
            }
            (storage, _) => return ValuePlace { ty, storage, offset },
        };
        ValuePlace { ty, storage, offset: Operand::Const(0) }
    }

    fn get_element(&mut self, list: Operand, index: Operand, element: &Ty) -> Regs {
        let dst = self.code.allocate(&element.kinds());
        self.code.emit(Instr::List { op: ListOp::Get, dst, args: vec![list, index] });
        dst
    }
}
