//! Functions, blocks and instructions.

use std::ops::Range;
use std::sync::Arc;

use super::command::Command;
use super::fault::Fault;
use super::ids::{GroupId, LayoutId, ListId, id};
use super::statements::StatementStart;
use super::ty::{Kind, Ty};
use crate::base::source::Span;

id!(
    /// One word of a function's frame. It may be assigned many times, but always holds the same `Kind`.
    Reg
);
id!(BlockId);

/// A control-flow graph. It starts at its first block, and reads no register before writing it, other than `params`
/// and, in a class, the state.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Function {
    pub registers: Vec<Kind>,
    pub params: Regs,
    pub blocks: Vec<Block>,
    /// The `var`s of its source. They only serve to name registers in messages.
    pub variables: Vec<Variable>,
}

/// A `var` or a `local`, with its name where it is declared, and the registers or private words that hold it.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: Arc<str>,
    pub span: Span,
    pub words: Range<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub instrs: Vec<Instr>,
    /// The source of each instruction.
    pub spans: Vec<Span>,
    /// The statements that begin in the block, in order.
    pub starts: Vec<StatementStart>,
    pub exit: Exit,
    pub exit_span: Span,
    /// In an operation, whether it writes state that another process can read.
    pub changes: bool,
}

/// Before an instruction, or before the block's exit if `index` is past the last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point {
    pub block: BlockId,
    pub index: u32,
}

/// Registers side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Regs {
    pub start: u32,
    pub len: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Const(i64),
    Reg(Reg),
    /// `self`: the number of the process that runs the code.
    Me,
}

/// An atomic object: the `index`-th of a group in a record. The index is in range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ObjectRef {
    /// A node, or `Const(0)` for the root.
    pub record: Operand,
    pub group: GroupId,
    pub index: Operand,
}

