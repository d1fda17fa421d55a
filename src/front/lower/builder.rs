//! Writes one IR function, folding constants as it goes.
//!
//! An operator is folded by `Operator::apply`, which the interpreter uses too, and one that would fail is left to fail
//! at run time. The test `lowering_agrees_with_a_plain_evaluator` compares the code with an evaluator that folds
//! nothing.

use rustc_hash::FxHashMap;

use crate::base::source::Span;
use crate::front::check::hir::VarId;
use crate::front::syntax::ast::Name;
use crate::ir::{
    Block, BlockId, Exit, Fault, Function, Instr, Kind, Operand, Operator, Reg, Regs, StatementId, StatementStart,
    Variable,
};

/// The first block holds only what is hoisted out of the rest.
const ENTRY: BlockId = BlockId(0);
const WORDS_PER_INSTRUCTION: usize = 8;

pub struct Builder {
    /// A number that tells this function's registers from those of the function whose lowering it interrupts.
    pub id: usize,
    /// Whether this is a constant being evaluated, where anything known only at run time is an error.
    pub is_constant: bool,
    /// The source of whatever is written next.
    pub span: Span,
    /// How much code was written since `Lowerer::grow` last took this count.
    pub growth: usize,
    /// Within this text, a division that leaves a remainder fails.
    pub exact_division: Option<Span>,
    /// For each variable, how many assignments and list methods that change it have been written.
    pub changes: FxHashMap<VarId, usize>,
    pub listing: Listing,
    function: Function,
    current: BlockId,
    tables: FxHashMap<(Vec<Operand>, Vec<Kind>), Regs>,
}

/// What is known of the statements that are being written.
#[derive(Clone, Copy, Default)]
pub struct Listing {
    /// The first object of the declaration whose call is being written. Outside calls, nothing is listed.
    pub object: Option<usize>,
    /// The name of the function that is being inlined.
    pub function: Span,
    pub is_ruled_out: bool,
}

/// A position between two instructions: a block, and how many of its instructions come before.
pub struct InsertionPoint(BlockId, usize);

/// What `rewind` set aside: the rest of a block, and the block where writing was going on.
pub struct SetAside {
    instrs: Vec<Instr>,
    spans: Vec<Span>,
    /// These count their indices from the first of `instrs`.
    starts: Vec<StatementStart>,
    current: BlockId,
}

impl Default for Builder {
    fn default() -> Builder {
        Builder::new(&[])
    }
}

impl Builder {
    /// A function whose first registers are the `state`.
    pub fn new(state: &[Kind]) -> Builder {
        let mut builder = Builder {
            id: 0,
            is_constant: false,
            span: Span::default(),
            growth: 0,
            exact_division: None,
            changes: FxHashMap::default(),
            listing: Listing::default(),
            function: Function { registers: state.to_vec(), ..Function::default() },
            current: ENTRY,
            tables: FxHashMap::default(),
        };
        builder.new_block();
        let body = builder.new_block();
        builder.fall_into(body);
        builder
    }

    pub fn into_function(self) -> Function {
        self.function
    }

    pub fn registers(&self) -> usize {
        self.function.registers.len()
    }

    /// Counts the handling of a value towards the size of the program, since it takes time and may stay in memory.
    pub fn charge_words(&mut self, words: usize) {
        self.growth += words / WORDS_PER_INSTRUCTION;
    }

    pub fn charge_text(&mut self, text: &str) {
        self.charge_words(text.len() / size_of::<i64>());
    }

    pub fn allocate(&mut self, kinds: &[Kind]) -> Regs {
        let start = self.registers() as u32;
        self.function.registers.extend(kinds);
        Regs { start, len: kinds.len() as u32 }
    }

    pub fn register(&mut self, kind: Kind) -> Reg {
        Reg(self.allocate(&[kind]).start)
    }

    pub fn name(&mut self, regs: Regs, name: &Name) {
        self.function.variables.push(Variable { name: name.text.clone(), span: name.span, words: regs.range() });
    }

