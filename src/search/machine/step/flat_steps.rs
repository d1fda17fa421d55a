//! The tables in which one thread remembers the steps of a flat program.

use rustc_hash::FxHashMap;

use super::edge::{Change, Halt};
use super::evaluator::StepOutcome;
use super::linked::Linked;
use super::representation::Representation;
use crate::base::work;
use crate::ir::ProcessId;
use crate::search::machine::label::LabelId;
use crate::search::machine::space::Space;
use crate::search::machine::state::{Control, Inputs};

/// This many accesses are remembered at once. Beyond that they seldom repeat, and only take memory from the search.
const CAPACITY: usize = 1 << 21;

/// The cache of recent accesses has this many slots.
const RECENT_ACCESSES: usize = 1 << 12;

/// These tables hold the transitions that one thread has met.
pub struct FlatSteps<'a> {
    space: &'a Space<'a>,
    /// The general representation finds out what a step does, the first time that the step is met.
    pub general: Linked<'a>,
    /// Each process has its next step here for each of its fragments.
    next_steps: Vec<Vec<NextStep>>,
    /// The update of each access is keyed by `access_key`.
    accesses: FxHashMap<u64, Update>,
    /// This is a direct-mapped cache of `accesses`, with their keys. No key is 0, so that marks a vacant slot.
    recent: Box<[(u64, Update); RECENT_ACCESSES]>,
    /// This many serial numbers have been given to accesses, starting from 1.
    serials: u32,
    /// These are the outcomes of the steps that read no object.
    alone: Vec<Update>,
}

/// A next step is what a process does in one of its states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum NextStep {
    Unknown,
    Finished,
    /// The step accesses the object in this column. The serial number stands for the process and its state.
    Access {
        column: u32,
        serial: u32,
    },
    /// The step reads no object, and its outcomes are this range of `FlatSteps::alone`.
    Alone {
        start: u32,
        end: u32,
    },
}

/// An update is one outcome of a step.
#[derive(Clone, Copy, Debug)]
pub struct Update {
    /// The step has this label in this outcome.
    pub label: LabelId,
    /// This is the fragment of the process after the step.
    pub local: u32,
    /// This is the fragment of the object after the step. It is the same as `local` if the step reads no object.
    pub object: u32,
}

impl<'a> FlatSteps<'a> {
    /// Makes tables that know no step yet.
    pub fn new(space: &'a Space<'a>) -> FlatSteps<'a> {
        let vacant = (0, Update { label: LabelId(0), local: 0, object: 0 });
        FlatSteps {
            space,
            general: Linked::new(space),
            next_steps: vec![Vec::new(); space.shape.program.procs],
            accesses: FxHashMap::default(),
            recent: Box::new([vacant; RECENT_ACCESSES]),
            serials: 0,
            alone: Vec::new(),
        }
    }

    /// Returns the control of a process in a row, or `None` if the process has finished.
    #[inline]
    pub fn control(&mut self, row: &[u32], process: usize) -> Option<Control> {
        self.general.evaluator.fragments.get(self.space.shape.columns[process], row[process]).control
    }

    /// Returns the column that `Update::object` goes to, and the outcomes of the process's next step.
    #[inline(always)]
    pub fn updates(&mut self, row: &[u32], process: usize) -> Result<(usize, &[Update]), Halt> {
        work::count(1);
        let mut next = self.next_steps[process].get(row[process] as usize).unwrap_or(&NextStep::Unknown);
        if matches!(next, NextStep::Unknown) {
            self.learn_next_step(row, process)?;
            next = &self.next_steps[process][row[process] as usize];
        }
        Ok(match *next {
            NextStep::Unknown | NextStep::Finished => (process, &[]),
            NextStep::Access { column, serial } => {
                let object = row[column as usize];
                let key = access_key(serial, object);
                let slot = recent_slot(serial, object);
                if self.recent[slot].0 != key {
                    let update = match self.accesses.get(&key) {
                        Some(&update) => update,
                        None => self.learn_access(row, process, key)?,
                    };
                    self.recent[slot] = (key, update);
                }
                (column as usize, std::slice::from_ref(&self.recent[slot].1))
            }
            NextStep::Alone { start, end } => (process, &self.alone[start as usize..end as usize]),
        })
    }

    #[cold]
    fn learn_next_step(&mut self, row: &[u32], process: usize) -> Result<(), Halt> {
        let next = if self.control(row, process).is_none() {
            NextStep::Finished
        } else {
            let mut inputs = Inputs::default();
            self.general.load(row);
            if let Some(column) = self.general.gather(ProcessId::new(process), &mut inputs)? {
                self.serials += 1;
                NextStep::Access { column: column as u32, serial: self.serials }
            } else {
                let start = self.alone.len() as u32;
                self.alone.extend(self.general.evaluator.transitions(&inputs)?.iter().map(Update::new));
                NextStep::Alone { start, end: self.alone.len() as u32 }
            }
        };
        let known = &mut self.next_steps[process];
        let local = row[process] as usize;
        known.resize(known.len().max(local + 1), NextStep::Unknown);
        known[local] = next;
        Ok(())
    }

    #[cold]
    fn learn_access(&mut self, row: &[u32], process: usize, key: u64) -> Result<Update, Halt> {
        if self.accesses.len() >= CAPACITY {
            self.accesses.clear();
        }
        let mut inputs = Inputs::default();
        self.general.load(row);
        self.general.gather(ProcessId::new(process), &mut inputs)?;
        let update = Update::new(&self.general.evaluator.transitions(&inputs)?[0]);
        self.accesses.insert(key, update);
        Ok(update)
    }
}

impl Update {
    /// Returns the update as changes to the column of the process and to that of the object.
    #[inline]
    pub fn changes(&self, process: usize, column: usize) -> [Change; 2] {
        [Change { column: process, number: self.local }, Change { column, number: self.object }]
    }

    /// A step that cuts the run writes nothing, and the state after it is never looked at.
    fn new(transition: &StepOutcome) -> Update {
        let mut fragments = transition.rewiring.writes.iter().map(|write| write.fragment);
        let local = fragments.next().unwrap_or_default();
        Update { label: transition.label, local, object: fragments.next().unwrap_or(local) }
    }
}

#[inline]
fn access_key(serial: u32, object: u32) -> u64 {
    u64::from(serial) << 32 | u64::from(object)
}

#[inline]
fn recent_slot(serial: u32, object: u32) -> usize {
    serial.wrapping_add(object.wrapping_mul(1567)) as usize % RECENT_ACCESSES
}
