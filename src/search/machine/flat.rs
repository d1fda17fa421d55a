//! The representation of a program whose rows have no wiring, where a step changes two columns at most
//! and an access has one outcome.

use rustc_hash::FxHashMap;

use super::evaluator::Transition;
use super::heap::Linked;
use super::label::LabelId;
use super::object_symmetry::ObjectSymmetry;
use super::representation::{Canonical, Counters, Halt, Representation, Taken};
use super::shape::Control;
use super::space::Space;
use super::symmetry::{OrderId, Symmetry};
use super::wiring::Inputs;
use crate::base::work;
use crate::ir::ProcessId;

/// Accesses remembered at once. Beyond it they seldom repeat, and only take memory from the search.
const CAPACITY: usize = 1 << 21;
const RECENT_ACCESSES: usize = 1 << 12;

pub(super) struct Flat<'a> {
    pub steps: FlatSteps<'a>,
    row: Vec<u32>,
    objects: Option<ObjectSymmetry<'a>>,
    /// The row with its objects sorted, and with its processes sorted too.
    renamed: Vec<u32>,
    sorted: Vec<u32>,
}

/// The transitions that one thread has met.
pub(super) struct FlatSteps<'a> {
    space: &'a Space<'a>,
    /// Finds out what a step does, the first time.
    pub general: Linked<'a>,
    /// For each process and each of its states.
    next_steps: Vec<Vec<NextStep>>,
    /// By `NextStep::Access::serial` and the object's state.
    accesses: FxHashMap<u64, Update>,
    /// A direct-mapped cache of `accesses`, with their keys. No key is 0.
    recent: Box<[(u64, Update); RECENT_ACCESSES]>,
    serials: u32,
    alone: Vec<Update>,
}

/// What a process does in one of its states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum NextStep {
    Unknown,
    Finished,
    Access {
        column: u32,
        serial: u32,
    },
    /// A step that reads no object, with its outcomes as a range of `FlatSteps::alone`.
    Alone {
        start: u32,
        end: u32,
    },
}

/// One outcome of a step: the new states of the process and of the object.
#[derive(Clone, Copy, Debug)]
pub(super) struct Update {
    pub label: LabelId,
    local: u32,
    /// The same as `local` if the step reads no object.
    object: u32,
}

/// A new number for one column of a row.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub column: usize,
    pub number: u32,
}

impl<'a> Flat<'a> {
    pub fn new(space: &'a Space<'a>) -> Flat<'a> {
        let vacant = (0, Update { label: LabelId(0), local: 0, object: 0 });
        let steps = FlatSteps {
            space,
            general: Linked::new(space),
            next_steps: vec![Vec::new(); space.shape.program.procs],
            accesses: FxHashMap::default(),
            recent: Box::new([vacant; RECENT_ACCESSES]),
            serials: 0,
            alone: Vec::new(),
        };
        Flat { steps, row: Vec::new(), objects: ObjectSymmetry::new(space), renamed: Vec::new(), sorted: Vec::new() }
    }
}

impl Representation for Flat<'_> {
    #[inline]
    fn load(&mut self, row: &[u32]) {
        row.clone_into(&mut self.row);
    }

    #[inline]
    fn control(&mut self, process: usize) -> Option<Control> {
        self.steps.control(&self.row, process)
    }

    #[inline]
    fn for_each_outcome(
        &mut self,
        process: usize,
        most_outcomes: usize,
        mut visit: impl FnMut(&mut Self, Taken) -> Result<(), Halt>,
    ) -> Result<bool, Halt> {
        let (mut outcome, mut outcomes) = (0, 1);
        while outcome < outcomes {
            // A visit may take further steps, which can move the updates.
            let (column, updates) = self.steps.updates(&self.row, process)?;
            let Some(&Update { label, local, object }) = updates.get(outcome) else { break };
            outcomes = updates.len();
            if outcomes > most_outcomes {
                return Ok(false);
            }
            outcome += 1;
            let before = (self.row[process], self.row[column]);
            (self.row[process], self.row[column]) = (local, object);
            visit(self, Taken { label, object: (column != process).then_some(column as u32), outcomes, local })?;
            (self.row[process], self.row[column]) = before;
        }
        Ok(true)
    }

    #[inline]
    fn canonical(&mut self, symmetry: &mut Symmetry, counters: Counters) -> Canonical<'_> {
        let space = self.steps.space;
        if let Some(contention) = counters.contention {
            self.row[space.shape.columns.len()] = contention;
        }
        if let Some(credits) = counters.credits {
            self.row[space.credits_column()] = credits;
        }
        let mut row = &self.row;
        if let Some(objects) = &mut self.objects {
            objects.sort(row, &mut self.renamed);
            row = &self.renamed;
        }
        let order = symmetry.find_order(row, |_| 0);
        if order == OrderId::SAME {
            return Canonical { row, order, names: None, nodes: 0 };
        }
        symmetry.rearrange(row, &mut self.sorted);
        Canonical { row: &self.sorted, order, names: None, nodes: 0 }
    }
}

impl FlatSteps<'_> {
    #[inline]
    pub fn control(&mut self, row: &[u32], process: usize) -> Option<Control> {
        self.general.evaluator.fragments.get(self.space.shape.columns[process], row[process]).control
    }

    /// The outcomes of the process's next step, and the column that their `Update::object` goes to.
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
                let (key, slot) = (access_key(serial, object), recent_slot(serial, object));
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
        let (known, local) = (&mut self.next_steps[process], row[process] as usize);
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
        Ok(*self.accesses.entry(key).or_insert(Update::new(&self.general.evaluator.transitions(&inputs)?[0])))
    }
}

impl Update {
    #[inline]
    pub fn changes(&self, process: usize, column: usize) -> [Change; 2] {
        [Change { column: process, number: self.local }, Change { column, number: self.object }]
    }

    /// A step that cuts the run writes nothing, and the state after it is never looked at.
    fn new(transition: &Transition) -> Update {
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
