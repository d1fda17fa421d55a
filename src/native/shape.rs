//! Finds the one hardware instruction that does an operation on a packed state, if there is one.
//!
//! The operation's paths are run on symbols. `cas(old, v)`, say, has a path that assumes `state == old` and leaves
//! `v`, and every other path leaves the state as it was: that is a compare-and-swap, whatever it is called and
//! whatever it returns. Anything not understood is `Shape::General`, which is always right.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::ir::{BlockId, Exit, Function, Instr, Kind, Operand, Operator, Reg, Regs};

/// How many instructions and registers are looked at, over all paths, before giving up.
const EFFORT: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Leaves the state as it is.
    Load,
    /// Never looks at the state that it replaces.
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

impl Shape {
    pub fn of(state: &[Kind], code: &Function) -> Shape {
        if !super::homes::writes_state(code, state.len()) {
            return Shape::Load;
        }
        let Some(paths) = paths(state.len(), code) else { return Shape::General };
        let operation = Operation { state, code, paths };
        let shape = operation.store().or_else(|| operation.exchange()).or_else(|| operation.add());
        shape.or_else(|| operation.compare_and_swap()).unwrap_or(Shape::General)
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Term {
    Known(Known),
    /// A word of the state as it was found.
    State(usize),
    Binary(Operator, Rc<Term>, Rc<Term>),
    /// Whether each pair is equal.
    Equal(Rc<[(Term, Term)]>),
}

#[derive(Clone, Default)]
struct Path {
    registers: FxHashMap<Reg, Term>,
    /// Each condition branched on, and whether it held.
    assumed: Vec<(Term, bool)>,
    /// How many of its instructions can fail.
    risks: usize,
    /// Whether it computes with the state as found, or returns it.
    looks: bool,
    blocked: bool,
}

struct Operation<'a> {
    state: &'a [Kind],
    code: &'a Function,
    paths: Vec<Path>,
}

impl Operation<'_> {
    fn store(&self) -> Option<Shape> {
        let blind = |path: &Path| {
            !path.looks && !path.blocked && self.left_by(path).all(|term| !matches!(term, Term::State(_)))
        };
        self.paths.iter().all(blind).then_some(Shape::Store)
    }

    fn exchange(&self) -> Option<Shape> {
        let [path @ Path { risks: 0, blocked: false, .. }] = &self.paths[..] else { return None };
        self.known_state(path).map(Shape::Exchange)
    }

    fn add(&self) -> Option<Shape> {
        let ([Kind::Int], [path @ Path { risks: 1, blocked: false, .. }]) = (self.state, &self.paths[..]) else {
            return None;
        };
        let Term::Binary(op, left, right) = self.left_by(path).next()? else { return None };
        match (op, &**left, &**right) {
            (Operator::Add, Term::State(_), &Term::Known(amount))
            | (Operator::Add, &Term::Known(amount), Term::State(_)) => Some(Shape::Add(amount)),
            (Operator::Subtract, Term::State(_), &Term::Known(amount)) => Some(Shape::Subtract(amount)),
            _ => None,
        }
    }

    fn compare_and_swap(&self) -> Option<Shape> {
        let changes = |path: &&Path| self.left_by(path).enumerate().any(|(word, term)| *term != Term::State(word));
        let [swapping] = self.paths.iter().filter(changes).collect::<Vec<_>>()[..] else { return None };
        if self.paths.iter().any(|path| path.risks > 0) {
            return None;
        }
        let mut expected = vec![None; self.state.len()];
        for (condition, holds) in &swapping.assumed {
            self.pin(condition, *holds, &mut expected)?;
        }
        let expected = expected.into_iter().collect::<Option<_>>()?;
        Some(Shape::CompareAndSwap { expected, new: self.known_state(swapping)? })
    }

