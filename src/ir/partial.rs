//! Runs the code of a query when only some of its inputs are known.

use super::code::{BlockId, Exit, Function, Instr, Operand, Operator};
use super::query::Payoff;
use super::ty::Kind;

/// `None` stands for any value.
pub type Word = Option<i64>;

/// The blocks that are run for each word of a function's parameters, and for a few words more, before giving up.
const BLOCKS_PER_WORD: usize = 16;
const SPARE_WORDS: usize = 16;

/// The payoff, if it is sure to be the same for all results that match `results` and any contention from `least` up.
pub fn settled_payoff(payoff: &Payoff, least: usize, results: &[Word]) -> Option<i64> {
    let most = if payoff.reads_contention { payoff.reads.len() } else { least };
    let at = |contention: usize| sure_result(&payoff.code, &[&[Some(contention as i64)], results].concat());
    let settled = at(least)?;
    (least + 1..=most).all(|contention| at(contention) == Some(settled)).then_some(settled)
}

/// Follows both sides of each branch that is not known. `None` if two paths may differ, or if one may fail.
fn sure_result(code: &Function, args: &[Word]) -> Option<i64> {
    let mut frame = PartialFrame { code, words: vec![None; code.registers.len()] };
    frame.words[code.params.range()].copy_from_slice(args);
    let (mut paths, mut result) = (vec![(BlockId(0), frame)], None);
    for _ in 0..(args.len() + SPARE_WORDS) * BLOCKS_PER_WORD {
        let Some((id, mut frame)) = paths.pop() else { return result };
        let block = code.block(id);
        block.instrs.iter().try_for_each(|instr| frame.execute(instr))?;
        match block.exit {
            Exit::Jump(next) => paths.push((next, frame)),
            Exit::Branch { condition, then, otherwise } => match frame.word(condition) {
                Some(0) => paths.push((otherwise, frame)),
                Some(_) => paths.push((then, frame)),
                None => paths.extend([(then, frame.clone()), (otherwise, frame)]),
            },
            Exit::Finish(ref words) => {
                let word = frame.word(words[0])?;
                if *result.get_or_insert(word) != word {
                    return None;
                }
            }
            Exit::Blocked | Exit::Unreachable => return None,
        }
    }
    None
}

#[derive(Clone)]
struct PartialFrame<'a> {
    code: &'a Function,
    words: Vec<Word>,
}

impl PartialFrame<'_> {
    fn word(&self, operand: Operand) -> Word {
        match operand {
            Operand::Const(value) => Some(value),
            Operand::Reg(register) => self.words[register.index()],
            Operand::Me => None,
        }
    }

    fn is_boolean(&self, operand: Operand) -> bool {
        match (self.word(operand), operand) {
            (None, Operand::Reg(register)) => self.code.registers[register.index()] == Kind::Bits(1),
            (word, _) => matches!(word, Some(0 | 1)),
        }
    }

    /// `None` if the instruction may fail, or needs the heap.
    fn execute(&mut self, instr: &Instr) -> Option<()> {
        match *instr {
            Instr::Move { dst, src } => self.words[dst.index()] = self.word(src),
            Instr::Copy { dst, src } => self.words.copy_within(src.range(), dst.range().start),
            Instr::Fill { dst, value } => {
                let value = self.word(value);
                self.words[dst.range()].fill(value);
            }
            Instr::Binary { dst, op, left, right } => {
                self.words[dst.index()] = match (op, [self.word(left), self.word(right)]) {
                    (_, [Some(left), Some(right)]) => Some(op.apply(left, right).ok()?),
                    (Operator::And | Operator::Multiply, [Some(0), _] | [_, Some(0)]) => Some(0),
                    (Operator::Or, [Some(1), _] | [_, Some(1)]) if self.is_boolean(left) && self.is_boolean(right) => {
                        Some(1)
                    }
                    _ if op.can_fail() => return None,
                    _ => None,
                };
            }
            Instr::Equal { dst, left, right } => {
                let pairs = || self.words[left.range()].iter().zip(&self.words[right.range()]).map(|(a, b)| a.zip(*b));
                let differs = pairs().flatten().any(|(left, right)| left != right);
                self.words[dst.index()] = (differs || pairs().all(|pair| pair.is_some())).then_some((!differs).into());
            }
            Instr::Load { dst, array, offset } => {
                let part = array.slice(self.word(offset)? as usize, dst.len as usize);
                self.words.copy_within(part.range(), dst.range().start);
            }
            Instr::Store { array, offset, src } => {
                let start = array.range().start + self.word(offset)? as usize;
                self.words.copy_within(src.range(), start);
            }
            Instr::Bounds { index, len } if (0..self.word(len)?).contains(&self.word(index)?) => {}
            Instr::Check { condition, .. } if self.word(condition)? != 0 => {}
            _ => return None,
        }
        Some(())
    }
}
