//! What a script has observed of the run so far, from which its commands are answered.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use rustc_hash::FxHashMap;

use crate::ir::interpreter::{Action, Event, Place, Step};
use crate::ir::{Class, Command, Function, Instr, NodeRef, Op, Picker, ProcessId, Program, Regs};
use crate::search::machine::World;

/// The facts about a run that a script can ask for.
#[derive(Clone)]
pub struct Observations<'a> {
    program: &'a Program,
    info: Arc<ScriptInfo>,
    processes: Vec<ProcessObservations>,
    /// This holds, for each cell that has been changed, the process that changed it last.
    changers: FxHashMap<i64, ProcessId>,
    has_seen_nodes: bool,
}

/// What the observations need to know about the program and the script. It is the same in every run.
struct ScriptInfo {
    /// These commands occur in the script. Only their answers are part of its state, since it cannot tell apart two
    /// runs that differ only in the others.
    asked: Vec<Command>,
    /// This says, for each operation of each class, whether it reads the state.
    reads: Vec<Vec<bool>>,
    /// This holds, for each implemented object, its place among the program's `shared` objects.
    owners: Vec<i64>,
    /// This counter makes a key unlike every other.
    distinct: AtomicI64,
}

/// What has been observed of one process.
#[derive(Clone, Default)]
struct ProcessObservations {
    calls_begun: i64,
    calls_returned: i64,
    accesses: i64,
    flips: i64,
    last_flip: Option<i64>,
    last_access: Option<LastAccess>,
}

#[derive(Clone, Copy)]
struct LastAccess {
    place: Place,
    op: u32,
    /// This is the place among the program's `shared` objects of the one that the access was part of.
    object: Option<i64>,
    changed: bool,
    /// This process was the last to change the cell before the access.
    followed: Option<ProcessId>,
}

