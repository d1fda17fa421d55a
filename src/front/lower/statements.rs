//! Statements and loops.

use super::error::Result;
use super::frame::ResultSlot;
use super::lowerer::Lowerer;
use super::places::ValuePlace;
use super::scope::{Binding, Placement};
use super::value::FlatValue;
use crate::front::check::hir::{BinaryOp, Block, Expr, Pattern, Sequence, Source, Statement, StatementKind};
use crate::ir::{BlockId, Exit, Fault, Instr, Kind, Operand, Operator, Ty};

/// Where `continue` and `break` go.
type Exits = (BlockId, BlockId);

impl Lowerer<'_> {
    pub fn statements(&mut self, statements: &[Statement]) -> Result<()> {
        statements.iter().try_for_each(|statement| {
            self.begin_statement(statement);
            self.nested(statement.span, |this| this.statement(&statement.kind))
        })
    }

    /// The body of a process or of an operation of a type, which ends the IR function.
    pub fn outermost(&mut self, body: &Block, result: Ty) -> Result<()> {
        let at_the_end = if result.is_unit() { Exit::Finish(Vec::new()) } else { Exit::Unreachable };
        self.frame.result = Some(ResultSlot::Finish(result));
        self.statements(&body.statements)?;
        self.code.leave(at_the_end);
        Ok(())
    }

    /// The body of a function, written where it is called.
    pub fn inlined(&mut self, body: &Block, ty: Ty) -> Result<FlatValue> {
        self.frame.result = Some(ResultSlot::Inlined(ty.clone(), None));
        let value = match body.statements.split_last() {
            Some((statement @ Statement { kind: StatementKind::Return(last), .. }, rest)) => {
                self.statements(rest)?;
                self.begin_statement(statement);
                self.value_as(last, &ty)?
            }
            _ => self.statements(&body.statements).map(|()| FlatValue::zero(ty.clone()))?,
        };
        let Some(ResultSlot::Inlined(_, Some((result, end)))) = self.frame.result else { return Ok(value) };
        self.code.assign(result, &value.words);
        self.code.fall_into(end);
        Ok(FlatValue::held_in(ty, result))
    }

    /// Runs `body` on each element, with the pattern bound and given how many came before.
    pub fn for_each(
        &mut self,
        pattern: &Pattern,
        sequence: &Sequence,
        body: impl FnOnce(&mut Self, Operand, Exits) -> Result<()>,
    ) -> Result<()> {
        let zero = Operand::Const(0);
        match &sequence.source {
            Source::Range(range) => {
                let (low, high) = (self.word(&range.low)?, self.word(&range.high)?);
                self.count(low, high, range.inclusive, sequence.reversed, |this, number, position, exits| {
                    this.bind(pattern, FlatValue::word(Ty::Int, number));
                    body(this, position, exits)
                })
            }
            Source::Elements(objects) if self.hir.object_in(&objects.ty).is_some() => {
                let objects = self.object(objects)?;
                let len = if let Placement::Array(_, len) = *objects.placement { len } else { 0 };
                self.count(
                    zero,
                    Operand::Const(len as i64),
                    false,
                    sequence.reversed,
                    |this, index, position, exits| {
                        if let Pattern::Var(var) = pattern {
                            let element = this.object_element(&objects, index);
                            this.frame.scope.vars.insert(*var, Binding::Object(element));
                        }
                        body(this, position, exits)
                    },
                )
            }
            Source::Elements(elements) => {
                let elements = self.value(elements)?;
                let len = match elements.ty {
                    Ty::Array(_, len) => Operand::Const(len as i64),
                    _ => self.list_len(elements.words[0]),
                };
                let elements = self.indexable(elements);
                self.count(zero, len, false, sequence.reversed, |this, index, position, exits| {
                    let element = this.element(&elements, index);
                    let element = this.peek(&element);
                    this.bind(pattern, element);
                    body(this, position, exits)
                })
            }
        }
    }

    /// Runs `body` on `0..len`.
    pub fn repeat(&mut self, len: usize, body: impl FnOnce(&mut Self, Operand) -> Result<()>) -> Result<()> {
        if len == 1 {
            return body(self, Operand::Const(0));
        }
        self.count(Operand::Const(0), Operand::Const(len as i64), false, false, |this, index, _, _| body(this, index))
    }

    /// Puts a value's words side by side now, so that indexing it in a loop does not do so each time round.
    pub fn indexable(&mut self, value: FlatValue) -> ValuePlace {
        let regs = self.code.side_by_side(&value.words, &value.ty.kinds());
        ValuePlace::of(FlatValue::held_in(value.ty, regs))
    }

    /// Writes a counting loop. Its test is at the bottom, so that a range may end at the largest integer.
    pub fn count(
        &mut self,
        low: Operand,
        high: Operand,
        inclusive: bool,
        reversed: bool,
        body: impl FnOnce(&mut Self, Operand, Operand, Exits) -> Result<()>,
    ) -> Result<()> {
        let [start, top, next, advance, end] = [(); 5].map(|()| self.code.new_block());
        let any = self.code.binary(if inclusive { Operator::LessEqual } else { Operator::Less }, low, high);
        self.code.branch(any, start, end);
        let high = self.code.binary(Operator::WrappingAdd, high, Operand::Const(i64::from(inclusive) - 1));
        let (first, last, stride) = if reversed { (high, low, -1) } else { (low, high, 1) };
        let counter = self.code.register(Kind::Int);
        self.code.assign(counter.into(), &[first]);
        self.code.fall_into(top);

        let current = Operand::Reg(counter);
        let negated =
            self.code.binary(Operator::WrappingMultiply, if reversed { current } else { first }, Operand::Const(-1));
        let position = self.code.binary(Operator::WrappingAdd, if reversed { first } else { current }, negated);
        body(self, current, position, (next, end))?;
        self.code.fall_into(next);

        let more = self.code.binary(Operator::NotEqual, current, last);
        self.code.branch(more, advance, end);
        self.code.emit(Instr::Binary {
            dst: counter,
            op: Operator::WrappingAdd,
            left: current,
            right: Operand::Const(stride),
        });
        self.code.end(Exit::Jump(top), end);
        Ok(())
    }

    fn statement(&mut self, statement: &StatementKind) -> Result<()> {
        if let Some(query) = &mut self.frame.query {
            query.has_statements = true;
        }
        match statement {
            StatementKind::Let(pattern, ty, value) => {
                let ty = self.ty(ty)?;
                let mut value = self.value_as(value, &ty)?;
                if matches!(ty, Ty::Array(..)) && value.words.iter().any(|word| matches!(word, Operand::Reg(_))) {
                    let place = self.indexable(value);
                    value = self.peek(&place);
                }
                self.bind(pattern, value);
            }
            StatementKind::Assign { target, op, value } => self.assignment(target, *op, value)?,
            StatementKind::Expr(expr) => {
                self.value(expr)?;
            }
            StatementKind::If(condition, then, otherwise) => {
                let (second, end) = (self.code.new_block(), self.code.new_block());
                let fixed = self.test(condition, second)?;
                let after_then = self.arm(fixed == Some(false), |this| this.statements(&then.statements))?;
                self.code.end(Exit::Jump(end), second);
                let after_otherwise = self.arm(fixed == Some(true), |this| this.statements(&otherwise.statements))?;
                self.code.listing.is_ruled_out = after_then && after_otherwise;
                self.code.fall_into(end);
            }
            StatementKind::While(condition, body) => {
                let (top, end) = (self.code.new_block(), self.code.new_block());
                self.code.fall_into(top);
                let fixed = condition.as_ref().map_or(Ok(None), |condition| self.test(condition, end))?;
                self.arm(fixed == Some(false), |this| this.loop_body(body, (top, end)))?;
                self.code.end(Exit::Jump(top), end);
            }
            StatementKind::For(pattern, sequence, body) => {
                self.for_each(pattern, sequence, |this, _, exits| this.loop_body(body, exits))?
            }
            StatementKind::Break | StatementKind::Continue => {
                let (next, end) = self.frame.loops.last().copied().unwrap_or_default();
                self.code.leave(Exit::Jump(if matches!(statement, StatementKind::Break) { end } else { next }));
                self.code.listing.is_ruled_out = true;
            }
            StatementKind::Return(value) => {
                self.give_result(value)?;
                self.code.listing.is_ruled_out = true;
            }
            StatementKind::Assert(condition, why) => {
                let condition = self.word(condition)?;
                self.code.check(condition, Fault::Assertion(why.clone()));
            }
            StatementKind::Assume(condition, why) => {
                let condition = self.word(condition)?;
                self.code.check(condition, Fault::Assumption(why.clone()));
            }
            StatementKind::Lin(process) => {
                let process = process.as_ref().map(|process| self.word(process)).transpose()?;
                if self.frame.marks {
                    self.code.emit(Instr::Lin { process });
                }
            }
        }
        Ok(())
    }

    fn loop_body(&mut self, body: &Block, exits: Exits) -> Result<()> {
        self.frame.loops.push(exits);
        self.listed_as(self.code.listing, |this| this.statements(&body.statements))?;
        self.frame.loops.pop();
        Ok(())
    }

    fn assignment(&mut self, target: &Expr, op: Option<BinaryOp>, value: &Expr) -> Result<()> {
        let (place, new) = self.target(target, |this| this.value(value))?;
        let mut words = self.convert(new, &place.ty, value.span)?.words;
        if let Some(op) = op {
            let old = self.peek(&place).words[0];
            words[0] = self.arithmetic(op, old, words[0]);
        }
        self.write(&place, words);
        Ok(())
    }

    fn give_result(&mut self, value: &Expr) -> Result<()> {
        let Some(ResultSlot::Finish(ty) | ResultSlot::Inlined(ty, _)) = &self.frame.result else { return Ok(()) };
        let value = self.value_as(value, &ty.clone())?;
        match &mut self.frame.result {
            Some(ResultSlot::Inlined(ty, slot)) => {
                let (result, end) =
                    *slot.get_or_insert_with(|| (self.code.allocate(&ty.kinds()), self.code.new_block()));
                self.code.assign(result, &value.words);
                self.code.leave(Exit::Jump(end));
            }
            _ => self.code.leave(Exit::Finish(value.words)),
        }
        Ok(())
    }
}
