//! Recognizes, from their code and never their names, the operations for which there is a fast path.
//!
//! Those of a register, a queue or a stack have no loop, so they are run on symbols, once on an empty list and once on
//! any other. The run gives up at whatever it cannot follow, such as a test of a value or a bound on the length. Those
//! of a set or a text have loops, and must have the very code of a pattern.

use super::calls::TimedCall;
use crate::ir::spec::Spec;
use crate::ir::{Block, BlockId, Class, Exit, Function, Instr, Kind, ListOp, Op, Operand, Operator, Regs, Ty};

/// A run on symbols gives up after this many blocks.
const MOST_BLOCKS: usize = 64;

#[derive(Clone, Default)]
pub struct TypeShape {
    /// For each operation.
    pub roles: Vec<Option<OpRole>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OpRole {
    /// These two copy their argument to these words of the state, or give them.
    Write(Regs),
    Read(Regs),
    /// These two add their argument to the one list, or remove and give an element, or else give `none`.
    Put(End),
    Take(End),
    /// An operation of a set, which changes nothing if it gives `false`.
    Membership,
    Get,
    Replace,
    Append,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Front,
    Back,
}

/// What all the calls of one history make of their object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TypeFamily {
    Register,
    Queue,
    Stack,
    Set,
    Text,
}

/// The types whose operations are known by their code.
#[derive(Clone, Copy)]
pub struct Patterns<'a> {
    pub set: &'a Class,
    /// Its operations are get, put and append.
    pub text: &'a Class,
}

impl TypeShape {
    /// `elements` is `Program::lists`.
    pub fn new(class: &Class, elements: &[Vec<Kind>], patterns: Option<Patterns>) -> TypeShape {
        let holds_integers = matches!(class.state[..], [Kind::List(list)] if elements[list.index()] == [Kind::Int]);
        let by_pattern = |op: &Op| {
            let Patterns { set, text } = patterns.filter(|_| holds_integers)?;
            let roles = set.ops.iter().map(|op| (op, OpRole::Membership));
            let mut roles = roles.chain(text.ops.iter().zip([OpRole::Get, OpRole::Replace, OpRole::Append]));
            roles.find(|(pattern, _)| has_same_code(&op.code, &pattern.code)).map(|(_, role)| role)
        };
        TypeShape { roles: class.ops.iter().map(|op| by_symbols(class, op).or_else(|| by_pattern(op))).collect() }
    }

    /// Whether patterns could tell more of a class.
    pub fn may_match_patterns(&self, class: &Class) -> bool {
        matches!(class.state[..], [Kind::List(_)]) && self.roles.contains(&None)
    }

    /// Whether the type only puts values into a list and takes them out.
    pub fn is_container(&self) -> bool {
        self.roles.iter().all(|role| matches!(role, Some(OpRole::Put(_) | OpRole::Take(_))))
    }

    pub fn role(&self, call: &TimedCall, spec: &Spec) -> Option<OpRole> {
        self.roles[spec.call_words(call.id).0]
    }

    /// A list must start empty.
    pub fn family(&self, calls: &[TimedCall], spec: &Spec) -> Option<TypeFamily> {
        let mut roles = Vec::new();
        for call in calls {
            let role = self.role(call, spec)?;
            if !roles.contains(&role) {
                roles.push(role);
            }
        }
        use OpRole::*;
        match roles[..] {
            [Write(_) | Read(_)] => Some(TypeFamily::Register),
            [Write(one), Read(other)] | [Read(one), Write(other)] if one == other => Some(TypeFamily::Register),
            _ if spec.initial_words() != [0] => None,
            [Put(_) | Take(_)] => Some(TypeFamily::Queue),
            [Put(put), Take(take)] | [Take(take), Put(put)] => {
                Some(if put == take { TypeFamily::Stack } else { TypeFamily::Queue })
            }
            [Membership] => Some(TypeFamily::Set),
            _ => roles.iter().all(|role| matches!(role, Get | Replace | Append)).then_some(TypeFamily::Text),
        }
    }
}

