//! Finds the one hardware instruction that does an operation on a packed state, if there is one.
//!
//! The operation's paths are run on symbols. `cas(old, v)`, say, has a path that assumes `state == old` and leaves `v`,
//! and every other path leaves the state as it was: that is a compare-and-swap, whatever it is called and whatever it
//! returns. An instruction is picked only if it changes the state as every path does. Anything not understood is
//! `Primitive::General`, a compare-and-swap loop, which is always right.
//!
//! The test `generated_programs_agree` compares the results with the interpreter's, and `tests/primitives.rs` pins
//! which instruction each operation gets.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::ir::{BlockId, Exit, Function, Instr, Kind, Operand, Operator, Reg, Regs};

/// How many instructions and registers are looked at, over all paths, before giving up.
const EFFORT: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Primitive {
    /// The operation leaves the state as it is.
    Load,
    /// The operation never looks at the state that it replaces.
    Store,
    Exchange(Vec<Known>),
    Add(Known),
    Subtract(Known),
    CompareAndSwap {
        expected: Vec<Known>,
        new: Vec<Known>,
    },
    General,
}

/// A word that is known before the object is touched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Known {
    Const(i64),
    Me,
    Argument(usize),
}

impl Primitive {
    pub fn of(state: &[Kind], code: &Function) -> Primitive {
        if !super::homes::writes_state(code, state.len()) {
            return Primitive::Load;
        }
        let Some(paths) = paths(state.len(), code) else { return Primitive::General };
        let operation = PackedOperation { state, code, paths };
        let primitive = operation.store().or_else(|| operation.exchange()).or_else(|| operation.add());
        primitive.or_else(|| operation.compare_and_swap()).unwrap_or(Primitive::General)
    }
}

/// Whether an operation that is a compare-and-swap never blocks, and returns just whether it swapped.
pub fn returns_success(state: usize, code: &Function) -> bool {
    let reports = |path: &SymbolicPath| {
        !path.blocked && path.result == [SymbolicWord::Known(Known::Const(path.changes(state).into()))]
    };
    paths(state, code).is_some_and(|paths| paths.iter().all(reports))
}

#[derive(Clone, Debug, PartialEq)]
enum SymbolicWord {
    Known(Known),
    /// A word of the state as it was found.
    State(usize),
    Binary(Operator, Rc<SymbolicWord>, Rc<SymbolicWord>),
    /// Whether each pair is equal.
    Equal(Rc<[(SymbolicWord, SymbolicWord)]>),
}

#[derive(Clone, Default)]
struct SymbolicPath {
    registers: FxHashMap<Reg, SymbolicWord>,
    /// Each condition branched on, and whether it held.
    assumed: Vec<(SymbolicWord, bool)>,
    /// How many of the path's instructions can fail.
    risks: usize,
    /// Whether the path computes with the state as found, or returns it.
    looks: bool,
    blocked: bool,
    result: Vec<SymbolicWord>,
}

struct PackedOperation<'a> {
    state: &'a [Kind],
    code: &'a Function,
    paths: Vec<SymbolicPath>,
}

