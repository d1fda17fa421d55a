//! `Operator::apply`, in machine code.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::translator::Translator;
use crate::ir::{Fault, Operand, Operator};

impl Translator<'_> {
    pub(super) fn binary(&mut self, op: Operator, left: Operand, right: Operand) -> Value {
        let known = if let Operand::Const(number) = right { Some(number) } else { None };
        let (left, right) = (self.operand(left), self.operand(right));
        if let Operator::ShiftLeft | Operator::ShiftRight = op
            && !matches!(known, Some(0..64))
        {
            let outside = self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, right, 63);
            self.fail_if(outside, Fault::ShiftCount);
        }
        let ins = self.builder.ins();
        let (result, overflow) = match op {
            Operator::Add => ins.sadd_overflow(left, right),
            Operator::Subtract => ins.ssub_overflow(left, right),
            Operator::Multiply => ins.smul_overflow(left, right),
            Operator::ShiftLeft => {
                let shifted = ins.ishl(left, right);
                let back = self.builder.ins().sshr(shifted, right);
                (shifted, self.builder.ins().icmp(IntCC::NotEqual, back, left))
            }
            Operator::Divide | Operator::Remainder => {
                return match known {
                    Some(divisor @ 1..) => self.divide_by_positive(op, left, divisor),
                    _ => self.divide(op, left, right),
                };
            }
            Operator::ShiftRight => return ins.sshr(left, right),
            Operator::WrappingAdd => return ins.iadd(left, right),
            Operator::WrappingMultiply => return ins.imul(left, right),
            Operator::And => return ins.band(left, right),
            Operator::Or => return ins.bor(left, right),
            Operator::Xor => return ins.bxor(left, right),
            Operator::Min => return ins.smin(left, right),
            Operator::Max => return ins.smax(left, right),
            Operator::Equal => return self.compare(IntCC::Equal, left, right),
            Operator::NotEqual => return self.compare(IntCC::NotEqual, left, right),
            Operator::Less => return self.compare(IntCC::SignedLessThan, left, right),
            Operator::LessEqual => return self.compare(IntCC::SignedLessThanOrEqual, left, right),
        };
        self.fail_if(overflow, Fault::Overflow);
        result
    }

    pub(super) fn compare(&mut self, condition: IntCC, left: Value, right: Value) -> Value {
        let holds = self.builder.ins().icmp(condition, left, right);
        self.builder.ins().uextend(I64, holds)
    }

    /// Divides by a positive constant, which Cranelift turns into a multiplication. The test
    /// `operators_agree_at_the_edges` compares the operators with the interpreter's.
    fn divide_by_positive(&mut self, op: Operator, left: Value, divisor: i64) -> Value {
        if divisor.count_ones() == 1 {
            return match op {
                Operator::Divide => self.builder.ins().sshr_imm_s(left, i64::from(divisor.ilog2())),
                _ => self.builder.ins().band_imm_s(left, divisor - 1),
            };
        }
        // Rounding down, `!x / d == !(x / d)`, and one of `x` and `!x` is not negative.
        let sign = self.builder.ins().sshr_imm_s(left, 63);
        let natural = self.builder.ins().bxor(left, sign);
        let quotient = self.builder.ins().udiv_imm_s(natural, divisor);
        let quotient = self.builder.ins().bxor(quotient, sign);
        if op == Operator::Divide {
            return quotient;
        }
        let whole = self.builder.ins().imul_imm_s(quotient, divisor);
        self.builder.ins().isub(left, whole)
    }

    fn divide(&mut self, op: Operator, left: Value, right: Value) -> Value {
        let zero = self.constant(0);
        let by_zero = self.builder.ins().icmp(IntCC::Equal, right, zero);
        self.fail_if(by_zero, Fault::DivisionByZero);
        if op == Operator::Remainder {
            let remainder = self.builder.ins().srem(left, right);
            let rounded_up = self.rounded_up(remainder, right);
            let correction = self.builder.ins().select(rounded_up, right, zero);
            return self.builder.ins().iadd(remainder, correction);
        }
        let least = self.builder.ins().icmp_imm_s(IntCC::Equal, left, i64::MIN);
        let negates = self.builder.ins().icmp_imm_s(IntCC::Equal, right, -1);
        let overflow = self.builder.ins().band(least, negates);
        self.fail_if(overflow, Fault::Overflow);
        let quotient = self.builder.ins().sdiv(left, right);
        let whole = self.builder.ins().imul(quotient, right);
        let remainder = self.builder.ins().isub(left, whole);
        let rounded_up = self.rounded_up(remainder, right);
        let correction = self.builder.ins().uextend(I64, rounded_up);
        self.builder.ins().isub(quotient, correction)
    }

    /// Whether the hardware's division, which rounds towards zero and left this remainder, rounded up.
    fn rounded_up(&mut self, remainder: Value, divisor: Value) -> Value {
        let inexact = self.builder.ins().icmp_imm_s(IntCC::NotEqual, remainder, 0);
        let signs = self.builder.ins().bxor(remainder, divisor);
        let opposed = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, signs, 0);
        self.builder.ins().band(inexact, opposed)
    }
}
