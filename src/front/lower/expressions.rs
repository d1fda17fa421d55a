//! Expressions and conditions.

use super::error::{Error, Result};
use super::lowerer::Lowerer;
use super::places::ValuePlace;
use super::value::FlatValue;
use crate::front::check::hir::{BinaryOp, Block, Expr, ExprKind, Pattern, Sequence};
use crate::ir::{BlockId, Exit, Instr, Kind, ListOp, Operand, Operator, Ty};

/// Values up to this many words are compared a word at a time, so that constant words fold.
const COMPARED_BY_WORD: usize = 4;

impl Lowerer<'_> {
    pub fn value(&mut self, expr: &Expr) -> Result<FlatValue> {
        let value = self.nested(expr.span, |this| this.value_here(expr))?;
        self.code.charge_words(value.words.len());
        Ok(value)
    }

    pub fn value_as(&mut self, expr: &Expr, ty: &Ty) -> Result<FlatValue> {
        let value = self.value(expr)?;
        self.convert(value, ty, expr.span)
    }

    pub fn word(&mut self, expr: &Expr) -> Result<Operand> {
        Ok(self.value(expr)?.words[0])
    }

    /// Jumps to `otherwise` if the condition is false, and goes on writing the code for when it is true.
    pub fn unless(&mut self, condition: &Expr, otherwise: BlockId) -> Result<()> {
        self.test(condition, otherwise).map(drop)
    }

    /// As `unless`, and gives the condition's value if that is the same for all clients.
    pub fn test(&mut self, condition: &Expr, otherwise: BlockId) -> Result<Option<bool>> {
        let then = self.code.new_block();
        let fixed = self.branch(condition, then, otherwise)?;
        self.code.resume(then);
        Ok(fixed)
    }

    /// Whether `left` comes before `right`, in the order of tuples of integers.
    pub fn less(&mut self, left: &[Operand], right: &[Operand], or_equal: bool) -> Operand {
        let mut pairs = left.iter().zip(right).rev();
        let Some((&a, &b)) = pairs.next() else { return Operand::Const(or_equal.into()) };
        let last = self.code.binary(if or_equal { Operator::LessEqual } else { Operator::Less }, a, b);
        pairs.fold(last, |rest, (&a, &b)| {
            let (below, level) = (self.code.binary(Operator::Less, a, b), self.code.binary(Operator::Equal, a, b));
            let by_rest = self.code.binary(Operator::And, level, rest);
            self.code.binary(Operator::Or, below, by_rest)
        })
    }

    pub fn arithmetic(&mut self, op: BinaryOp, left: Operand, right: Operand) -> Operand {
        let op = match op {
            BinaryOp::Subtract => Operator::Subtract,
            BinaryOp::Multiply => Operator::Multiply,
            BinaryOp::Divide => Operator::Divide,
            BinaryOp::Remainder => Operator::Remainder,
            BinaryOp::ShiftLeft => Operator::ShiftLeft,
            BinaryOp::ShiftRight => Operator::ShiftRight,
            BinaryOp::BitAnd => Operator::And,
            BinaryOp::BitOr => Operator::Or,
            BinaryOp::BitXor => Operator::Xor,
            _ => Operator::Add,
        };
        match self.code.binary(op, left, right) {
            // `x | 0` folds to `x`, which may be the register of a variable that goes on to change.
            same @ Operand::Reg(_) if same == left || same == right => {
                FlatValue::held_in(Ty::Int, self.code.copy(&[same], &[Kind::Int])).words[0]
            }
            result => result,
        }
    }

    /// An array whose elements `fill` writes in a loop. It is cleared first, so that no stale word stays alive.
    pub fn fresh_array(
        &mut self,
        ty: Ty,
        fill: impl FnOnce(&mut Self, &ValuePlace) -> Result<()>,
    ) -> Result<FlatValue> {
        let regs = self.code.copy(&FlatValue::zero(ty.clone()).words, &ty.kinds());
        fill(self, &ValuePlace::registers(ty.clone(), regs))?;
        Ok(FlatValue::held_in(ty, regs))
    }

    fn value_here(&mut self, expr: &Expr) -> Result<FlatValue> {
        let int = |word| FlatValue::word(Ty::Int, word);
        Ok(match &expr.kind {
            ExprKind::Word(word) => FlatValue::word(self.ty(&expr.ty)?, Operand::Const(*word)),
            ExprKind::None => FlatValue::zero(self.ty(&expr.ty)?),
            ExprKind::Var(_)
            | ExprKind::Results(_)
            | ExprKind::Member(..)
            | ExprKind::Part(..)
            | ExprKind::Unwrap(_)
            | ExprKind::Index(..) => {
                let place = self.place(expr)?;
                self.read(&place)
            }
            ExprKind::Me => self.at_run_time().map(|()| int(Operand::Me))?,
            ExprKind::Procs => {
                self.ir.reads_procs = true;
                int(Operand::Const(self.number_processes(expr.span)? as i64))
            }
            ExprKind::Process(family, index) => int(self.process_number(*family, index.as_deref())?),
            ExprKind::Contention => int(self.contention()?),
            ExprKind::Aggregate(parts) => self.aggregate(expr, parts)?,
            ExprKind::Repeat(value) => {
                let ty = self.ty(&expr.ty)?;
                let Ty::Array(element, len) = &ty else { return Ok(FlatValue::zero(ty)) };
                let original = self.value_as(value, element)?;
                if !element.kinds().iter().any(|kind| matches!(kind, Kind::List(_))) {
                    return Ok(FlatValue { words: original.words.repeat(*len), ty });
                }
                // Each element gets lists of its own.
                let original = ValuePlace::of(original);
                FlatValue { words: (0..*len).flat_map(|_| self.read(&original).words).collect(), ty }
            }
            ExprKind::Comprehension(value, pattern, sequence) => self.comprehension(expr, value, pattern, sequence)?,
            ExprKind::Negate(operand) => {
                let operand = self.word(operand)?;
                int(self.code.binary(Operator::Subtract, Operand::Const(0), operand))
            }
            ExprKind::Not(operand) => {
                let operand = self.word(operand)?;
                FlatValue::word(Ty::Bool, self.not(operand))
            }
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or, ..) => {
                let truth =
                    |truth: bool| move |_: &mut Self| Ok(FlatValue::word(Ty::Bool, Operand::Const(truth.into())));
                self.select(expr, Ty::Bool, truth(true), truth(false))?
            }
            ExprKind::Binary(op, ty, left, right) if op.is_comparison() => {
                let ty = self.ty(ty)?;
                FlatValue::word(Ty::Bool, self.comparison(*op, &ty, left, right)?)
            }
            ExprKind::Binary(op, _, left, right) => {
                let (left, right) = self.operands(&Ty::Int, left, right)?;
                int(self.arithmetic(*op, left[0], right[0]))
            }
            ExprKind::If(condition, then, otherwise) => {
                let ty = self.ty(&expr.ty)?;
                self.select(
                    condition,
                    ty.clone(),
                    |this| this.block_value(then, &ty),
                    |this| this.block_value(otherwise, &ty),
                )?
            }
            ExprKind::New(instance) => self.new_node(instance)?,
            ExprKind::Call(function, args) => self.call(function, args)?,
            ExprKind::Operation(operation) => self.operation(operation)?,
            ExprKind::Allowed(operation) => FlatValue::word(Ty::Bool, self.allowed(operation)?),
            ExprKind::ListMethod(method, list, args) => self.list_method(*method, list, args)?,
            ExprKind::Builtin(builtin, args) => self.builtin(*builtin, args)?,
            ExprKind::PickInRange(picker, range, reversed) => self.pick_in_range(*picker, range, *reversed)?,
            ExprKind::PickAmong(picker, outcomes) => self.pick_among(*picker, outcomes, &expr.ty)?,
            ExprKind::Command(command, args, op) => self.command(*command, args, op, &expr.ty)?,
            ExprKind::Print(pieces) => self.print(pieces)?,
            ExprKind::Function(..) | ExprKind::Factory(_) | ExprKind::Error => {
                return Err(Error::NotConstant(expr.span));
            }
        })
    }

    /// Gives the condition's value if that is the same for all clients.
    fn branch(&mut self, condition: &Expr, then: BlockId, otherwise: BlockId) -> Result<Option<bool>> {
        self.nested(condition.span, |this| match &condition.kind {
            ExprKind::Not(operand) => Ok(this.branch(operand, otherwise, then)?.map(|truth| !truth)),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), _, left, right) => {
                let second = this.code.new_block();
                let (if_true, if_false) = if *op == BinaryOp::And { (second, otherwise) } else { (then, second) };
                let decisive = Some(*op == BinaryOp::Or);
                let left = this.branch(left, if_true, if_false)?;
                this.code.resume(second);
                let mut listing = this.code.listing;
                listing.is_ruled_out |= left == decisive;
                let right = this.listed_as(listing, |this| this.branch(right, then, otherwise))?;
                Ok(if left == decisive || right == decisive { decisive } else { left.and(right) })
            }
            _ => {
                let word = this.glance(condition)?.words[0];
                this.code.branch(word, then, otherwise);
                Ok(match word {
                    Operand::Const(word) if this.is_same_for_all_clients(condition) => Some(word != 0),
                    _ => None,
                })
            }
        })
    }

    fn select(
        &mut self,
        condition: &Expr,
        ty: Ty,
        then: impl FnOnce(&mut Self) -> Result<FlatValue>,
        otherwise: impl FnOnce(&mut Self) -> Result<FlatValue>,
    ) -> Result<FlatValue> {
        let result = self.code.allocate(&ty.kinds());
        let (second, end) = (self.code.new_block(), self.code.new_block());
        let fixed = self.test(condition, second)?;
        self.arm(fixed == Some(false), |this| then(this).map(|value| this.code.assign(result, &value.words)))?;
        self.code.end(Exit::Jump(end), second);
        self.arm(fixed == Some(true), |this| otherwise(this).map(|value| this.code.assign(result, &value.words)))?;
        self.code.fall_into(end);
        Ok(FlatValue::held_in(ty, result))
    }

    fn block_value(&mut self, block: &Block, ty: &Ty) -> Result<FlatValue> {
        self.statements(&block.statements)?;
        let Some(value) = &block.value else { return Ok(FlatValue::zero(ty.clone())) };
        self.begin_arm_value(value);
        self.value_as(value, ty)
    }

    /// Lowers a value that is used at once, and so need not be copied out of its variable.
    pub fn glance(&mut self, expr: &Expr) -> Result<FlatValue> {
        let place = self.place(expr)?;
        self.nested(expr.span, |this| Ok(this.peek(&place)))
    }

    fn operands(&mut self, ty: &Ty, left: &Expr, right: &Expr) -> Result<(Vec<Operand>, Vec<Operand>)> {
        let changes_nothing =
            matches!(right.kind, ExprKind::Word(_) | ExprKind::Var(_) | ExprKind::Me | ExprKind::Procs);
        let first = if changes_nothing { self.glance(left)? } else { self.value(left)? };
        let second = self.glance(right)?;
        Ok((self.convert(first, ty, left.span)?.words, self.convert(second, ty, right.span)?.words))
    }

    fn comparison(&mut self, op: BinaryOp, ty: &Ty, left: &Expr, right: &Expr) -> Result<Operand> {
        let is_option = |expr: &Expr| matches!(self.hir.head(&expr.ty), crate::front::check::hir::Type::Option(_));
        if let (ExprKind::None, true) = (&right.kind, is_option(left)) {
            let option = self.place(left)?;
            let present = self.is_some(&option);
            return Ok(if op == BinaryOp::Equal { self.not(present) } else { present });
        }
        let (left, right) = self.operands(ty, left, right)?;
        Ok(match op {
            BinaryOp::Less | BinaryOp::LessEqual => self.less(&left, &right, op == BinaryOp::LessEqual),
            BinaryOp::Greater | BinaryOp::GreaterEqual => self.less(&right, &left, op == BinaryOp::GreaterEqual),
            BinaryOp::Equal => self.equal(&ty.kinds(), &left, &right),
            _ => match ty.kinds()[..] {
                [Kind::Int | Kind::Bits(_) | Kind::Node] => self.code.binary(Operator::NotEqual, left[0], right[0]),
                ref kinds => {
                    let equal = self.equal(kinds, &left, &right);
                    self.not(equal)
                }
            },
        })
    }

    fn equal(&mut self, kinds: &[Kind], left: &[Operand], right: &[Operand]) -> Operand {
        if kinds.len() > COMPARED_BY_WORD && !kinds.iter().any(|kind| matches!(kind, Kind::List(_))) {
            let (left, right) = (self.code.side_by_side(left, kinds), self.code.side_by_side(right, kinds));
            let dst = self.code.register(Kind::Bits(1));
            self.code.emit(Instr::Equal { dst, left, right });
            return Operand::Reg(dst);
        }
        let mut all = None;
        for ((kind, &left), &right) in kinds.iter().zip(left).zip(right) {
            let same = match kind {
                Kind::List(_) => self.list(ListOp::Equal, vec![left, right], &[Kind::Bits(1)])[0],
                _ => self.code.binary(Operator::Equal, left, right),
            };
            all = Some(all.map_or(same, |so_far| self.code.binary(Operator::And, so_far, same)));
        }
        all.unwrap_or(Operand::Const(1))
    }

    fn not(&mut self, truth: Operand) -> Operand {
        self.code.binary(Operator::Equal, truth, Operand::Const(0))
    }

    fn aggregate(&mut self, expr: &Expr, parts: &[Expr]) -> Result<FlatValue> {
        let ty = self.ty(&expr.ty)?;
        let part_tys = match &ty {
            Ty::Array(element, _) | Ty::List(_, element) => vec![&**element; parts.len()],
            _ => ty.parts(),
        };
        let values =
            parts.iter().zip(part_tys).map(|(part, ty)| self.value_as(part, ty)).collect::<Result<Vec<_>>>()?;
        let Ty::List(id, _) = ty else {
            return Ok(FlatValue { words: values.into_iter().flat_map(|value| value.words).collect(), ty });
        };
        let list = self.list(ListOp::New(id), Vec::new(), &[Kind::List(id)])[0];
        for (at, value) in values.into_iter().enumerate() {
            self.list(ListOp::Insert, [vec![list, Operand::Const(at as i64)], value.words].concat(), &[]);
        }
        Ok(FlatValue::word(ty, list))
    }

    fn comprehension(
        &mut self,
        expr: &Expr,
        value: &Expr,
        pattern: &Pattern,
        sequence: &Sequence,
    ) -> Result<FlatValue> {
        let ty = self.ty(&expr.ty)?;
        self.fresh_array(ty, |this, array| {
            this.for_each(pattern, sequence, |this, position, _| {
                let slot = this.element(array, position);
                let element = this.value_as(value, &slot.ty)?;
                this.write(&slot, element.words);
                Ok(())
            })
        })
    }
}