impl PackedOperation<'_> {
    fn store(&self) -> Option<Primitive> {
        let blind = |path: &SymbolicPath| {
            !path.looks && !path.blocked && self.left_by(path).all(|term| !matches!(term, SymbolicWord::State(_)))
        };
        self.paths.iter().all(blind).then_some(Primitive::Store)
    }

    fn exchange(&self) -> Option<Primitive> {
        let [path @ SymbolicPath { risks: 0, blocked: false, .. }] = &self.paths[..] else { return None };
        self.known_state(path).map(Primitive::Exchange)
    }

    fn add(&self) -> Option<Primitive> {
        let ([Kind::Int], [path @ SymbolicPath { risks: 1, blocked: false, .. }]) = (self.state, &self.paths[..])
        else {
            return None;
        };
        let SymbolicWord::Binary(op, left, right) = self.left_by(path).next()? else { return None };
        match (op, &**left, &**right) {
            (Operator::Add, SymbolicWord::State(_), &SymbolicWord::Known(amount))
            | (Operator::Add, &SymbolicWord::Known(amount), SymbolicWord::State(_)) => Some(Primitive::Add(amount)),
            (Operator::Subtract, SymbolicWord::State(_), &SymbolicWord::Known(amount)) => {
                Some(Primitive::Subtract(amount))
            }
            _ => None,
        }
    }

    fn compare_and_swap(&self) -> Option<Primitive> {
        let changes = |path: &&SymbolicPath| path.changes(self.state.len());
        let [swapping] = self.paths.iter().filter(changes).collect::<Vec<_>>()[..] else { return None };
        if self.paths.iter().any(|path| path.risks > 0) {
            return None;
        }
        let mut expected = vec![None; self.state.len()];
        for (condition, holds) in &swapping.assumed {
            self.pin(condition, *holds, &mut expected)?;
        }
        let expected = expected.into_iter().collect::<Option<_>>()?;
        Some(Primitive::CompareAndSwap { expected, new: self.known_state(swapping)? })
    }

    /// Restates an assumption as values of state words. Fails unless that says exactly the same.
    fn pin(&self, condition: &SymbolicWord, holds: bool, expected: &mut [Option<Known>]) -> Option<()> {
        match (condition, holds) {
            (SymbolicWord::State(_), false) => self.equate(condition, &SymbolicWord::Known(Known::Const(0)), expected),
            (SymbolicWord::State(_), true) if self.is_boolean(condition) => {
                self.equate(condition, &SymbolicWord::Known(Known::Const(1)), expected)
            }
            (SymbolicWord::Equal(pairs), true) => pairs.iter().try_for_each(|(a, b)| self.equate(a, b, expected)),
            (SymbolicWord::Binary(op, left, right), _) => match (op, &**right, holds) {
                (Operator::Equal, SymbolicWord::Known(Known::Const(0)), _) => self.pin(left, !holds, expected),
                (Operator::NotEqual, SymbolicWord::Known(Known::Const(0)), _) => self.pin(left, holds, expected),
                (Operator::Xor, SymbolicWord::Known(Known::Const(1)), _) if self.is_boolean(left) => {
                    self.pin(left, !holds, expected)
                }
                (Operator::Equal, _, true) | (Operator::NotEqual, _, false) => self.equate(left, right, expected),
                (Operator::And, _, true) | (Operator::Or, _, false) if self.is_boolean(condition) => {
                    self.pin(left, holds, expected).and_then(|()| self.pin(right, holds, expected))
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn equate(&self, left: &SymbolicWord, right: &SymbolicWord, expected: &mut [Option<Known>]) -> Option<()> {
        let ((&SymbolicWord::State(word), &SymbolicWord::Known(value))
        | (&SymbolicWord::Known(value), &SymbolicWord::State(word))) = (left, right)
        else {
            return None;
        };
        (self.fits(value, self.state[word]) && expected[word].replace(value).is_none()).then_some(())
    }

    fn fits(&self, value: Known, kind: Kind) -> bool {
        match (value, kind) {
            (_, Kind::Int) | (Known::Const(0), _) => true,
            (Known::Const(number), Kind::Bits(bits)) => number >> bits == 0,
            (Known::Argument(index), _) => self.code.registers[self.code.params.start as usize + index] == kind,
            _ => false,
        }
    }

    fn is_boolean(&self, term: &SymbolicWord) -> bool {
        use Operator::*;
        match term {
            SymbolicWord::Known(value) => self.fits(*value, Kind::Bits(1)),
            SymbolicWord::State(word) => self.state[*word] == Kind::Bits(1),
            SymbolicWord::Equal(_) | SymbolicWord::Binary(Equal | NotEqual | Less | LessEqual, ..) => true,
            SymbolicWord::Binary(And | Or | Xor, left, right) => self.is_boolean(left) && self.is_boolean(right),
            SymbolicWord::Binary(..) => false,
        }
    }

    fn left_by<'p>(&self, path: &'p SymbolicPath) -> impl Iterator<Item = &'p SymbolicWord> + use<'p> {
        (0..self.state.len()).map(|word| &path.registers[&Reg::new(word)])
    }

    fn known_state(&self, path: &SymbolicPath) -> Option<Vec<Known>> {
        self.left_by(path).map(|term| if let SymbolicWord::Known(value) = term { Some(*value) } else { None }).collect()
    }
}

/// Every path through `code`, unless it is too long or too varied.
fn paths(state: usize, code: &Function) -> Option<Vec<SymbolicPath>> {
    let mut effort = EFFORT.checked_sub(code.registers.len())?;
    let found = (0..state).map(|word| (Reg::new(word), SymbolicWord::State(word)));
    let arguments =
        code.params.iter().enumerate().map(|(index, reg)| (reg, SymbolicWord::Known(Known::Argument(index))));
    let start = SymbolicPath { registers: found.chain(arguments).collect(), ..SymbolicPath::default() };
    let (mut pending, mut paths) = (vec![(BlockId(0), start)], Vec::new());
    while let Some((id, mut path)) = pending.pop() {
        let block = code.block(id);
        effort = effort.checked_sub(block.instrs.len() + 1)?;
        block.instrs.iter().try_for_each(|instr| path.step(instr))?;
        match &block.exit {
            Exit::Jump(next) => pending.push((*next, path)),
            Exit::Branch { condition, then, otherwise } => {
                let condition = path.look(*condition)?;
                for (next, holds) in [(*then, true), (*otherwise, false)] {
                    let mut path = path.clone();
                    path.assumed.push((condition.clone(), holds));
                    pending.push((next, path));
                }
            }
            Exit::Finish(result) => {
                path.result = result.iter().map(|&word| path.look(word)).collect::<Option<_>>()?;
                paths.push(path);
            }
            Exit::Blocked => paths.push(SymbolicPath { blocked: true, ..path }),
            Exit::Unreachable => paths.push(SymbolicPath { risks: path.risks + 1, ..path }),
        }
    }
    Some(paths)
}

impl SymbolicPath {
    /// Whether the path leaves any of the first `state` registers other than it found it.
    fn changes(&self, state: usize) -> bool {
        (0..state).any(|word| self.registers[&Reg::new(word)] != SymbolicWord::State(word))
    }

    fn step(&mut self, instr: &Instr) -> Option<()> {
        match *instr {
            Instr::Move { dst, src } => self.set(dst.into(), vec![self.get(src)?]),
            Instr::Fill { dst, value } => self.set(dst, vec![self.get(value)?; dst.len as usize]),
            Instr::Copy { dst, src } => {
                self.set(dst, src.iter().map(|reg| self.get(Operand::Reg(reg))).collect::<Option<_>>()?);
            }
            Instr::Binary { dst, op, left, right } => {
                self.risks += usize::from(op.can_fail());
                let term = SymbolicWord::Binary(op, self.look(left)?.into(), self.look(right)?.into());
                self.set(dst.into(), vec![term]);
            }
            Instr::Equal { dst, left, right } => {
                let pairs = left.iter().zip(right.iter());
                let pairs = pairs.map(|(a, b)| Some((self.look(Operand::Reg(a))?, self.look(Operand::Reg(b))?)));
                let term = SymbolicWord::Equal(pairs.collect::<Option<_>>()?);
                self.set(dst.into(), vec![term]);
            }
            Instr::Check { condition, .. } => {
                self.risks += 1;
                self.look(condition)?;
            }
            _ => return None,
        }
        Some(())
    }

    fn set(&mut self, dst: Regs, terms: Vec<SymbolicWord>) {
        self.registers.extend(dst.iter().zip(terms));
    }

    fn get(&self, operand: Operand) -> Option<SymbolicWord> {
        match operand {
            Operand::Const(number) => Some(SymbolicWord::Known(Known::Const(number))),
            Operand::Me => Some(SymbolicWord::Known(Known::Me)),
            Operand::Reg(reg) => self.registers.get(&reg).cloned(),
        }
    }

    /// Reads an operand for a use that is more than a copy. Terms share their parts, so only small ones are safe to
    /// walk.
    fn look(&mut self, operand: Operand) -> Option<SymbolicWord> {
        let term = self.get(operand).filter(|term| term.is_shallower_than(8))?;
        self.looks |= matches!(term, SymbolicWord::State(_));
        Some(term)
    }
}

impl SymbolicWord {
    fn is_shallower_than(&self, depth: usize) -> bool {
        match self {
            _ if depth == 0 => false,
            SymbolicWord::Known(_) | SymbolicWord::State(_) => true,
            SymbolicWord::Binary(_, left, right) => {
                left.is_shallower_than(depth - 1) && right.is_shallower_than(depth - 1)
            }
            SymbolicWord::Equal(pairs) => pairs.iter().all(|(a, b)| a.is_shallower_than(1) && b.is_shallower_than(1)),
        }
    }
}
