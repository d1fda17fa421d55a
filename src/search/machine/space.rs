//! The states of a program as rows of numbers, and the edges that leave each.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::effect::{Effect, Workbench};
use super::flat::{Change, FlatTable, Plan, Transition};
use super::fragment::{Control, Fragment};
use super::interner::Interner;
use super::label::{Label, LabelId};
use super::naming::{Namer, Renaming, passed_layouts};
use super::shape::{Options, Shape};
use super::sorter::Sorter;
use super::wiring::{Inputs, Numbering, Site, Wiring};
use super::world::{Move, StartError, World};
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::{Frozen, Stop};
use crate::ir::{Failure, Instr, NodeRef, Payoff, ProcessId, Program};

/// Steps that one thread remembers at once, in a program with nodes.
const REMEMBERED_STEPS: usize = 1 << 19;

/// Threads share one, and each expands rows through an `Expander` of its own. Two rows are the same state exactly
/// when they are equal but for zeros at their ends. The numbers in a row depend on the timing of threads.
pub struct Space<'a> {
    pub(super) shape: Shape<'a>,
    pub(super) budget: &'a Budget,
    /// For each sort.
    pub(super) fragments: Vec<Interner<Fragment>>,
    pub(super) labels: Interner<Label>,
    frozen: Mutex<Frozen>,
    /// For each layout, whether its nodes have names.
    pub(super) is_passed: Vec<bool>,
    initial: Vec<u32>,
    /// From the numbers of the initial heap to the names of the initial row.
    pub initial_renaming: Option<Renaming>,
    /// The pinned records that have private words.
    pinned_private: Vec<NodeRef>,
    /// For each process, the one before it in its interchangeable group.
    twins: Vec<Option<usize>>,
    is_flat: bool,
}

/// Why a row could not be expanded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    Failure(Move, Failure),
    Limit(Limit),
}

/// Remembers the transitions that one thread has met.
pub struct Expander<'a> {
    space: &'a Space<'a>,
    workbench: Workbench<'a>,
    sorter: Option<Box<Sorter<'a>>>,
    namer: Option<Namer<'a>>,
    flat: FlatTable,
    /// By `Inputs::key`, before and after the object is added.
    targets: FxHashMap<Box<[u32]>, Option<Site>>,
    effects: FxHashMap<Box<[u32]>, Vec<Effect>>,
    state: Wiring,
    inputs: Inputs,
    successor: Wiring,
    numbering: Numbering,
    row: Vec<u32>,
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit)
    }
}

impl<'a> Space<'a> {
    pub fn new(program: &'a Program, options: Options, budget: &'a Budget) -> Result<Space<'a>, StartError> {
        let world = World::new(program, budget)?;
        let shape = Shape::new(program, options);
        let has_private = |record: &NodeRef| !program.layout(program.heap[*record].layout).private.is_empty();
        let mut space = Space {
            budget,
            fragments: shape.sorts.iter().map(|_| Interner::default()).collect(),
            labels: Interner::default(),
            frozen: Mutex::new(Frozen::new(program)),
            is_passed: if options.events { passed_layouts(program) } else { Vec::new() },
            initial_renaming: None,
            initial: Vec::new(),
            pinned_private: shape.pinned().filter(has_private).collect(),
            twins: vec![None; program.procs],
            is_flat: false,
            shape,
        };
        for pair in program.interchangeable.iter().flat_map(|group| group.windows(2)) {
            space.twins[pair[1].index()] = Some(pair[0].index());
        }
        let (shape, (rewiring, made)) = (&space.shape, Workbench::new(&space).initial(&world));
        let mut state = Wiring::default();
        state.rewire(shape, &Wiring::blank(shape), &Inputs::default(), &rewiring);
        let mut order = Numbering::default();
        state.write(shape, options.contention.then_some(0), &mut order, &mut space.initial);
        if space.is_passed.contains(&true) {
            let named = order.met().iter().filter(|&&node| space.is_passed[state.layout(node).index()]);
            space.initial_renaming = Some(named.map(|&node| made[node as usize].0).collect());
        }
        let mut instrs = program.families.iter().flat_map(|family| family.code.instrs());
        let allocates = instrs.any(|instr| matches!(instr, Instr::New { .. }));
        space.is_flat = !allocates && rewiring.made.is_empty() && space.pinned_private.is_empty();
        Ok(space)
    }

    pub fn initial(&self) -> &[u32] {
        &self.initial
    }

    /// How many columns every row has. Only a program with nodes has longer rows.
    pub fn fixed_columns(&self) -> usize {
        self.shape.fixed_columns()
    }

    pub fn label(&self, label: LabelId) -> Arc<Label> {
        self.labels.get(label.0)
    }

    /// Renumbers the frozen nodes in the events of these labels by first occurrence, which no timing can change.
    pub fn settle_nodes(&self, labels: &mut [Label]) -> Frozen {
        let (unsettled, mut settled) = (self.frozen(), Frozen::new(self.shape.program));
        for event in labels.iter_mut().flat_map(|label| &mut label.events) {
            settled.adopt(self.shape.program, &unsettled, event);
        }
        settled
    }

    pub(super) fn frozen(&self) -> MutexGuard<'_, Frozen> {
        self.frozen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn expander(&'a self) -> Expander<'a> {
        Expander {
            space: self,
            workbench: Workbench::new(self),
            sorter: Sorter::new(self).map(Box::new),
            namer: Namer::new(self),
            flat: FlatTable::new(self.shape.program.procs),
            targets: FxHashMap::default(),
            effects: FxHashMap::default(),
            state: Wiring::default(),
            inputs: Inputs::default(),
            successor: Wiring::default(),
            numbering: Numbering::default(),
            row: Vec::new(),
        }
    }
}