    pub fn params(&mut self, kinds: &[Kind]) -> Regs {
        self.function.params = self.allocate(kinds);
        self.function.params
    }

    pub fn emit(&mut self, instr: Instr) {
        self.growth += 1;
        let block = &mut self.function.blocks[self.current.index()];
        block.instrs.push(instr);
        block.spans.push(self.span);
    }

    pub fn begin_statement(&mut self, statement: StatementId) {
        let block = &mut self.function.blocks[self.current.index()];
        block.starts.push(StatementStart { index: block.instrs.len() as u32, statement });
    }

    pub fn new_block(&mut self) -> BlockId {
        self.growth += 1;
        self.function.blocks.push(Block {
            instrs: Vec::new(),
            spans: Vec::new(),
            starts: Vec::new(),
            changes: false,
            exit: Exit::Unreachable,
            exit_span: self.span,
        });
        BlockId::new(self.function.blocks.len() - 1)
    }

    /// Ends the current block, and goes on writing in `next`.
    pub fn end(&mut self, exit: Exit, next: BlockId) {
        let block = &mut self.function.blocks[self.current.index()];
        (block.exit, block.exit_span) = (exit, self.span);
        self.current = next;
    }

    /// Ends the current block. Nothing reaches what is written next.
    pub fn leave(&mut self, exit: Exit) {
        let dead = self.new_block();
        self.end(exit, dead);
    }

    pub fn fall_into(&mut self, next: BlockId) {
        self.end(Exit::Jump(next), next);
    }

    /// Ends the current block with a branch, and goes on writing in `then`.
    pub fn branch(&mut self, condition: Operand, then: BlockId, otherwise: BlockId) {
        let exit = match condition {
            Operand::Const(0) => Exit::Jump(otherwise),
            Operand::Const(_) => Exit::Jump(then),
            _ => Exit::Branch { condition, then, otherwise },
        };
        self.end(exit, then);
    }

    /// Goes on writing in `block`, after a `branch` whose `then` is written elsewhere.
    pub fn resume(&mut self, block: BlockId) {
        self.current = block;
    }

    pub fn here(&self) -> InsertionPoint {
        InsertionPoint(self.current, self.function.blocks[self.current.index()].instrs.len())
    }

    /// Goes back to write at an earlier point, until `restore`. What is written there must not branch.
    pub fn rewind(&mut self, InsertionPoint(id, at): InsertionPoint) -> SetAside {
        let block = &mut self.function.blocks[id.index()];
        let current = std::mem::replace(&mut self.current, id);
        let mut starts = block.starts.split_off(block.starts.partition_point(|start| start.index as usize <= at));
        starts.iter_mut().for_each(|start| start.index -= at as u32);
        SetAside { instrs: block.instrs.split_off(at), spans: block.spans.split_off(at), starts, current }
    }

    pub fn restore(&mut self, rest: SetAside) {
        let block = &mut self.function.blocks[self.current.index()];
        let offset = block.instrs.len() as u32;
        block.starts.extend(rest.starts.iter().map(|&start| StatementStart { index: offset + start.index, ..start }));
        block.instrs.extend(rest.instrs);
        block.spans.extend(rest.spans);
        self.current = rest.current;
    }

    pub fn check(&mut self, condition: Operand, fault: Fault) {
        match condition {
            Operand::Const(0) => {
                self.emit(Instr::Check { condition, fault });
                self.leave(Exit::Unreachable);
            }
            Operand::Const(_) => {}
            _ => self.emit(Instr::Check { condition, fault }),
        }
    }

    /// Checks an index, and tells whether it can be in range at all.
    pub fn bounds(&mut self, index: Operand, len: usize) -> bool {
        let known = if let Operand::Const(index) = index {
            Some((0..len as i64).contains(&index))
        } else {
            (len == 0).then_some(false)
        };
        if known != Some(true) {
            self.emit(Instr::Bounds { index, len: Operand::Const(len as i64) });
        }
        if known == Some(false) {
            self.leave(Exit::Unreachable);
        }
        known != Some(false)
    }

