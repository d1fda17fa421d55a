//! What a script has seen of the run so far.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use rustc_hash::FxHashMap;

use crate::ir::interpreter::{Action, Event, Place, Step};
use crate::ir::{Class, Command, Function, Instr, NodeRef, Op, Picker, ProcessId, Program, Regs};
use crate::search::machine::World;

#[derive(Clone)]
pub struct Notebook<'a> {
    program: &'a Program,
    facts: Arc<Facts>,
    pages: Vec<Page>,
    /// For each cell that has been changed, who changed it last.
    changers: FxHashMap<i64, ProcessId>,
    has_seen_nodes: bool,
}

/// What never changes.
struct Facts {
    /// The commands that the script has. Only their answers are part of its state.
    asked: Vec<Command>,
    /// For each operation of each class, whether it reads the state.
    reads: Vec<Vec<bool>>,
    /// For each implemented object, its place among the program's `shared` objects.
    owners: Vec<i64>,
    distinct: AtomicI64,
}

/// About one process.
#[derive(Clone, Default)]
struct Page {
    calls_begun: i64,
    calls_returned: i64,
    accesses: i64,
    flips: i64,
    last_flip: Option<i64>,
    last_access: Option<Access>,
}

#[derive(Clone, Copy)]
struct Access {
    place: Place,
    op: u32,
    object: Option<i64>,
    changed: bool,
    followed: Option<ProcessId>,
}

impl<'a> Notebook<'a> {
    pub fn new(program: &'a Program, script: &Function) -> Notebook<'a> {
        let asks = |&&wanted: &&Command| {
            script.instrs().any(|instr| matches!(instr, Instr::Command { command, .. } if *command == wanted))
        };
        let facts = Facts {
            asked: Command::ALL.iter().filter(asks).copied().collect(),
            reads: program
                .classes
                .iter()
                .map(|class| class.ops.iter().map(|op| reads_state(class, op)).collect())
                .collect(),
            owners: program.implemented.iter().map(|object| object.number as i64).collect(),
            distinct: AtomicI64::new(0),
        };
        Notebook {
            program,
            facts: Arc::new(facts),
            pages: vec![Page::default(); program.procs],
            changers: FxHashMap::default(),
            has_seen_nodes: false,
        }
    }

    pub fn note(&mut self, process: ProcessId, step: &Step) {
        let page = &mut self.pages[process.index()];
        page.calls_begun += i64::from(matches!(step.events.first(), Some(Event::Invoke { .. })));
        page.calls_returned += i64::from(step.events.iter().any(|event| matches!(event, Event::Return { .. })));
        match step.action {
            Action::Pick { by: Picker::Flip, outcome, ref value, .. } => {
                page.flips += 1;
                page.last_flip = Some(if let [only] = value[..] { only } else { outcome as i64 });
            }
            Action::Access { place, op, .. } => {
                let (first, each) = self.program.group(place.group).owners;
                let owner = (place.record == NodeRef::ROOT).then(|| (first + place.index as usize / each) as i64);
                let object = step.call.map(|call| self.facts.owners[call.object as usize]).or(owner);
                // An access to one of the program's atomic objects is a whole call.
                page.calls_begun += i64::from(step.call.is_none());
                page.calls_returned += i64::from(step.call.is_none());
                page.accesses += 1;
                let cell = cell(self.program, place);
                let followed =
                    if step.changed { self.changers.insert(cell, process) } else { self.changers.get(&cell).copied() };
                page.last_access = Some(Access { place, op, object, changed: step.changed, followed });
                self.has_seen_nodes |= place.record != NodeRef::ROOT;
            }
            _ => {}
        }
    }

    pub fn reply(&self, command: Command, subject: i64, op: Option<&str>, world: &World, words: &mut [i64]) {
        let process = ProcessId(subject as u32);
        let answer = match command {
            Command::Finished => Some(world.is_finished(process).into()),
            Command::Changer => self.changers.get(&subject).map(|changer| changer.0.into()),
            Command::LastOpIs => self.pages[process.index()]
                .last_access
                .map(|access| (Some(&*access.place.op(self.program, access.op).name) == op).into()),
            _ => self.entry(command, &self.pages[process.index()]),
        };
        match words {
            [tag, value] => (*tag, *value) = (answer.is_some().into(), answer.unwrap_or(0)),
            _ => words.fill(answer.unwrap_or(0)),
        }
    }

    pub fn extend_key(&self, key: &mut Vec<i64>) {
        let asks = |commands: &[Command]| self.facts.asked.iter().any(|command| commands.contains(command));
        for (&command, page) in
            self.facts.asked.iter().flat_map(|command| self.pages.iter().map(move |page| (command, page)))
        {
            let entry = self.entry(command, page);
            key.extend([entry.is_some().into(), entry.unwrap_or(0)]);
        }
        if asks(&[Command::Changer, Command::LastFollowed]) {
            let mut changers: Vec<_> = self.changers.iter().map(|(&cell, changer)| [cell, changer.0.into()]).collect();
            changers.sort_unstable();
            key.extend(changers.into_iter().flatten());
        }
        // A world's key renumbers its nodes, and a cell's number does not, so such states are never taken for one.
        if self.has_seen_nodes && asks(&[Command::LastCell, Command::Changer, Command::LastFollowed]) {
            key.push(self.facts.distinct.fetch_add(1, Ordering::Relaxed));
        }
    }

    fn entry(&self, command: Command, page: &Page) -> Option<i64> {
        let access = page.last_access;
        let class = |access: Access| self.program.group(access.place.group).class;
        match command {
            Command::CallsBegun => Some(page.calls_begun),
            Command::CallsReturned => Some(page.calls_returned),
            Command::Accesses => Some(page.accesses),
            Command::Flips => Some(page.flips),
            Command::LastFlip => page.last_flip,
            Command::LastObject => access?.object,
            Command::LastCell => Some(cell(self.program, access?.place)),
            Command::LastOpIs => Some(i64::from(class(access?).0) << 32 | i64::from(access?.op)),
            Command::LastRead => Some(self.facts.reads[class(access?).index()][access?.op as usize].into()),
            Command::LastChanged => Some(access?.changed.into()),
            Command::LastFollowed => access?.followed.map(|changer| changer.0.into()),
            Command::Step | Command::Turn | Command::Finished | Command::Changer => None,
        }
    }
}

/// A number for one atomic object.
fn cell(program: &Program, place: Place) -> i64 {
    i64::from(place.record.0) * crate::base::limits::OBJECTS as i64 + place.slot(program) as i64
}

fn reads_state(class: &Class, op: &Op) -> bool {
    let state = Regs { start: 0, len: class.state.len() as u32 };
    let mut reads = false;
    op.code.instrs().for_each(|instr| instr.reads(|regs| reads |= regs.overlaps(state)));
    op.code.blocks.iter().for_each(|block| block.exit.reads(|regs| reads |= regs.overlaps(state)));
    reads
}