impl<'a> Observations<'a> {
    /// Begins with nothing observed, for a script with this code.
    pub fn new(program: &'a Program, script: &Function) -> Observations<'a> {
        let asks = |&&wanted: &&Command| {
            script.instrs().any(|instr| matches!(instr, Instr::Command { command, .. } if *command == wanted))
        };
        let reads_of = |class: &Class| -> Vec<bool> { class.ops.iter().map(|op| reads_state(class, op)).collect() };
        let info = ScriptInfo {
            asked: Command::ALL.iter().filter(asks).copied().collect(),
            reads: program.classes.iter().map(reads_of).collect(),
            owners: program.implemented.iter().map(|object| object.number as i64).collect(),
            distinct: AtomicI64::new(0),
        };
        Observations {
            program,
            info: Arc::new(info),
            processes: vec![ProcessObservations::default(); program.procs],
            changers: FxHashMap::default(),
            has_seen_nodes: false,
        }
    }

    /// Notes a step that `process` has just taken.
    pub fn record(&mut self, process: ProcessId, step: &Step) {
        let observed = &mut self.processes[process.index()];
        observed.calls_begun += i64::from(matches!(step.events.first(), Some(Event::Invoke { .. })));
        observed.calls_returned += i64::from(step.events.iter().any(|event| matches!(event, Event::Return { .. })));
        match step.action {
            Action::Pick { by: Picker::Flip, outcome, ref value, .. } => {
                observed.flips += 1;
                observed.last_flip = Some(if let [only] = value[..] { only } else { outcome as i64 });
            }
            Action::Access { place, op, .. } => {
                let (first, each) = self.program.group(place.group).owners;
                let owner = (place.record == NodeRef::ROOT).then(|| (first + place.index as usize / each) as i64);
                let object = step.call.map(|call| self.info.owners[call.object.index()]).or(owner);
                // An access to one of the program's atomic objects is a whole call.
                observed.calls_begun += i64::from(step.call.is_none());
                observed.calls_returned += i64::from(step.call.is_none());
                observed.accesses += 1;
                let cell = cell(self.program, place);
                let followed =
                    if step.changed { self.changers.insert(cell, process) } else { self.changers.get(&cell).copied() };
                observed.last_access = Some(LastAccess { place, op, object, changed: step.changed, followed });
                self.has_seen_nodes |= place.record != NodeRef::ROOT;
            }
            _ => {}
        }
    }

    /// Writes the answer to a command into `words`. `subject` is the process or the cell that the command asks about,
    /// and `op` is the name that `LastOpIs` compares with. An optional answer takes two words, a tag and a value.
    pub fn reply(&self, command: Command, subject: i64, op: Option<&str>, world: &World, words: &mut [i64]) {
        let process = ProcessId(subject as u32);
        let answer = match command {
            Command::Finished => Some(world.is_finished(process).into()),
            Command::Changer => self.changers.get(&subject).map(|changer| changer.0.into()),
            Command::LastOpIs => self.processes[process.index()]
                .last_access
                .map(|access| (Some(&*access.place.op(self.program, access.op).name) == op).into()),
            _ => self.entry(command, &self.processes[process.index()]),
        };
        match words {
            [tag, value] => {
                *tag = answer.is_some().into();
                *value = answer.unwrap_or(0);
            }
            _ => words.fill(answer.unwrap_or(0)),
        }
    }

    /// Adds to a key all the observations that the script can ask for.
    pub fn extend_key(&self, key: &mut Vec<i64>) {
        let asks = |commands: &[Command]| self.info.asked.iter().any(|command| commands.contains(command));
        for &command in &self.info.asked {
            for observed in &self.processes {
                let entry = self.entry(command, observed);
                key.extend([entry.is_some().into(), entry.unwrap_or(0)]);
            }
        }
        if asks(&[Command::Changer, Command::LastFollowed]) {
            let mut changers: Vec<_> = self.changers.iter().map(|(&cell, changer)| [cell, changer.0.into()]).collect();
            changers.sort_unstable();
            key.extend(changers.into_iter().flatten());
        }
        // A world's key renumbers its nodes, and a cell's number does not, so such states are never taken for one.
        if self.has_seen_nodes && asks(&[Command::LastCell, Command::Changer, Command::LastFollowed]) {
            key.push(self.info.distinct.fetch_add(1, Ordering::Relaxed));
        }
    }

    /// Gives what is remembered of one process in order to answer a command.
    fn entry(&self, command: Command, observed: &ProcessObservations) -> Option<i64> {
        let access = observed.last_access;
        let class = |access: LastAccess| self.program.group(access.place.group).class;
        match command {
            Command::CallsBegun => Some(observed.calls_begun),
            Command::CallsReturned => Some(observed.calls_returned),
            Command::Accesses => Some(observed.accesses),
            Command::Flips => Some(observed.flips),
            Command::LastFlip => observed.last_flip,
            Command::LastObject => access?.object,
            Command::LastCell => Some(cell(self.program, access?.place)),
            Command::LastOpIs => Some(i64::from(class(access?).0) << 32 | i64::from(access?.op)),
            Command::LastRead => Some(self.info.reads[class(access?).index()][access?.op as usize].into()),
            Command::LastChanged => Some(access?.changed.into()),
            Command::LastFollowed => access?.followed.map(|changer| changer.0.into()),
            Command::Step | Command::Turn | Command::Finished | Command::Changer => None,
        }
    }
}

/// Gives the number by which a script knows one atomic object.
fn cell(program: &Program, place: Place) -> i64 {
    i64::from(place.record.0) * crate::base::limits::OBJECTS as i64 + place.slot(program) as i64
}

fn reads_state(class: &Class, op: &Op) -> bool {
    let state = Regs { start: 0, len: class.state.len() as u32 };
    let mut reads = false;
    for instr in op.code.instrs() {
        instr.reads(|regs| reads |= regs.overlaps(state));
    }
    for block in &op.code.blocks {
        block.exit.reads(|regs| reads |= regs.overlaps(state));
    }
    reads
}