/// A word of a record's `fields` or `private` words, and those after it. The offset is in range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    /// A node, or `Const(0)` for the root.
    pub record: Operand,
    pub layout: LayoutId,
    pub offset: Operand,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Instr {
    Move {
        dst: Reg,
        src: Operand,
    },
    /// The two may overlap.
    Copy {
        dst: Regs,
        src: Regs,
    },
    Fill {
        dst: Regs,
        value: Operand,
    },
    Binary {
        dst: Reg,
        op: Operator,
        left: Operand,
        right: Operand,
    },
    /// Compares word for word. Holds no lists.
    Equal {
        dst: Reg,
        left: Regs,
        right: Regs,
    },
    /// Reads `dst.len` words from `offset` words into `array`. They lie within it.
    Load {
        dst: Regs,
        array: Regs,
        offset: Operand,
    },
    Store {
        array: Regs,
        offset: Operand,
        src: Regs,
    },
    /// Fails with `Fault::Index` unless `0 <= index < len`.
    Bounds {
        index: Operand,
        len: Operand,
    },
    /// Fails if the condition is 0.
    Check {
        condition: Operand,
        fault: Fault,
    },

    /// A node with zeroed words. `InitFields` and `InitObject` complete it before anything else sees it.
    New {
        dst: Reg,
        layout: LayoutId,
    },
    InitFields {
        at: Address,
        src: Vec<Operand>,
    },
    /// Runs the class's `init`.
    InitObject {
        object: ObjectRef,
        args: Vec<Operand>,
    },
    LoadFields {
        dst: Regs,
        at: Address,
    },
    LoadPrivate {
        dst: Regs,
        at: Address,
    },
    StorePrivate {
        at: Address,
        src: Vec<Operand>,
    },
    /// Only in a class. `args` are as the `ListOp` says.
    List {
        op: ListOp,
        dst: Regs,
        args: Vec<Operand>,
    },

    /// A step: one operation on an atomic object.
    Access {
        dst: Regs,
        object: ObjectRef,
        op: u32,
        args: Vec<Operand>,
    },
    /// One flip or choice, whose outcome of type `ty` goes to `dst`. It is a step, unless it is inside an operation.
    Pick {
        dst: Regs,
        by: Picker,
        ty: Ty,
        outcomes: Outcomes,
    },

    /// A call begins on `Program::implemented[object]`. Calls do not nest: those on inner objects leave no trace.
    Invoke {
        object: Operand,
        op: u32,
        args: Vec<Operand>,
    },
    /// The call under way ends.
    Return {
        response: Vec<Operand>,
    },
    /// `@lin(process)`, or plain `@lin`, on the object of the call under way. Marks of inner objects leave no trace.
    Lin {
        process: Option<Operand>,
    },
    /// Only in a script, which pauses here until it is carried out.
    Command {
        dst: Regs,
        command: Command,
        args: Vec<Operand>,
        op: Option<Arc<str>>,
    },
    /// The pieces go on one line, with spaces between.
    Print {
        pieces: Vec<Piece>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Exit {
    Jump(BlockId),
    /// To `then` unless the condition is 0.
    Branch {
        condition: Operand,
        then: BlockId,
        otherwise: BlockId,
    },
    /// The function ends with this result.
    Finish(Vec<Operand>),
    /// An operation's `when` is false.
    Blocked,
    /// No run gets here.
    Unreachable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// These three fail on overflow.
    Add,
    Subtract,
    Multiply,
    /// Rounds down. Fails on a zero divisor, and on overflow.
    Divide,
    /// Takes the divisor's sign. Fails on a zero divisor.
    Remainder,
    /// Both fail unless the count is in `0..64`; the left shift also on overflow. The right shift keeps the sign.
    ShiftLeft,
    ShiftRight,
    /// These two are for offsets and loop counters, which are known not to overflow.
    WrappingAdd,
    WrappingMultiply,
    And,
    Or,
    Xor,
    Min,
    Max,
    Equal,
    NotEqual,
    Less,
    LessEqual,
}

/// A list is a word that names a vector in `Lists`, where 0 is an empty one that never changes.
/// Indices were checked by `Bounds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListOp {
    /// `() -> list`
    New(ListId),
    /// `(list) -> list`, with the lists inside it copied too.
    Clone,
    /// `(list) -> int`
    Len,
    /// `(list, list) -> bool`
    Equal,
    /// `(list, index) -> element`
    Get,
    /// `(list, index, element…)`
    Set,
    /// `(list, index, element…)`
    Insert,
    /// `(list, index) -> element`
    Remove,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Picker {
    Flip,
    Choose,
}

/// Earlier instructions checked that there is an outcome, that no weight is negative, and that the total fits an `i64`.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcomes {
    /// `first`, `first + stride`, …, equally likely. The stride is 1 or -1.
    Range { first: Operand, count: Operand, stride: i64 },
    /// Each with its weight, which may be 0: such an outcome never happens. A choice's weights are all 1.
    Listed(Vec<(Vec<Operand>, Operand)>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Text(String),
    Value(Ty, Vec<Operand>),
}

impl Operator {
    #[inline]
    pub fn apply(self, left: i64, right: i64) -> Result<i64, Fault> {
        let rounds_up = || left.wrapping_rem(right) != 0 && (left < 0) != (right < 0);
        match self {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            Operator::Divide | Operator::Remainder if right == 0 => return Err(Fault::DivisionByZero),
            Operator::Divide => left.checked_div(right).map(|quotient| quotient - i64::from(rounds_up())),
            Operator::Remainder => Some(left.wrapping_rem(right) + if rounds_up() { right } else { 0 }),
            Operator::ShiftLeft | Operator::ShiftRight if !(0..64).contains(&right) => return Err(Fault::ShiftCount),
            Operator::ShiftLeft => Some(left << right).filter(|shifted| shifted >> right == left),
            Operator::ShiftRight => Some(left >> right),
            Operator::WrappingAdd => Some(left.wrapping_add(right)),
            Operator::WrappingMultiply => Some(left.wrapping_mul(right)),
            Operator::And => Some(left & right),
            Operator::Or => Some(left | right),
            Operator::Xor => Some(left ^ right),
            Operator::Min => Some(left.min(right)),
            Operator::Max => Some(left.max(right)),
            Operator::Equal => Some((left == right).into()),
            Operator::NotEqual => Some((left != right).into()),
            Operator::Less => Some((left < right).into()),
            Operator::LessEqual => Some((left <= right).into()),
        }
        .ok_or(Fault::Overflow)
    }

    pub fn can_fail(self) -> bool {
        use Operator::*;
        matches!(self, Add | Subtract | Multiply | Divide | Remainder | ShiftLeft | ShiftRight)
    }
}

impl Regs {
    pub fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }

    pub fn iter(self) -> impl Iterator<Item = Reg> {
        (self.start..self.start + self.len).map(Reg)
    }

    pub fn overlaps(self, other: Regs) -> bool {
        self.start.max(other.start) < (self.start + self.len).min(other.start + other.len)
    }

    pub fn slice(self, offset: usize, len: usize) -> Regs {
        Regs { start: self.start + offset as u32, len: len as u32 }
    }
}

impl From<Reg> for Regs {
    fn from(reg: Reg) -> Regs {
        Regs { start: reg.0, len: 1 }
    }
}

impl Function {
    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }

    /// `None` at a block's exit.
    pub fn instr(&self, point: Point) -> Option<&Instr> {
        self.block(point.block).instrs.get(point.index as usize)
    }

    pub fn span(&self, point: Point) -> Span {
        let block = self.block(point.block);
        block.spans.get(point.index as usize).copied().unwrap_or(block.exit_span)
    }

    pub fn instrs(&self) -> impl Iterator<Item = &Instr> {
        self.blocks.iter().flat_map(|block| &block.instrs)
    }
}

impl Exit {
    pub fn successors(&self) -> impl Iterator<Item = BlockId> + use<> {
        match *self {
            Exit::Jump(next) => [Some(next), None],
            Exit::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Exit::Finish(_) | Exit::Blocked | Exit::Unreachable => [None, None],
        }
        .into_iter()
        .flatten()
    }
}
