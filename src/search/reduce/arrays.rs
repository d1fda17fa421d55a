//! Finds an array whose objects are interchangeable, as are the counters among which a process picks one at random.
//!
//! Its indices must form a scalarset (Ip and Dill, 1996). Each comes from a flip or a choice that treats all of them
//! alike, and is only copied, compared with another, or used to reach its element. No element is reached in any other
//! way, and all start alike.
//!
//! **Why no weak or strong value changes.** Reorder the elements, and rename every index to match. Each step then does
//! what it did, and the outcomes of a pick only trade places with others that are as likely. No result holds an index,
//! so the payoff is the same. The offline adversary is another matter, since the order of a flip's outcomes counts for
//! it. `reduce::tests` compares this with the plain search.

use std::collections::{BTreeMap, BTreeSet};

use super::specialize;
use crate::ir::{
    Function, GroupId, Instr, InterchangeableObjects, LayoutId, NodeRef, Op, Operand, Operator, Outcomes, Program, Reg,
    Regs,
};

/// What a register holds: an index times `stride`, and unless `is_exact` an offset within the element too.
#[derive(Clone, Copy, PartialEq)]
struct ScaledIndex {
    stride: i64,
    is_exact: bool,
}

const PLAIN_INDEX: ScaledIndex = ScaledIndex { stride: 1, is_exact: true };

/// All that some picks flow into.
#[derive(Default)]
struct Flow {
    /// The picks are among this many indices.
    count: i64,
    /// This says what each register that an index flows into holds, by the register's family and number.
    indices: BTreeMap<(usize, Reg), ScaledIndex>,
    /// The indices are used to reach objects of these groups.
    groups: BTreeSet<GroupId>,
}

/// Gives the program with its longest such array marked, if it has one. Its calls no longer say which object they are
/// on.
pub fn with_interchangeable_objects(program: &Program) -> Option<Program> {
    let mut marked = program.clone();
    for family in &mut marked.families {
        family.code = with_anonymous_calls(program, &family.code);
    }
    let flow = flows(&marked).into_iter().filter(|flow| flow.is_scalarset(&marked)).max_by_key(|flow| flow.count)?;
    let mut strides = vec![Vec::new(); marked.families.len()];
    for (&(family, register), index) in &flow.indices {
        strides[family].push((register, index.stride));
    }
    let groups = flow.groups.into_iter().collect();
    marked.interchangeable_objects = Some(InterchangeableObjects { count: flow.count as usize, groups, strides });
    Some(marked)
}

/// Makes each call name the first object that has such an operation, since no value depends on which object a call is
/// said to be on.
fn with_anonymous_calls(program: &Program, code: &Function) -> Function {
    let mut code = code.clone();
    for instr in code.blocks.iter_mut().flat_map(|block| &mut block.instrs) {
        if let Instr::Invoke { object: object @ Operand::Reg(_), op, args } = instr {
            let mut ops = program.implemented.iter().map(|it| program.class(it.spec).ops.get(*op as usize));
            let fits = |op: &Op| op.params.iter().map(|ty| ty.words()).sum::<usize>() == args.len();
            if let Some(first) = ops.position(|op| op.is_some_and(fits)) {
                *object = Operand::Const(first as i64);
            }
        }
    }
    specialize::trimmed(&code, true, false)
}

/// Gives the flow of each fair pick, joined with all those that meet it in a register, a comparison or a group.
fn flows(program: &Program) -> Vec<Flow> {
    let mut flows: Vec<Flow> = Vec::new();
    for (family, code) in program.families.iter().map(|family| &family.code).enumerate() {
        for (register, count) in code.instrs().filter_map(fair_pick) {
            let mut flow = Flow { count, indices: [((family, register), PLAIN_INDEX)].into(), ..Flow::default() };
            flow.spread(family, code);
            while let Some(at) = flows.iter().position(|other| other.meets(&flow, family, code)) {
                let other = flows.swap_remove(at);
                flow.indices.extend(other.indices);
                flow.groups.extend(other.groups);
            }
            flows.push(flow);
        }
    }
    flows
}

/// Gives the register and the count of a pick among `0..count` that favours none of them.
fn fair_pick(instr: &Instr) -> Option<(Reg, i64)> {
    let Instr::Pick { dst: Regs { start, len: 1 }, outcomes, .. } = instr else { return None };
    let count = match outcomes {
        Outcomes::Range { first: Operand::Const(0), count: Operand::Const(count), stride: 1 } => *count,
        Outcomes::Range { .. } => return None,
        Outcomes::Listed(all) => {
            let weight = all.first().map(|(_, weight)| *weight).filter(|it| matches!(it, Operand::Const(1..)))?;
            let has = |value| all.iter().any(|it| it.0 == [Operand::Const(value)] && it.1 == weight);
            let count = all.len() as i64;
            if !(0..count).all(has) {
                return None;
            }
            count
        }
    };
    (count > 1).then_some((Reg(*start), count))
}

impl Flow {
    fn index(&self, family: usize, operand: Operand) -> Option<ScaledIndex> {
        let Operand::Reg(register) = operand else { return None };
        self.indices.get(&(family, register)).copied()
    }