impl<'a> Expander<'a> {
    /// Gives `sink` each edge that leaves `row`, in order of process and outcome. There are none exactly when every
    /// process has finished. The row serves as scratch space, and is as it was unless there is an error.
    #[inline]
    pub fn expand(
        &mut self,
        row: &mut [u32],
        mut sink: impl FnMut(LabelId, &[u32]) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        let Some(mut sorter) = self.sorter.take_if(|_| self.space.is_flat) else {
            return self.expand_unsorted(row, false, sink);
        };
        // Calls must all be there, to tell who has one under way.
        let skips_twins = sorter.columns_tell_all() && !self.space.shape.options.events;
        let expanded = self.expand_unsorted(row, skips_twins, |label, successor| {
            let (label, sorted) = sorter.sort(label, successor);
            sink(label, sorted)
        });
        self.sorter = Some(sorter);
        expanded
    }

    /// With `skips_twins`, a process does not move if an interchangeable one just before it is in the same state.
    #[inline]
    fn expand_unsorted(
        &mut self,
        row: &mut [u32],
        skips_twins: bool,
        mut sink: impl FnMut(LabelId, &[u32]) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        let shape = &self.space.shape;
        let (movers, active) = self.movers(row);
        if !self.space.is_flat {
            self.state.read(shape, &mut self.workbench.fragments, row);
            self.namer.iter_mut().for_each(|namer| namer.enter(&self.state));
        }
        let (peak_column, peak) = (shape.columns.len(), self.contention(row));
        for process in movers.clone() {
            if skips_twins
                && self.space.twins[process].is_some_and(|twin| movers.contains(&twin) && row[twin] == row[process])
            {
                continue;
            }
            if let Some(peak) = peak {
                let joins = self.control(row, process).is_some_and(|control| !control.active);
                row[peak_column] = peak.max(active + u32::from(joins));
            }
            if self.space.is_flat {
                self.step_flat(row, process, &mut sink)?;
            } else {
                self.step_wired(row, process, &mut sink)?;
            }
        }
        if let Some(peak) = peak {
            row[peak_column] = peak;
        }
        Ok(())
    }

    /// Whether `expand_changes` may stand in for `expand`.
    pub fn has_small_changes(&self) -> bool {
        self.space.is_flat && self.sorter.is_none() && !self.space.shape.options.contention
    }

    /// As `expand`, but gives each successor as its changes to `row`. See `has_small_changes`.
    #[inline(always)]
    pub fn expand_changes(&mut self, row: &[u32], mut sink: impl FnMut(LabelId, [Change; 2])) -> Result<(), Halt> {
        for process in self.movers(row).0 {
            let (column, transitions) = self.flat_transitions(row, process)?;
            for transition in transitions {
                sink(transition.label, transition.changes(process, column));
            }
        }
        Ok(())
    }

    /// Every process of `row` must have finished.
    pub fn payoff(&mut self, row: &[u32], payoff: &'a Payoff) -> Result<i64, Stop> {
        let shape = &self.space.shape;
        self.state.read(shape, &mut self.workbench.fragments, row);
        self.inputs.clear(&self.state, ProcessId(0));
        shape.program.processes().for_each(|process| self.inputs.add(shape, &self.state, Site::Local(process)));
        self.workbench.payoff(&self.inputs, self.contention(row).unwrap_or(0), payoff)
    }

    /// The processes that may move, and how many are active if contention is counted.
    #[inline(always)]
    fn movers(&mut self, row: &[u32]) -> (Range<usize>, u32) {
        let shape = &self.space.shape;
        let (mut movers, mut active) = (0..shape.program.procs, 0);
        let Options { turns, contention, eager_flips, lazy_picks, .. } = shape.options;
        if turns || contention || eager_flips || lazy_picks {
            for process in movers.clone() {
                let Some(control) = self.control(row, process) else { continue };
                active += u32::from(control.active);
                if control.in_turn || (eager_flips && shape.flips_early(process, control)) {
                    movers = process..process + 1;
                }
            }
        }
        (movers, active)
    }

    #[inline]
    fn control(&mut self, row: &[u32], process: usize) -> Option<Control> {
        self.workbench.fragments.get(self.space.shape.columns[process], row[process]).control
    }