/// The kinds of list are numbered anew in each program, and in these patterns each is a list of integers.
fn has_same_code(one: &Function, other: &Function) -> bool {
    let Some(&own @ Kind::List(_)) = one.registers.first() else { return false };
    let is_same_kind =
        |(&kind, pattern): (&Kind, &Kind)| kind == if let Kind::List(_) = pattern { own } else { *pattern };
    let is_same_block =
        |(block, pattern): (&Block, &Block)| block.instrs == pattern.instrs && block.exit == pattern.exit;
    (one.params, one.registers.len(), one.blocks.len()) == (other.params, other.registers.len(), other.blocks.len())
        && one.registers.iter().zip(&other.registers).all(is_same_kind)
        && one.blocks.iter().zip(&other.blocks).all(is_same_block)
}

#[derive(Clone, Copy, PartialEq)]
enum Symbol {
    Number(i64),
    /// What this register of the state or the arguments held at the start.
    Input(u32),
    /// The length of a list that is not empty, plus this.
    Length(i64),
    /// A word of the element that was removed.
    Removed(usize),
}

/// What a run on symbols has done.
struct SymbolicRun {
    registers: Vec<Symbol>,
    length: Symbol,
    /// The one change to the list: its kind, its index, and the element that it inserts.
    change: Option<(ListOp, Symbol, Vec<Symbol>)>,
    result: Vec<Symbol>,
}

fn by_symbols(class: &Class, op: &Op) -> Option<OpRole> {
    let inputs = |regs: Regs| Vec::from_iter(regs.iter().map(|reg| Symbol::Input(reg.0)));
    let (state, args) = (Regs { start: 0, len: class.state.len() as u32 }, inputs(op.code.params));
    let [empty, other] = [Symbol::Number(0), Symbol::Length(0)].map(|length| SymbolicRun::of(&op.code, length));
    let (empty, other) = (empty.filter(|_| !op.passes_lists)?, other?);
    let keeps_state = |run: &SymbolicRun| run.registers[state.range()] == inputs(state);
    let find = |words: &[Symbol], wanted: &[Symbol]| {
        let start = words.windows(wanted.len().max(1)).position(|window| window == wanted)?;
        Some(state.slice(start, wanted.len()))
    };
    if !class.holds_lists {
        return match op.result.is_unit() {
            true => find(&empty.registers[state.range()], &args).map(OpRole::Write),
            false => find(&inputs(state), &empty.result).filter(|_| keeps_state(&empty)).map(OpRole::Read),
        };
    }
    if state.len != 1 || !keeps_state(&empty) || !keeps_state(&other) {
        return None;
    }
    let end = |index, last| [(Symbol::Number(0), End::Front), (last, End::Back)].into_iter().find(|it| it.0 == index);
    match (&empty.change, &other.change, &op.result) {
        (Some((ListOp::Insert, _, first)), Some((ListOp::Insert, index, element)), result)
            if result.is_unit() && *first == args && *element == args =>
        {
            Some(OpRole::Put(end(*index, Symbol::Length(0))?.1))
        }
        (None, Some((ListOp::Remove, index, element)), Ty::Option(value)) => {
            let tag = value.is_tagged().then_some(Symbol::Number(1));
            let gives_it = other.result.iter().eq(tag.iter().chain(element));
            let gives_none = empty.result.iter().all(|&word| word == Symbol::Number(0));
            end(*index, Symbol::Length(-1)).filter(|_| gives_it && gives_none).map(|(_, end)| OpRole::Take(end))
        }
        _ => None,
    }
}

impl SymbolicRun {
    fn of(code: &Function, length: Symbol) -> Option<SymbolicRun> {
        let registers = (0..code.registers.len() as u32).map(Symbol::Input).collect();
        let (mut run, mut block) = (SymbolicRun { registers, length, change: None, result: Vec::new() }, BlockId(0));
        for _ in 0..MOST_BLOCKS {
            code.block(block).instrs.iter().try_for_each(|instr| run.execute(instr))?;
            block = match code.block(block).exit {
                Exit::Jump(next) => next,
                Exit::Branch { condition, then, otherwise } => {
                    if run.truth(condition)? {
                        then
                    } else {
                        otherwise
                    }
                }
                Exit::Finish(ref result) => return Some(SymbolicRun { result: run.symbols(result)?, ..run }),
                Exit::Blocked | Exit::Unreachable => return None,
            };
        }
        None
    }

