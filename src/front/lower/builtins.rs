//! Built-in functions and the methods of lists.

use super::error::{Error, Result};
use super::lowerer::Lowerer;
use super::places::ValuePlace;
use super::value::FlatValue;
use crate::front::check::hir::{self, Builtin, Expr, ExprKind, ListMethod, Range, Type};
use crate::ir::{Fault, Instr, Kind, ListOp, Operand, Operator, Outcomes, Picker, Piece, Reg, Ty};

/// Arrays up to this length are summed or searched without a loop.
const UNROLLED: usize = 8;

impl Lowerer<'_> {
    pub fn builtin(&mut self, builtin: Builtin, args: &[Expr]) -> Result<FlatValue> {
        match (builtin, args) {
            (Builtin::Len, [sequence]) => Ok(FlatValue::word(Ty::Int, self.length_of(sequence)?)),
            (Builtin::Abs, [number]) => {
                let number = self.word(number)?;
                let negated = self.code.binary(Operator::Subtract, Operand::Const(0), number);
                Ok(FlatValue::word(Ty::Int, self.code.binary(Operator::Max, number, negated)))
            }
            (Builtin::Rev, [array]) => self.reversed(array),
            (_, [array]) => self.reduce(builtin, array),
            (_, [left, right]) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                Ok(self.combine(builtin, left, &right))
            }
            _ => Err(Error::NotConstant(self.code.span)),
        }
    }

    pub fn list_method(&mut self, method: ListMethod, list: &Expr, args: &[Expr]) -> Result<FlatValue> {
        let (index, value) = match method {
            ListMethod::Push => (None, args.first()),
            ListMethod::Insert | ListMethod::Remove => (args.first(), args.get(1)),
        };
        let (place, (index, value)) = self.target(list, |this| {
            let index = index.map(|index| this.word(index)).transpose()?;
            Ok((index, value.map(|arg| this.value(arg).map(|value| (value, arg.span))).transpose()?))
        })?;
        let Ty::List(_, element) = place.ty.clone() else { return Ok(FlatValue::unit()) };
        let value = value.map_or(Ok(FlatValue::unit()), |(value, span)| self.convert(value, &element, span))?;
        let list = self.peek(&place).words[0];
        let len = self.list_len(list);
        if let Some(index) = index {
            let len = self.code.binary(
                Operator::WrappingAdd,
                len,
                Operand::Const(matches!(method, ListMethod::Insert).into()),
            );
            self.code.emit(Instr::Bounds { index, len });
        }
        let (op, ty) = if let ListMethod::Remove = method {
            (ListOp::Remove, (*element).clone())
        } else {
            (ListOp::Insert, Ty::unit())
        };
        Ok(FlatValue {
            words: self.list(op, [vec![list, index.unwrap_or(len)], value.words].concat(), &ty.kinds()),
            ty,
        })
    }

    pub fn pick_in_range(&mut self, by: Picker, range: &Range, reversed: bool) -> Result<FlatValue> {
        let (low, high) = (self.word(&range.low)?, self.word(&range.high)?);
        let any = self.less(&[low], &[high], range.inclusive);
        self.code.check(any, Fault::NothingToPick);
        let last = self.code.binary(Operator::WrappingAdd, high, Operand::Const(i64::from(range.inclusive) - 1));
        let width = self.code.binary(Operator::Subtract, last, low);
        let count = self.code.binary(Operator::Add, width, Operand::Const(1));
        let (first, stride) = if reversed { (last, -1) } else { (low, 1) };
        self.pick(by, Ty::Int, Outcomes::Range { first, count, stride })
    }

    pub fn pick_among(&mut self, by: Picker, outcomes: &[(Expr, Option<Expr>)], ty: &Type) -> Result<FlatValue> {
        let ty = self.ty(ty)?;
        let mut listed = Vec::new();
        for (outcome, weight) in outcomes {
            let outcome = self.value_as(outcome, &ty)?.words;
            listed.push((outcome, weight.as_ref().map_or(Ok(Operand::Const(1)), |weight| self.word(weight))?));
        }
        let mut total = Operand::Const(0);
        for &(_, weight) in &listed {
            let valid = self.code.binary(Operator::LessEqual, Operand::Const(0), weight);
            self.code.check(valid, Fault::NegativeWeight);
            total = self.code.binary(Operator::Add, total, weight);
        }
        self.code.check(total, Fault::NothingToPick);
        self.pick(by, ty, Outcomes::Listed(listed))
    }

    pub fn print(&mut self, pieces: &[hir::Piece]) -> Result<FlatValue> {
        self.at_run_time()?;
        let lower = |piece: &hir::Piece| match piece {
            hir::Piece::Text(text) => {
                self.code.charge_text(text);
                Ok(Piece::Text(text.clone()))
            }
            hir::Piece::Value(expr) => self.value(expr).map(|value| Piece::Value(value.ty, value.words)),
        };
        let pieces = pieces.iter().map(lower).collect::<Result<_>>()?;
        self.code.emit(Instr::Print { pieces });
        Ok(FlatValue::unit())
    }

    fn pick(&mut self, by: Picker, ty: Ty, outcomes: Outcomes) -> Result<FlatValue> {
        self.at_run_time()?;
        let dst = self.code.allocate(&ty.kinds());
        self.tables.flips += usize::from(by == Picker::Flip);
        self.code.emit(Instr::Pick { dst, by, ty: ty.clone(), outcomes });
        Ok(FlatValue::held_in(ty, dst))
    }

    fn length_of(&mut self, sequence: &Expr) -> Result<Operand> {
        let Type::Array(_, len) = self.hir.head(&sequence.ty) else {
            let list = self.glance(sequence)?.words[0];
            return Ok(self.list_len(list));
        };
        // Only its steps and errors matter.
        if !self.code.is_constant && !matches!(sequence.kind, ExprKind::Var(_) | ExprKind::Results(_)) {
            if self.hir.object_in(&sequence.ty).is_some() {
                self.object(sequence).map(drop)?
            } else {
                self.place(sequence).map(drop)?
            }
        }
        Ok(Operand::Const(self.len(len)? as i64))
    }

    fn reversed(&mut self, array: &Expr) -> Result<FlatValue> {
        let array = self.value(array)?;
        let Ty::Array(_, len) = array.ty else { return Ok(array) };
        let source = self.indexable(array);
        self.fresh_array(source.ty.clone(), |this, result| {
            this.repeat(len, |this, index| {
                let mirror = this.code.binary(Operator::Subtract, Operand::Const(len as i64 - 1), index);
                let (from, to) = (this.element(&source, mirror), this.element(result, index));
                let words = this.peek(&from).words;
                this.write(&to, words);
                Ok(())
            })
        })
    }

    /// `sum`, `all`, `any`, `min` or `max` of an array.
    fn reduce(&mut self, builtin: Builtin, array: &Expr) -> Result<FlatValue> {
        let array = self.pooled(array)?;
        if builtin == Builtin::Sum && self.frame.query.is_some() {
            return self.unordered_sum(array);
        }
        let Ty::Array(ty, len) = array.ty.clone() else { return Ok(array) };
        let at = |this: &mut Self, array: &ValuePlace, index| {
            let element = this.element(array, index);
            this.peek(&element)
        };
        let array = if len <= UNROLLED { ValuePlace::of(array) } else { self.indexable(array) };
        let mut result = match builtin {
            Builtin::Min | Builtin::Max => {
                self.code.bounds(Operand::Const(0), len);
                at(self, &array, Operand::Const(0))
            }
            _ => FlatValue::word((*ty).clone(), Operand::Const((builtin == Builtin::All).into())),
        };
        if len <= UNROLLED {
            for index in 0..len as i64 {
                let element = at(self, &array, Operand::Const(index));
                result = self.combine(builtin, result, &element);
            }
            return Ok(result);
        }
        let regs = self.code.copy(&result.words, &ty.kinds());
        result = FlatValue::held_in(result.ty, regs);
        self.repeat(len, |this, index| {
            let element = at(this, &array, index);
            let combined = this.combine(builtin, result.clone(), &element);
            this.code.assign(regs, &combined.words);
            Ok(())
        })?;
        Ok(result)
    }

    /// Adds the high and the low halves apart, so that only the whole can overflow, whatever the order of the terms.
    fn unordered_sum(&mut self, array: FlatValue) -> Result<FlatValue> {
        const HALF: Operand = Operand::Const(32);
        const LOW: Operand = Operand::Const(0xffff_ffff);
        let (len, array) = (array.words.len(), self.indexable(array));
        let halves = self.code.copy(&[Operand::Const(0); 2], &[Kind::Int; 2]);
        let [high, low] = [0, 1].map(|half| Operand::Reg(Reg(halves.start + half)));
        self.repeat(len, |this, index| {
            let term = this.element(&array, index);
            let term = this.peek(&term).words[0];
            let parts = [(high, Operator::ShiftRight, HALF), (low, Operator::And, LOW)].map(|(sum, op, by)| {
                let part = this.code.binary(op, term, by);
                this.code.binary(Operator::WrappingAdd, sum, part)
            });
            this.code.assign(halves, &parts);
            Ok(())
        })?;
        let (carry, low) =
            (self.code.binary(Operator::ShiftRight, low, HALF), self.code.binary(Operator::And, low, LOW));
        let high = self.code.binary(Operator::Add, high, carry);
        let high = self.code.binary(Operator::ShiftLeft, high, HALF);
        Ok(FlatValue::word(Ty::Int, self.code.binary(Operator::Or, high, low)))
    }

    fn combine(&mut self, builtin: Builtin, left: FlatValue, right: &FlatValue) -> FlatValue {
        let op = match builtin {
            Builtin::Min => Operator::Min,
            Builtin::Max => Operator::Max,
            Builtin::All => Operator::And,
            Builtin::Any => Operator::Or,
            _ => Operator::Add,
        };
        if let ([a], [b]) = (&left.words[..], &right.words[..]) {
            return FlatValue::word(left.ty.clone(), self.code.binary(op, *a, *b));
        }
        let (lesser, greater) = if op == Operator::Min { (right, &left) } else { (&left, right) };
        let right_wins = self.less(&lesser.words, &greater.words, false);
        let result = self.code.copy(&left.words, &left.ty.kinds());
        let (replace, end) = (self.code.new_block(), self.code.new_block());
        self.code.branch(right_wins, replace, end);
        self.code.assign(result, &right.words);
        self.code.fall_into(end);
        FlatValue::held_in(left.ty, result)
    }
}
