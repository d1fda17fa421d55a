//! Facts about the points at which a process can pause: which registers are live there, and which flips can go early.

use rustc_hash::{FxHashMap, FxHashSet};

use super::options::Options;
use crate::ir::{BlockId, Exit, Function, Instr, Liveness, Observed, Picker, Point, RegSet};

/// Finds the live registers at each point of the code where a process can pause.
pub(super) fn live_at_pauses(code: &Function, observed: Observed) -> FxHashMap<Point, RegSet> {
    let liveness = Liveness::new(code, observed);
    let mut pauses = FxHashMap::default();
    for (id, block) in (0..).map(BlockId).zip(&code.blocks) {
        let mut live = liveness.at_exit(id);
        for (index, instr) in block.instrs.iter().enumerate().rev() {
            liveness.step_back(instr, &mut live);
            if is_pause(instr) {
                pauses.insert(Point { block: id, index: index as u32 }, live.clone());
            }
        }
    }
    pauses
}

/// Lists, in order, the flips that are taken early under `Options::eager_flips`. With contention, a flip after which
/// the process may finish is left out, since that would end its time as an active one.
pub(super) fn early_flips(code: &Function, options: Options) -> Vec<Point> {
    let mut flips = Vec::new();
    if !options.eager_flips {
        return flips;
    }
    for (id, block) in (0..).map(BlockId).zip(&code.blocks) {
        for (index, instr) in (0..).zip(&block.instrs) {
            let point = Point { block: id, index };
            let is_flip = matches!(instr, Instr::Pick { by: Picker::Flip, .. });
            if is_flip && !(options.contention && may_finish_after(code, point)) {
                flips.push(point);
            }
        }
    }
    flips
}

/// Tells whether a process can finish after the instruction at `point` without pausing again.
fn may_finish_after(code: &Function, point: Point) -> bool {
    let mut seen = FxHashSet::default();
    let mut pending = vec![(point.block, point.index as usize + 1)];
    while let Some((id, from)) = pending.pop() {
        let block = code.block(id);
        if block.instrs[from..].iter().any(is_pause) {
            continue;
        }
        if matches!(block.exit, Exit::Finish(_)) {
            return true;
        }
        for next in block.exit.successors() {
            if seen.insert(next) {
                pending.push((next, 0));
            }
        }
    }
    false
}

fn is_pause(instr: &Instr) -> bool {
    instr.is_step() || matches!(instr, Instr::Invoke { .. })
}
