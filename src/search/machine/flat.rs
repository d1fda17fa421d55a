//! The transitions of a program whose rows have no wiring, where a step changes two columns at most.

use rustc_hash::FxHashMap;

use super::effect::Effect;
use super::label::LabelId;

/// Accesses remembered at once. Beyond it they seldom repeat, and only take memory from the search.
const CAPACITY: usize = 1 << 21;
const RECENT_ACCESSES: usize = 1 << 12;

pub(super) struct FlatTable {
    /// For each process and each of its states.
    plans: Vec<Vec<Plan>>,
    /// By `Plan::Access::serial` and the object's state.
    accesses: FxHashMap<u64, Transition>,
    /// A direct-mapped cache of `accesses`, with their keys. No key is 0.
    recent: Box<[(u64, Transition); RECENT_ACCESSES]>,
    serials: u32,
    alone: Vec<Transition>,
}

/// What a process does in one of its states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Plan {
    Unknown,
    Finished,
    Access {
        column: u32,
        serial: u32,
    },
    /// A step that reads no object, with its outcomes as a range of `FlatTable::alone`.
    Alone {
        start: u32,
        end: u32,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Transition {
    pub label: LabelId,
    pub local: u32,
    /// The same as `local` if the step reads no object.
    pub object: u32,
}

/// A new number for one column of a row.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub column: usize,
    pub number: u32,
}

impl FlatTable {
    pub fn new(procs: usize) -> FlatTable {
        let vacant = (0, Transition { label: LabelId(0), local: 0, object: 0 });
        FlatTable {
            plans: vec![Vec::new(); procs],
            accesses: FxHashMap::default(),
            recent: Box::new([vacant; RECENT_ACCESSES]),
            serials: 0,
            alone: Vec::new(),
        }
    }

    #[inline]
    pub fn plan(&self, process: usize, local: u32) -> &Plan {
        self.plans[process].get(local as usize).unwrap_or(&Plan::Unknown)
    }

    /// Makes the access a recent one, if it is known.
    #[inline]
    pub fn recall_access(&mut self, serial: u32, object: u32) -> bool {
        let (key, recent) = (access_key(serial, object), &mut self.recent[recent_slot(serial, object)]);
        recent.0 == key || self.accesses.get(&key).map(|&transition| *recent = (key, transition)).is_some()
    }

    /// The access must be the last that was recalled or set.
    #[inline]
    pub fn recent_access(&self, serial: u32, object: u32) -> &Transition {
        &self.recent[recent_slot(serial, object)].1
    }

    #[inline]
    pub fn alone(&self, start: u32, end: u32) -> &[Transition] {
        &self.alone[start as usize..end as usize]
    }

    pub fn set_plan(&mut self, process: usize, local: u32, plan: Plan) {
        let plans = &mut self.plans[process];
        plans.resize(plans.len().max(local as usize + 1), Plan::Unknown);
        plans[local as usize] = plan;
    }

    pub fn plan_access(&mut self, column: usize) -> Plan {
        self.serials += 1;
        Plan::Access { column: column as u32, serial: self.serials }
    }

    pub fn plan_alone(&mut self, effects: &[Effect]) -> Plan {
        let start = self.alone.len() as u32;
        self.alone.extend(effects.iter().map(Transition::new));
        Plan::Alone { start, end: self.alone.len() as u32 }
    }

    pub fn set_access(&mut self, serial: u32, object: u32, effect: &Effect) {
        if self.accesses.len() >= CAPACITY {
            self.accesses.clear();
        }
        self.accesses.insert(access_key(serial, object), Transition::new(effect));
        self.recall_access(serial, object);
    }
}

impl Transition {
    #[inline]
    pub fn changes(&self, process: usize, column: usize) -> [Change; 2] {
        [Change { column: process, number: self.local }, Change { column, number: self.object }]
    }

    fn new(effect: &Effect) -> Transition {
        let writes = &effect.rewiring.writes;
        let object = writes.get(1).unwrap_or(&writes[0]).fragment;
        Transition { label: effect.label, local: writes[0].fragment, object }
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
