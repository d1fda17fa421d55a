//! The places at which a process may wait for a collection, and which nodes it holds at each.
//!
//! They are the cold paths of a loop's back edge, of `new` and of a blocked access, in a process's own code. There the
//! live nodes that have no home in the frame are copied to it. Nodes never move, so nothing is loaded back, and the hot
//! paths pay nothing.

use cranelift_codegen::ir::Value;

use super::translator::{LiveNodes, Translator, can_block};
use crate::ir::{BlockId, Exit, Function, Instr, Kind, Liveness, Observed, Operand, Reg, RegSet};
use crate::native::codegen::side_tables::Safepoint;

/// The number that stands for a place which is no safepoint.
const NO_SAFEPOINT: i64 = -1;

/// What liveness means for one instruction.
#[derive(Clone, Default)]
pub enum Need {
    #[default]
    Nothing,
    /// It may wait for a collection, with these registers live.
    Safepoint(RegSet),
    /// It loads words that nothing reads. That does not keep its node alive, so the load must not be made.
    DeadLoad,
}

impl<'a> Translator<'a> {
    /// Gives safepoints to a process's code, which is that of the current scope and leaves its result at `result`.
    pub(super) fn track_nodes(&mut self, code: &'a Function, result: usize) {
        let is_node = |reg: Reg| code.registers[reg.index()] == Kind::Node;
        let mut unframed = RegSet::default();
        for reg in (0..code.registers.len()).map(Reg::new).filter(|&reg| is_node(reg)) {
            match self.place_of(reg.into()) {
                Some(place) => self.tables.frame_maps.homes.push((reg, place.offset)),
                None => unframed.insert(reg.into()),
            }
        }
        let words = &mut self.tables.frame_maps.result;
        for block in &code.blocks {
            if let Exit::Finish(operands) = &block.exit {
                let nodes = operands.iter().zip(result..);
                words.extend(nodes.filter_map(|(operand, word)| {
                    matches!(*operand, Operand::Reg(reg) if is_node(reg)).then_some(word)
                }));
            }
        }
        words.sort_unstable();
        words.dedup();
        let observed = Observed { state: 0, events: self.memory_layout.probes.records, prints: true };
        self.live_nodes = Some(LiveNodes { liveness: Liveness::new(code, observed), unframed });
    }

    /// What each instruction of a block needs.
    pub(super) fn needs(&self, code: &Function, block: BlockId) -> Vec<Need> {
        let instrs = &code.block(block).instrs;
        let mut needs = vec![Need::Nothing; instrs.len()];
        let Some(liveness) = self.liveness() else { return needs };
        let mut live = liveness.at_exit(block);
        for (instr, need) in instrs.iter().zip(&mut needs).rev() {
            let is_read = live.intersects(instr.writes());
            liveness.step_back(instr, &mut live);
            *need = match *instr {
                Instr::LoadFields { .. } | Instr::LoadPrivate { .. } if !is_read => Need::DeadLoad,
                Instr::New { .. } => Need::Safepoint(live.clone()),
                Instr::Access { object, op, .. }
                    if can_block(&self.program.class(self.program.group(object.group).class).ops[op as usize].code) =>
                {
                    Need::Safepoint(live.clone())
                }
                _ => Need::Nothing,
            };
        }
        needs
    }

    /// What a back edge to `head` needs.
    pub(super) fn need_at_entry(&self, head: BlockId) -> Need {
        self.liveness().map_or(Need::Nothing, |liveness| Need::Safepoint(liveness.at_entry(head).clone()))
    }

    /// Copies the live nodes to the frame, and gives the safepoint's number, for a helper that is about to be called.
    pub(super) fn safepoint(&mut self, need: &Need) -> Value {
        let (Need::Safepoint(live), Some(nodes)) = (need, &self.live_nodes) else { return self.constant(NO_SAFEPOINT) };
        let regs: Vec<Reg> =
            live.ranges().iter().flat_map(|&range| nodes.unframed.within(range)).flat_map(|regs| regs.iter()).collect();
        let frame_top = self.frame_top;
        for reg in regs {
            let (node, copy) = (self.operand(Operand::Reg(reg)), self.reserve(1));
            self.store(copy, node);
        }
        let copies = frame_top..std::mem::replace(&mut self.frame_top, frame_top);
        let maps = &mut self.tables.frame_maps;
        let live = if maps.homes.is_empty() { RegSet::default() } else { live.clone() };
        maps.safepoints.push(Safepoint { live, copies });
        self.constant(self.tables.frame_maps.safepoints.len() as i64 - 1)
    }

    /// The liveness of the code being translated, unless it has no safepoints, as an inlined operation has none.
    fn liveness(&self) -> Option<&Liveness<'a>> {
        self.live_nodes.as_ref().filter(|_| self.scope.caller.is_none()).map(|nodes| &nodes.liveness)
    }
}
