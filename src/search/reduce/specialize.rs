//! Constant propagation and the removal of dead code. Neither adds, drops or reorders a step or a failure.

use rustc_hash::FxHashMap;

use crate::base::source::Span;
use crate::ir::{BlockId, Exit, Function, Instr, Liveness, Observed, Operand, ProcessId, Reg};

/// Gives the code without its prints, and without its result or the details of its calls unless those are kept.
pub fn trimmed(code: &Function, keeps_result: bool, keeps_events: bool) -> Function {
    let mut code = code.clone();
    let blank = |words: &mut [Operand]| words.fill(Operand::Const(0));
    for block in &mut code.blocks {
        if !keeps_events {
            block.starts.clear();
        }
        for instr in &mut block.instrs {
            match instr {
                Instr::Print { pieces } => pieces.clear(),
                Instr::Invoke { args: words, .. } | Instr::Return { response: words } if !keeps_events => blank(words),
                Instr::Lin { process } if !keeps_events || *process == Some(Operand::Me) => *process = None,
                _ => {}
            }
        }
        if !keeps_result && let Exit::Finish(result) = &mut block.exit {
            blank(result);
        }
    }
    simplified(code, None, keeps_events)
}

/// Gives the code with `self` filled in, and simplified. With `events`, what calls and marks read is kept.
pub fn for_process(code: &Function, process: ProcessId, events: bool) -> Function {
    simplified(code.clone(), Some(process), events)
}

/// Finds where the last two of some copies of one function first differ.
pub fn first_difference(codes: &[Function]) -> Option<Span> {
    let [.., one, other] = codes else { return None };
    one.blocks.iter().zip(&other.blocks).find_map(|(one, other)| {
        let at = one.instrs.iter().zip(&other.instrs).take_while(|(one, other)| one == other).count();
        (one != other).then(|| one.spans.get(at).or(other.spans.get(at)).copied().unwrap_or(one.exit_span))
    })
}

fn simplified(mut code: Function, process: Option<ProcessId>, events: bool) -> Function {
    // Each round can only settle branches that the one before left open, and real code needs two or three.
    const MOST_ROUNDS: usize = 8;
    for _ in 0..MOST_ROUNDS {
        let before = code.clone();
        fold(&mut code, process);
        code = code.tidied();
        drop_dead(&mut code, events);
        if code == before {
            break;
        }
    }
    code
}

/// Propagates constants. A register that only one instruction writes, and with a constant, is that constant wherever it
/// is read.
fn fold(code: &mut Function, process: Option<ProcessId>) {
    let mut writers = vec![0u8; code.registers.len()];
    for register in code.instrs().flat_map(|instr| instr.writes().range()) {
        writers[register] = writers[register].saturating_add(1);
    }
    let mut known: FxHashMap<Reg, i64> = FxHashMap::default();
    let substitute = |known: &FxHashMap<Reg, i64>, operand: &mut Operand| {
        let value = match *operand {
            Operand::Me => process.map(|process| process.0.into()),
            Operand::Reg(register) => known.get(&register).copied(),
            Operand::Const(_) => None,
        };
        *operand = value.map_or(*operand, Operand::Const);
    };
    for block in &mut code.blocks {
        for instr in &mut block.instrs {
            instr.operands_mut(|operand| substitute(&known, operand));
            if let Instr::Binary { dst, op, left: Operand::Const(left), right: Operand::Const(right) } = *instr
                && let Ok(value) = op.apply(left, right)
            {
                *instr = Instr::Move { dst, src: Operand::Const(value) };
            }
            if let Instr::Move { dst, src: Operand::Const(value) } = *instr
                && writers[dst.index()] == 1
            {
                known.insert(dst, value);
            }
        }
        for operand in block.exit.operands_mut().iter_mut() {
            substitute(&known, operand);
        }
        if let Exit::Branch { condition: Operand::Const(condition), then, otherwise } = block.exit {
            block.exit = Exit::Jump(if condition != 0 { then } else { otherwise });
        }
    }
}

fn drop_dead(code: &mut Function, events: bool) {
    let original = code.clone();
    // What is only shown counts as read here, so that no instruction is left reading what nothing writes.
    let liveness = Liveness::new(&original, Observed { state: 0, events, prints: true });
    for (id, block) in (0..).map(BlockId).zip(&mut code.blocks) {
        let mut live = liveness.at_exit(id);
        let mut kept = Vec::new();
        let instrs = std::mem::take(&mut block.instrs);
        let spans = std::mem::take(&mut block.spans);
        let mut dropped = Vec::new();
        for (index, (instr, span)) in instrs.into_iter().zip(spans).enumerate().rev() {
            let is_idle = match instr {
                Instr::Bounds { index: Operand::Const(index), len: Operand::Const(len) } => (0..len).contains(&index),
                Instr::Check { condition: Operand::Const(condition), .. } => condition != 0,
                Instr::Print { .. } => true,
                _ => instr.is_pure() && !live.intersects(instr.writes()),
            };
            liveness.step_back(&instr, &mut live);
            if is_idle {
                dropped.push(index as u32);
            } else {
                kept.push((instr, span));
            }
        }
        dropped.reverse();
        for start in &mut block.starts {
            start.index -= dropped.partition_point(|&index| index < start.index) as u32;
        }
        (block.instrs, block.spans) = kept.into_iter().rev().unzip();
    }
}