    pub fn binary(&mut self, op: Operator, left: Operand, right: Operand) -> Operand {
        use Operator::*;
        if op == Divide && self.exact_division.is_some_and(|text| text.contains(self.span)) {
            let remainder = self.binary(Remainder, left, right);
            let is_exact = self.binary(Equal, remainder, Operand::Const(0));
            self.check(is_exact, Fault::Assertion(None));
        }
        match (op, left, right) {
            (_, Operand::Const(left), Operand::Const(right)) if let Ok(folded) = op.apply(left, right) => {
                Operand::Const(folded)
            }
            (WrappingAdd | Or, other, Operand::Const(0)) | (WrappingAdd | Or, Operand::Const(0), other) => other,
            (WrappingMultiply, other, Operand::Const(1)) => other,
            (WrappingMultiply, _, zero @ Operand::Const(0)) => zero,
            _ => {
                let is_test = matches!(op, Equal | NotEqual | Less | LessEqual);
                let dst = self.register(if is_test { Kind::Bits(1) } else { Kind::Int });
                self.emit(Instr::Binary { dst, op, left, right });
                Operand::Reg(dst)
            }
        }
    }

    /// Computes `base + index * stride`, which the caller knows not to overflow.
    pub fn offset(&mut self, base: Operand, index: Operand, stride: usize) -> Operand {
        let scaled = self.binary(Operator::WrappingMultiply, index, Operand::Const(stride as i64));
        self.binary(Operator::WrappingAdd, base, scaled)
    }

    /// Writes `words` to `dst`. None of them may be a register of `dst`.
    pub fn assign(&mut self, dst: Regs, words: &[Operand]) {
        let mut at = 0;
        while let Some(&first) = words.get(at) {
            let repeated = words[at..].iter().take_while(|&&word| word == first).count();
            let adjacent = leading_regs(&words[at..]);
            let run = dst.slice(at, repeated.max(adjacent.len as usize));
            self.emit(match run.len {
                1 => Instr::Move { dst: Reg(run.start), src: first },
                _ if repeated > 1 => Instr::Fill { dst: run, value: first },
                _ => Instr::Copy { dst: run, src: adjacent },
            });
            at += run.len as usize;
        }
    }

    pub fn copy(&mut self, words: &[Operand], kinds: &[Kind]) -> Regs {
        let regs = self.allocate(kinds);
        self.assign(regs, words);
        regs
    }

    /// Registers side by side that hold `words`, and that must not be changed. A constant table is filled only once.
    pub fn side_by_side(&mut self, words: &[Operand], kinds: &[Kind]) -> Regs {
        self.charge_words(words.len());
        let adjacent = leading_regs(words);
        if adjacent.len as usize == words.len() {
            return adjacent;
        }
        if words.len() <= 8 || !words.iter().all(|word| matches!(word, Operand::Const(_))) {
            return self.copy(words, kinds);
        }
        let key = (words.to_vec(), kinds.to_vec());
        let regs = self.tables.get(&key).copied().unwrap_or_else(|| self.at_entry(words, kinds));
        self.tables.insert(key, regs);
        regs
    }

    fn at_entry(&mut self, words: &[Operand], kinds: &[Kind]) -> Regs {
        let current = std::mem::replace(&mut self.current, ENTRY);
        let regs = self.copy(words, kinds);
        self.current = current;
        regs
    }
}

/// The registers side by side with which `words` begin.
fn leading_regs(words: &[Operand]) -> Regs {
    let Some(&Operand::Reg(Reg(start))) = words.first() else { return Regs::default() };
    let len = words.iter().zip(start..).take_while(|&(&word, next)| word == Operand::Reg(Reg(next))).count();
    Regs { start, len: len as u32 }
}