    /// Restates an assumption as values of state words. Fails unless that says exactly the same.
    fn pin(&self, condition: &Term, holds: bool, expected: &mut [Option<Known>]) -> Option<()> {
        match (condition, holds) {
            (Term::State(_), false) => self.equate(condition, &Term::Known(Known::Const(0)), expected),
            (Term::State(_), true) if self.is_boolean(condition) => {
                self.equate(condition, &Term::Known(Known::Const(1)), expected)
            }
            (Term::Equal(pairs), true) => pairs.iter().try_for_each(|(a, b)| self.equate(a, b, expected)),
            (Term::Binary(op, left, right), _) => match (op, &**right, holds) {
                (Operator::Equal, Term::Known(Known::Const(0)), _) => self.pin(left, !holds, expected),
                (Operator::NotEqual, Term::Known(Known::Const(0)), _) => self.pin(left, holds, expected),
                (Operator::Xor, Term::Known(Known::Const(1)), _) if self.is_boolean(left) => {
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

    fn equate(&self, left: &Term, right: &Term, expected: &mut [Option<Known>]) -> Option<()> {
        let ((&Term::State(word), &Term::Known(value)) | (&Term::Known(value), &Term::State(word))) = (left, right)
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

    fn is_boolean(&self, term: &Term) -> bool {
        use Operator::*;
        match term {
            Term::Known(value) => self.fits(*value, Kind::Bits(1)),
            Term::State(word) => self.state[*word] == Kind::Bits(1),
            Term::Equal(_) | Term::Binary(Equal | NotEqual | Less | LessEqual, ..) => true,
            Term::Binary(And | Or | Xor, left, right) => self.is_boolean(left) && self.is_boolean(right),
            Term::Binary(..) => false,
        }
    }

    fn left_by<'p>(&self, path: &'p Path) -> impl Iterator<Item = &'p Term> + use<'p> {
        (0..self.state.len()).map(|word| &path.registers[&Reg::new(word)])
    }

    fn known_state(&self, path: &Path) -> Option<Vec<Known>> {
        self.left_by(path).map(|term| if let Term::Known(value) = term { Some(*value) } else { None }).collect()
    }
}

/// Every path through `code`, unless it is too long or too varied.
fn paths(state: usize, code: &Function) -> Option<Vec<Path>> {
    let mut effort = EFFORT.checked_sub(code.registers.len())?;
    let found = (0..state).map(|word| (Reg::new(word), Term::State(word)));
    let arguments = code.params.iter().enumerate().map(|(index, reg)| (reg, Term::Known(Known::Argument(index))));
    let start = Path { registers: found.chain(arguments).collect(), ..Path::default() };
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
                result.iter().try_for_each(|&word| path.look(word).map(drop))?;
                paths.push(path);
            }
            Exit::Blocked => paths.push(Path { blocked: true, ..path }),
            Exit::Unreachable => paths.push(Path { risks: path.risks + 1, ..path }),
        }
    }
    Some(paths)
}

impl Path {
    fn step(&mut self, instr: &Instr) -> Option<()> {
        match *instr {
            Instr::Move { dst, src } => self.set(dst.into(), vec![self.get(src)?]),
            Instr::Fill { dst, value } => self.set(dst, vec![self.get(value)?; dst.len as usize]),
            Instr::Copy { dst, src } => {
                self.set(dst, src.iter().map(|reg| self.get(Operand::Reg(reg))).collect::<Option<_>>()?);
            }
            Instr::Binary { dst, op, left, right } => {
                self.risks += usize::from(op.can_fail());
                let term = Term::Binary(op, self.look(left)?.into(), self.look(right)?.into());
                self.set(dst.into(), vec![term]);
            }
            Instr::Equal { dst, left, right } => {
                let pairs = left.iter().zip(right.iter());
                let pairs = pairs.map(|(a, b)| Some((self.look(Operand::Reg(a))?, self.look(Operand::Reg(b))?)));
                let term = Term::Equal(pairs.collect::<Option<_>>()?);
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

    fn set(&mut self, dst: Regs, terms: Vec<Term>) {
        self.registers.extend(dst.iter().zip(terms));
    }

    fn get(&self, operand: Operand) -> Option<Term> {
        match operand {
            Operand::Const(number) => Some(Term::Known(Known::Const(number))),
            Operand::Me => Some(Term::Known(Known::Me)),
            Operand::Reg(reg) => self.registers.get(&reg).cloned(),
        }
    }

    /// As `get`, for a use that is more than a copy. Terms share their parts, so only small ones are safe to walk.
    fn look(&mut self, operand: Operand) -> Option<Term> {
        let term = self.get(operand).filter(|term| term.is_shallower_than(8))?;
        self.looks |= matches!(term, Term::State(_));
        Some(term)
    }
}

impl Term {
    fn is_shallower_than(&self, depth: usize) -> bool {
        match self {
            _ if depth == 0 => false,
            Term::Known(_) | Term::State(_) => true,
            Term::Binary(_, left, right) => left.is_shallower_than(depth - 1) && right.is_shallower_than(depth - 1),
            Term::Equal(pairs) => pairs.iter().all(|(a, b)| a.is_shallower_than(1) && b.is_shallower_than(1)),
        }
    }
}
