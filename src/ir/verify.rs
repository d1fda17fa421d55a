//! Checks what the back ends take on trust. A complaint is a bug in lowering, never in the user's program.

use super::code::{Address, BlockId, Exit, Function, Instr, ListOp, ObjectRef, Operand, Outcomes, Picker, Piece, Regs};
use super::ids::{ClassId, LayoutId};
use super::liveness::{Liveness, Observed};
use super::program::{Layout, Program};
use super::query::Measure;
use super::ty::{Kind, Ty};

type Verdict = Result<(), String>;

impl Program {
    pub fn verify(&self) -> Result<(), String> {
        self.verify_tables()?;
        let check = |name: String, code: &Function, role: CodeRole, params: usize, result: usize| {
            IrVerifier { program: self, code, role, result }.function(params).map_err(|why| format!("{name}: {why}"))
        };
        for class in &self.classes {
            let (role, params) = (CodeRole::Class(&class.state), class.init.params.len as usize);
            check(format!("{}.init", class.name), &class.init, role, params, 0)?;
            for op in &class.ops {
                check(format!("{}.{}", class.name, op.name), &op.code, role, words(&op.params), op.result.words())?;
            }
        }
        for family in &self.families {
            check(format!("process {}", family.name), &family.code, CodeRole::Process, 0, family.result.words())?;
        }
        for script in &self.scripts {
            check(format!("adversary {}", script.name), &script.code, CodeRole::Script, 0, 0)?;
        }
        let results: usize = self.families.iter().map(|family| family.members.len() * family.result.words()).sum();
        for query in &self.queries {
            match &query.measure {
                Measure::Count(count) => require(count.processes.end <= self.procs, "steps of no process")?,
                Measure::Payoff(payoff) => {
                    require(payoff.reads.len() == self.procs, "a payoff needs a reading for each process")?;
                    check(format!("query {}", query.name), &payoff.code, CodeRole::Payoff, 1 + results, 1)?;
                }
            }
        }
        Ok(())
    }