    fn execute(&mut self, instr: &Instr) -> Option<()> {
        match *instr {
            Instr::Move { dst, src } => self.registers[dst.index()] = self.symbol(src)?,
            Instr::Copy { dst, src } => self.registers.copy_within(src.range(), dst.start as usize),
            Instr::Fill { dst, value } => {
                let value = self.symbol(value)?;
                self.registers[dst.range()].fill(value);
            }
            Instr::Binary { dst, op, left, right } => {
                self.registers[dst.index()] = apply(op, self.symbol(left)?, self.symbol(right)?)?
            }
            Instr::Bounds { index, len } => {
                let (index, yes) = (self.symbol(index)?, Some(Symbol::Number(1)));
                (apply(Operator::LessEqual, Symbol::Number(0), index) == yes).then_some(())?;
                (apply(Operator::Less, index, self.symbol(len)?) == yes).then_some(())?;
            }
            Instr::Check { condition, .. } => self.truth(condition)?.then_some(())?,
            Instr::List { op, dst, ref args } => match (op, &self.symbols(args)?[..]) {
                _ if self.change.is_some() => return None,
                (ListOp::Len, [Symbol::Input(0)]) => self.registers[dst.start as usize] = self.length,
                (ListOp::Insert, [Symbol::Input(0), index, element @ ..]) => {
                    self.change = Some((op, *index, element.into()))
                }
                (ListOp::Remove, [Symbol::Input(0), index]) => {
                    let element = Vec::from_iter((0..dst.len as usize).map(Symbol::Removed));
                    self.registers[dst.range()].copy_from_slice(&element);
                    self.change = Some((op, *index, element));
                }
                _ => return None,
            },
            _ => return None,
        }
        Some(())
    }

    fn symbol(&self, operand: Operand) -> Option<Symbol> {
        match operand {
            Operand::Const(number) => Some(Symbol::Number(number)),
            Operand::Reg(reg) => Some(self.registers[reg.index()]),
            Operand::Me => None,
        }
    }

    fn symbols(&self, operands: &[Operand]) -> Option<Vec<Symbol>> {
        operands.iter().map(|&operand| self.symbol(operand)).collect()
    }

    fn truth(&self, operand: Operand) -> Option<bool> {
        if let Symbol::Number(number) = self.symbol(operand)? { Some(number != 0) } else { None }
    }
}

/// `None` unless the result is the same for every length from 1 on.
fn apply(op: Operator, left: Symbol, right: Symbol) -> Option<Symbol> {
    use {Operator::*, Symbol::*};
    // A small offset cannot make a length overflow.
    let moved = |offset: i64, by: i64| offset.checked_add(by).filter(|sum| sum.unsigned_abs() <= 2).map(Length);
    let (left, right) = match (op, left, right) {
        (_, Number(left), Number(right)) => (left, right),
        (Add | WrappingAdd, Length(offset), Number(by)) | (Add | WrappingAdd, Number(by), Length(offset)) => {
            return moved(offset, by);
        }
        (Subtract, Length(offset), Number(by)) => return moved(offset, by.checked_neg()?),
        (Equal | NotEqual | Less | LessEqual, Length(left), Length(right)) => (left, right),
        // If the comparison is settled for the length 1, a greater length leaves it so.
        (Equal | NotEqual | LessEqual, Length(offset), Number(number)) if number <= offset => (offset + 1, number),
        (Less, Length(offset), Number(number)) if number <= offset + 1 => (offset + 1, number),
        (Equal | NotEqual | Less, Number(number), Length(offset)) if number <= offset => (number, offset + 1),
        (LessEqual, Number(number), Length(offset)) if number <= offset + 1 => (number, offset + 1),
        _ => return None,
    };
    op.apply(left, right).ok().map(Number)
}