    /// Gives what the instruction makes of the indices that it reads, if it only passes them on.
    fn derived(&self, family: usize, instr: &Instr) -> Vec<(Reg, ScaledIndex)> {
        let index = |operand| self.index(family, operand);
        let single = match *instr {
            Instr::Copy { dst, src } => {
                let words = dst.iter().zip(src.iter());
                return words.filter_map(|(dst, src)| Some((dst, index(Operand::Reg(src))?))).collect();
            }
            Instr::Move { dst, src } => index(src).map(|index| (dst, index)),
            Instr::Binary { dst, op: Operator::WrappingMultiply, left, right: Operand::Const(factor @ 1..) } => {
                index(left).and_then(|it| Some((dst, ScaledIndex { stride: it.stride.checked_mul(factor)?, ..it })))
            }
            Instr::Binary { dst, op: Operator::WrappingAdd, left, right } => {
                let scaled = index(left).xor(index(right)).filter(|index| index.stride > 1);
                scaled.map(|index| (dst, ScaledIndex { is_exact: false, ..index }))
            }
            _ => None,
        };
        Vec::from_iter(single)
    }

    /// Follows the indices through a family's code, until they reach no more registers.
    fn spread(&mut self, family: usize, code: &Function) {
        let mut known = 0;
        while known < self.indices.len() {
            known = self.indices.len();
            for instr in code.instrs() {
                for (register, index) in self.derived(family, instr) {
                    self.indices.entry((family, register)).or_insert(index);
                }
                if let Instr::Access { object, .. } = instr
                    && self.index(family, object.index).is_some()
                {
                    self.groups.insert(object.group);
                }
            }
        }
    }

    fn meets(&self, other: &Flow, family: usize, code: &Function) -> bool {
        let is_read = |flow: &Flow, instr: &Instr| flow.reads(family, instr) > 0;
        !self.groups.is_disjoint(&other.groups)
            || self.indices.keys().any(|place| other.indices.contains_key(place))
            || code.instrs().any(|instr| is_read(self, instr) && is_read(other, instr))
    }

    /// Counts the times that the instruction reads an index.
    fn reads(&self, family: usize, instr: &Instr) -> usize {
        let mut count = 0;
        instr.reads(|regs| count += self.among(family, regs).count());
        count
    }

    /// Gives those of the registers that hold an index, with what they hold.
    fn among(&self, family: usize, regs: Regs) -> impl Iterator<Item = (Reg, ScaledIndex)> {
        let held = self.indices.range((family, Reg(regs.start))..(family, Reg(regs.start + regs.len)));
        held.map(|(&(_, register), &index)| (register, index))
    }

    /// Checks all the conditions of a scalarset. The whole proof is here, and `flows` only proposes.
    fn is_scalarset(&self, program: &Program) -> bool {
        let respects = |(family, code): (usize, &Function)| {
            let mut in_exits = code.blocks.iter().flat_map(|block| block.exit.operands());
            code.instrs().all(|instr| self.allows(program, family, instr))
                && in_exits.all(|&word| self.index(family, word).is_none())
        };
        !self.groups.is_empty()
            && self.groups.iter().all(|&group| self.starts_alike(program, group))
            && program.families.iter().map(|family| &family.code).enumerate().all(respects)
    }

    /// Says whether the group is an array of the root with one element for each index, all of which start alike.
    fn starts_alike(&self, program: &Program, group: GroupId) -> bool {
        let group = program.group(group);
        let length = group.path.0.iter().flat_map(|(_, lengths)| lengths).next();
        if group.layout != LayoutId::ROOT || length != Some(&(self.count as usize)) {
            return false;
        }
        let states = &program.heap[NodeRef::ROOT].objects[group.first_slot..][..group.path.count()];
        let share = states.len() / self.count as usize;
        states[share..] == states[..states.len() - share]
    }

    /// Says whether the instruction reads indices only in harmless ways, and writes just the indices that it derives.
    fn allows(&self, program: &Program, family: usize, instr: &Instr) -> bool {
        let index = |operand| self.index(family, operand);
        let made = match fair_pick(instr) {
            Some((register, count)) if count == self.count && index(Operand::Reg(register)).is_some() => {
                vec![(register, PLAIN_INDEX)]
            }
            _ => self.derived(family, instr),
        };
        let harmless_reads = match *instr {
            Instr::Access { object, .. } if self.groups.contains(&object.group) => {
                // With this stride the index is the outermost one, and the offset that is added stays in its element.
                let share = program.group(object.group).path.count() as i64 / self.count;
                if index(object.index).is_none_or(|index| index.stride != share) {
                    return false;
                }
                1
            }
            Instr::Bounds { index: checked, len: Operand::Const(len) } => {
                usize::from(index(checked) == Some(PLAIN_INDEX) && len >= self.count)
            }
            Instr::Binary { op: Operator::Equal | Operator::NotEqual, left, right, .. } => {
                2 * usize::from([index(left), index(right)] == [Some(PLAIN_INDEX); 2])
            }
            Instr::Pick { .. } => 0,
            _ => made.len(),
        };
        self.reads(family, instr) == harmless_reads && self.among(family, instr.writes()).eq(made)
    }
}
