//! Blocks, loops, and the ways out of a function.
//!
//! Each turn of a loop burns fuel, and when that runs out the thread looks whether it must stop or wait for a
//! collection. A loop with an access also yields then, since it may be waiting for a process that has no core. If
//! every process can have one, a `for` does not yield: on a busy machine, each yield costs a whole time slice.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::safepoints::Need;
use super::translator::{Translator, result_words};
use super::words::Words;
use crate::ir::{Exit, Fault, Function};
use crate::native::codegen::helper::Helper;
use crate::native::codegen::loops::{Loop, Loops};
use crate::native::codegen::side_tables::{ExitCause, ExitSite};

impl Translator<'_> {
    /// Runs `code` in the current scope, and gives its result. An operation that is blocked goes to `blocked`.
    pub(super) fn body(&mut self, code: &Function, blocked: Option<Block>) -> Words {
        let loops = Loops::of(code);
        let blocks: Vec<Block> = code.blocks.iter().map(|_| self.builder.create_block()).collect();
        let finish = self.new_meeting(result_words(code));
        self.builder.ins().jump(blocks[0], &[]);
        for &id in &loops.order {
            let block = code.block(id);
            self.builder.switch_to_block(blocks[id.index()]);
            for ((instr, &span), need) in block.instrs.iter().zip(&block.spans).zip(self.needs(code, id)) {
                let frame_top = self.frame_top;
                self.span = span;
                self.instr(instr, &need);
                self.frame_top = frame_top;
            }
            self.span = block.exit_span;
            let mut back_edges = Vec::new();
            let mut edges = block.exit.successors().map(|next| match loops.closed_by(id, next) {
                Some(kind) => back_edges.push_mut((self.builder.create_block(), kind, next)).0,
                None => blocks[next.index()],
            });
            match (&block.exit, edges.next(), edges.next(), blocked) {
                (&Exit::Branch { condition, then, otherwise }, Some(if_true), Some(if_false), _) => {
                    let condition = self.operand(condition);
                    // Most swaps succeed, and most turns of a loop are not its last.
                    let is_likely = self.last_swap == Some(condition) || loops.depth(then) > loops.depth(otherwise);
                    self.branch(condition, is_likely, if_true, if_false);
                }
                (Exit::Jump(_), Some(next), ..) | (Exit::Blocked, .., Some(next)) => self.jump(next),
                (Exit::Finish(result), ..) => {
                    let result = self.read_operands(result);
                    self.arrive(&finish, &result);
                }
                _ => self.leave(ExitCause::Fault(Fault::Assertion(Some("this code cannot be reached".into())))),
            }
            self.end_block();
            for (edge, kind, head) in back_edges {
                self.enter(edge);
                self.turn(kind, blocks[head.index()], &self.need_at_entry(head));
            }
        }
        for id in &loops.order {
            self.builder.seal_block(blocks[id.index()]);
        }
        self.meet(finish)
    }

    /// Goes on in a block whose predecessors are all known.
    pub(super) fn enter(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    pub(super) fn jump(&mut self, block: Block) {
        self.builder.ins().jump(block, &[]);
    }

    /// Cranelift lays out a branch's second target first, so the likely one goes there and needs no jump.
    fn branch(&mut self, condition: Value, is_likely: bool, if_true: Block, if_false: Block) {
        if is_likely {
            let fails = self.builder.ins().icmp_imm_s(IntCC::Equal, condition, 0);
            self.builder.ins().brif(fails, if_false, &[], if_true, &[]);
        } else {
            self.builder.ins().brif(condition, if_true, &[], if_false, &[]);
        }
    }

    pub(super) fn new_cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// If `condition` is as `when` says, which is rare, runs the code that `detour` writes. That must end its block.
    pub(super) fn rarely(&mut self, condition: Value, when: bool, detour: impl FnOnce(&mut Self)) {
        let (rare, usual) = (self.new_cold_block(), self.builder.create_block());
        let (then, otherwise) = if when { (rare, usual) } else { (usual, rare) };
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        self.enter(rare);
        detour(self);
        self.enter(usual);
    }

    pub(super) fn fail_if(&mut self, condition: Value, fault: Fault) {
        self.rarely(condition, true, |this| this.leave(ExitCause::Fault(fault)));
    }

    /// Ends the current block, and the function.
    pub(super) fn leave(&mut self, cause: ExitCause) {
        self.tables.sites.push(ExitSite {
            cause,
            span: self.span,
            caller: self.scope.caller,
            exposed: self.scope.exposed,
        });
        let status = self.constant(self.tables.sites.len() as i64);
        self.builder.ins().return_(&[status]);
    }

    /// Ends the current block by asking `helper` whether to stop, or to go on to `next`.
    pub(super) fn poll(&mut self, helper: Helper, args: &[Value], next: Block) {
        let stop = self.call(helper, args);
        let stopping = self.new_cold_block();
        self.builder.ins().brif(stop, stopping, &[], next, &[]);
        self.enter(stopping);
        self.leave(ExitCause::Stop);
    }

    /// Ends the current block with a back edge.
    fn turn(&mut self, kind: Loop, head: Block, need: &Need) {
        let tank = match kind {
            _ if self.scope.caller.is_some() => self.fuel.operation,
            Loop::Local => self.fuel.local,
            Loop::Waiting => self.fuel.waiting,
            Loop::Counted => self.fuel.counted,
        };
        let level = self.builder.use_var(tank.level);
        let level = self.builder.ins().iadd_imm_s(level, -1);
        self.builder.def_var(tank.level, level);
        let empty = self.new_cold_block();
        self.builder.ins().brif(level, head, &[], empty, &[]);
        self.enter(empty);
        let full = self.constant(tank.capacity);
        self.builder.def_var(tank.level, full);
        let safepoint = self.safepoint(need);
        self.poll(tank.when_empty, &[safepoint], head);
    }
}