    fn verify_tables(&self) -> Verdict {
        let mut next = 0;
        for family in &self.families {
            require(family.members.start == next, "families must number the processes in order")?;
            next = family.members.end;
        }
        require(next == self.procs, "families must cover the processes")?;
        let is_class = |class: ClassId| class.index() < self.classes.len();
        require(self.groups.iter().all(|group| is_class(group.class)), "a group has no class")?;
        require(self.implemented.iter().all(|object| is_class(object.spec)), "an implemented object has no type")?;
        for (index, layout) in self.layouts.iter().enumerate() {
            let mut slots = 0;
            for id in &layout.groups {
                let group = self.groups.get(id.index()).ok_or("a layout names no group")?;
                require(group.layout.index() == index && group.first_slot == slots, "a group is out of place")?;
                slots += group.path.count();
            }
            require(slots == layout.slots, "a layout miscounts its slots")?;
        }
        require(self.heap.records.first().is_some_and(|root| root.layout == LayoutId::ROOT), "the heap has no root")?;
        for record in &self.heap.records {
            let layout = self.layouts.get(record.layout.index()).ok_or("a record has no layout")?;
            let fits = record.fields.len() == layout.fields.len() && record.objects.len() == layout.slots;
            require(fits, "a record does not fit its layout")?;
            let mut objects = record.objects.iter().zip(self.slot_classes(record.layout));
            require(
                objects.all(|(state, class)| state.len() >= self.class(class).state.len()),
                "an object is not made",
            )?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum CodeRole<'a> {
    Process,
    Script,
    /// With the state's kinds.
    Class(&'a [Kind]),
    Payoff,
}

struct IrVerifier<'a> {
    program: &'a Program,
    code: &'a Function,
    role: CodeRole<'a>,
    /// How many words the function gives.
    result: usize,
}

impl IrVerifier<'_> {
    fn function(&self, params: usize) -> Verdict {
        let code = self.code;
        let state = if let CodeRole::Class(state) = self.role { state } else { &[] };
        require(!code.blocks.is_empty(), "no blocks")?;
        require(code.registers.starts_with(state), "the frame does not begin with the state")?;
        require(code.params.len as usize == params && self.in_frame(code.params), "wrong parameters")?;
        for (index, block) in code.blocks.iter().enumerate() {
            require(block.spans.len() == block.instrs.len(), "each instruction needs a span")?;
            for instr in &block.instrs {
                self.instr(instr).map_err(|why| format!("block{index}: {why} in {instr:?}"))?;
            }
            self.exit(&block.exit).map_err(|why| format!("block{index}: {why} in `{}`", block.exit))?;
        }
        let liveness = Liveness::new(code, Observed { state: state.len(), ..Observed::EVERYTHING });
        let mut unset = liveness.at_entry(BlockId(0)).clone();
        unset.remove(code.params);
        unset.remove(Regs { start: 0, len: state.len() as u32 });
        match unset.ranges().first() {
            Some(regs) => Err(format!("{regs} may be read before it is written")),
            None => self.calls(),
        }
    }

    /// Each block is either inside a call or outside all, and calls do not nest.
    fn calls(&self) -> Verdict {
        let mut entries = vec![None; self.code.blocks.len()];
        let mut pending = vec![(BlockId(0), false)];
        while let Some((id, mut inside)) = pending.pop() {
            if let Some(before) = entries[id.index()].replace(inside) {
                require(before == inside, "a block is both inside and outside a call")?;
                continue;
            }
            let block = self.code.block(id);
            for instr in &block.instrs {
                match instr {
                    Instr::Invoke { .. } => require(!std::mem::replace(&mut inside, true), "calls nest")?,
                    Instr::Return { .. } => require(std::mem::take(&mut inside), "a return outside a call")?,
                    Instr::Lin { .. } => require(inside, "a mark outside a call")?,
                    _ => {}
                }
            }
            require(!(inside && matches!(block.exit, Exit::Finish(_))), "the process ends inside a call")?;
            pending.extend(block.exit.successors().map(|next| (next, inside)));
        }
        Ok(())
    }

    fn exit(&self, exit: &Exit) -> Verdict {
        let mut in_frame = true;
        exit.reads(|regs| in_frame &= self.in_frame(regs));
        require(in_frame, "a register outside the frame")?;
        require(exit.successors().all(|next| next.index() < self.code.blocks.len()), "no such block")?;
        match exit {
            Exit::Finish(result) => require(result.len() == self.result, "a result of the wrong size"),
            Exit::Blocked => require(matches!(self.role, CodeRole::Class(_)), "only an operation blocks"),
            _ => Ok(()),
        }
    }

    fn instr(&self, instr: &Instr) -> Verdict {
        let mut in_frame = self.in_frame(instr.writes());
        instr.reads(|regs| in_frame &= self.in_frame(regs));
        require(in_frame, "a register outside the frame")?;
        require(self.allows(instr), "an instruction that this code may not have")?;
        let (program, written) = (self.program, instr.writes().len as usize);
        let fits = match instr {
            Instr::Move { dst, src } => self.may_hold((*dst).into(), &[*src]),
            Instr::Copy { dst, src } => dst.len == src.len && self.nodes(*dst).eq(self.nodes(*src)),
            Instr::Equal { left, right, .. } => left.len == right.len,
            Instr::Load { dst: part, array, offset } | Instr::Store { src: part, array, offset } => {
                array.len == 0 || within(*offset, part.len as usize, array.len as usize)
            }
            Instr::New { dst, layout } => {
                let kind = |layout: &Layout| if layout.token.is_some() { Kind::Int } else { Kind::Node };
                program.layouts.get(layout.index()).map(kind) == Some(self.code.registers[dst.index()])
            }
            Instr::InitFields { at, src } => self.reaches(at, src.len(), false),
            Instr::LoadFields { at, .. } => self.reaches(at, written, false),
            Instr::LoadPrivate { at, .. } => self.reaches(at, written, true),
            Instr::StorePrivate { at, src } => self.reaches(at, src.len(), true),
            Instr::InitObject { object, args } => {
                program.class(self.class_of(object)?).init.params.len as usize == args.len()
            }
            Instr::Access { object, op, args, .. } => {
                let op = program.class(self.class_of(object)?).ops.get(*op as usize).ok_or("no such operation")?;
                words(&op.params) == args.len() && op.result.words() == written
            }
            Instr::Pick { ty, outcomes: Outcomes::Range { stride, .. }, .. } => {
                written == 1 && ty.words() == 1 && stride.abs() == 1
            }
            Instr::Pick { dst, ty, outcomes: Outcomes::Listed(all), .. } => {
                ty.words() == written && all.iter().all(|(value, _)| self.may_hold(*dst, value))
            }
            Instr::Invoke { object: Operand::Const(object), op, args } => {
                let spec = program.class(program.implemented.get(*object as usize).ok_or("no such object")?.spec);
                words(&spec.ops.get(*op as usize).ok_or("no such operation")?.params) == args.len()
            }
            Instr::List { op: ListOp::New(id), .. } => id.index() < program.lists.len(),
            Instr::Print { pieces } => {
                pieces.iter().all(|piece| !matches!(piece, Piece::Value(ty, words) if ty.words() != words.len()))
            }
            _ => true,
        };
        require(fits, "operands that do not fit")
    }

    fn allows(&self, instr: &Instr) -> bool {
        match instr {
            Instr::List { .. } => matches!(self.role, CodeRole::Class(_)),
            Instr::New { .. } | Instr::InitFields { .. } | Instr::InitObject { .. } => {
                !matches!(self.role, CodeRole::Class(_))
            }
            Instr::Command { .. } => self.role == CodeRole::Script,
            Instr::Pick { by: Picker::Choose, .. } if matches!(self.role, CodeRole::Class(_)) => true,
            Instr::Pick { .. } => matches!(self.role, CodeRole::Process | CodeRole::Script),
            Instr::Access { .. }
            | Instr::Invoke { .. }
            | Instr::Return { .. }
            | Instr::Lin { .. }
            | Instr::LoadPrivate { .. }
            | Instr::StorePrivate { .. } => self.role == CodeRole::Process,
            _ => true,
        }
    }

    fn in_frame(&self, regs: Regs) -> bool {
        regs.len == 0 || regs.range().end <= self.code.registers.len()
    }

    /// Which of these registers hold nodes. A node in any other register would be lost to the search.
    fn nodes(&self, regs: Regs) -> impl Iterator<Item = bool> {
        regs.iter().map(|reg| self.code.registers[reg.index()] == Kind::Node)
    }

    fn may_hold(&self, dst: Regs, words: &[Operand]) -> bool {
        let agrees =
            |(is_node, word): (bool, &Operand)| word.register().is_none_or(|src| self.nodes(src).eq([is_node]));
        dst.len as usize == words.len() && self.nodes(dst).zip(words).all(agrees)
    }

    fn reaches(&self, at: &Address, count: usize, private: bool) -> bool {
        self.program.layouts.get(at.layout.index()).is_some_and(|layout| {
            let len = if private { layout.private.len() } else { layout.fields.len() };
            len == 0 || within(at.offset, count, len)
        })
    }

    fn class_of(&self, object: &ObjectRef) -> Result<ClassId, String> {
        Ok(self.program.groups.get(object.group.index()).ok_or("no such group")?.class)
    }
}

/// Whether `count` words from `offset` can lie within `len`.
fn within(offset: Operand, count: usize, len: usize) -> bool {
    let start = if let Operand::Const(offset) = offset { offset as usize } else { 0 };
    start.saturating_add(count) <= len
}

fn words(types: &[Ty]) -> usize {
    types.iter().map(Ty::words).sum()
}

fn require(condition: bool, complaint: &str) -> Verdict {
    if condition { Ok(()) } else { Err(complaint.to_string()) }
}