    #[inline]
    fn contention(&self, row: &[u32]) -> Option<u32> {
        self.space.shape.options.contention.then(|| row[self.space.shape.columns.len()])
    }

    #[inline]
    fn step_flat(
        &mut self,
        row: &mut [u32],
        process: usize,
        sink: &mut impl FnMut(LabelId, &[u32]) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        let (column, transitions) = self.flat_transitions(row, process)?;
        let before = (row[process], row[column]);
        for transition in transitions {
            (row[process], row[column]) = (transition.local, transition.object);
            sink(transition.label, row)?;
        }
        (row[process], row[column]) = before;
        Ok(())
    }

    /// The outcomes of the process's next step, and the column that their `Transition::object` goes to.
    #[inline(always)]
    fn flat_transitions(&mut self, row: &[u32], process: usize) -> Result<(usize, &[Transition]), Halt> {
        let mut plan = self.flat.plan(process, row[process]);
        if matches!(plan, Plan::Unknown) {
            self.learn_plan(row, process)?;
            plan = self.flat.plan(process, row[process]);
        }
        Ok(match *plan {
            Plan::Unknown | Plan::Finished => (process, &[]),
            Plan::Access { column, serial } => {
                let object = row[column as usize];
                if !self.flat.recall_access(serial, object) {
                    self.learn_access(row, process, serial, object)?;
                }
                (column as usize, std::slice::from_ref(self.flat.recent_access(serial, object)))
            }
            Plan::Alone { start, end } => (process, self.flat.alone(start, end)),
        })
    }

    #[cold]
    fn learn_plan(&mut self, row: &[u32], process: usize) -> Result<(), Halt> {
        let shape = &self.space.shape;
        let plan = if self.control(row, process).is_none() {
            Plan::Finished
        } else {
            self.state.read(shape, &mut self.workbench.fragments, row);
            match self.gather(ProcessId::new(process))? {
                Some(site) => self.flat.plan_access(self.state.position(shape, site, |node| node)),
                None => self.flat.plan_alone(&self.workbench.effects(&self.inputs)?),
            }
        };
        self.flat.set_plan(process, row[process], plan);
        Ok(())
    }

    #[cold]
    fn learn_access(&mut self, row: &[u32], process: usize, serial: u32, object: u32) -> Result<(), Halt> {
        self.state.read(&self.space.shape, &mut self.workbench.fragments, row);
        self.gather(ProcessId::new(process))?;
        self.flat.set_access(serial, object, &self.workbench.effects(&self.inputs)?[0]);
        Ok(())
    }

    fn step_wired(
        &mut self,
        row: &[u32],
        process: usize,
        sink: &mut impl FnMut(LabelId, &[u32]) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        if self.control(row, process).is_none() {
            return Ok(());
        }
        let (shape, contention) = (&self.space.shape, self.contention(row));
        self.gather(ProcessId::new(process))?;
        let effects = match self.effects.get(&self.inputs.key[..]) {
            Some(effects) => effects,
            None => remember(&mut self.effects, &self.inputs, self.workbench.effects(&self.inputs)?),
        };
        for effect in effects {
            self.successor.rewire(shape, &self.state, &self.inputs, &effect.rewiring);
            let mut label = effect.label;
            if let Some(sorter) = &mut self.sorter {
                label = sorter.sort_wiring(label, &mut self.successor);
            }
            self.successor.write(shape, contention, &mut self.numbering, &mut self.row);
            if let Some(namer) = &mut self.namer {
                label = namer.named(label, effect, &self.inputs, &self.successor, &self.numbering);
            }
            sink(label, &self.row)?;
        }
        Ok(())
    }

    /// Collects from `state` all that the process's next step can read, and gives the object among it.
    fn gather(&mut self, process: ProcessId) -> Result<Option<Site>, Limit> {
        let (shape, state, inputs) = (&self.space.shape, &self.state, &mut self.inputs);
        inputs.clear(state, process);
        inputs.add(shape, state, Site::Local(process));
        for &record in &self.space.pinned_private {
            let slot = shape.private_slot(shape.program.heap[record].layout, process);
            slot.into_iter().for_each(|slot| inputs.add(shape, state, Site::Slot(record, slot)));
        }
        inputs.add_private(shape, state, process);
        let target = match self.targets.get(&inputs.key[..]) {
            Some(&target) => target,
            None => *remember(&mut self.targets, inputs, self.workbench.target(inputs)?),
        };
        if let Some(site) = target {
            inputs.add(shape, state, site);
            inputs.add_private(shape, state, process);
        }
        Ok(target)
    }
}

fn remember<'t, T>(table: &'t mut FxHashMap<Box<[u32]>, T>, inputs: &Inputs, value: T) -> &'t T {
    if table.len() >= REMEMBERED_STEPS {
        table.clear();
    }
    table.entry(inputs.key[..].into()).or_insert(value)
}
