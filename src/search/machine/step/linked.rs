//! The representation of any program's states: fragments, and the wiring of the nodes that they share.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::edge::Halt;
use super::evaluator::{Evaluator, StepOutcome};
use super::naming::{Naming, needs_name};
use super::representation::{Canonical, Counters, Representation, TakenStep};
use crate::base::budget::Limit;
use crate::base::work;
use crate::ir::interpreter::Stop;
use crate::ir::{NodeRef, Payoff, ProcessId};
use crate::search::machine::concrete::World;
use crate::search::machine::label::Renaming;
use crate::search::machine::reduction::{OrderId, ProcessSymmetry};
use crate::search::machine::space::Space;
use crate::search::machine::state::{Control, FragmentSite, Inputs, Traversal, Wiring, WiringSize};

/// One thread remembers at most this many steps at once.
const REMEMBERED_STEPS: usize = 1 << 19;

/// This is a table that is keyed by `Inputs::key`.
type ByInputs<T> = FxHashMap<SmallVec<[u32; 6]>, T>;

/// A linked state is held as a `Wiring`. What a step does is remembered by the step's `Inputs`.
pub struct Linked<'a> {
    space: &'a Space<'a>,
    /// The evaluator finds out what a step does, the first time that the step is met.
    pub(super) evaluator: Evaluator<'a>,
    state: Wiring,
    /// The state had this size when it was loaded.
    loaded: WiringSize,
    /// These pinned records have private words.
    pinned_private: Vec<NodeRef>,
    /// This tells whether records of any layout have private words.
    has_private: bool,
    /// Each process has here, for each of its fragments, what `Evaluator::target` gave, once that has been asked.
    targets: Vec<Vec<Option<Option<FragmentSite>>>>,
    /// This table takes the place of `targets` where private words have a say in what a process accesses.
    private_targets: ByInputs<Option<FragmentSite>>,
    /// The outcomes of each step are a range of `transitions`.
    outcomes: ByInputs<Range<u32>>,
    transitions: Vec<StepOutcome>,
    /// These buffers are free. Each step that has not been taken back has one more in use.
    spare_inputs: Vec<Inputs>,
    naming: Option<Naming>,
    traversal: Traversal,
    columns: Vec<u32>,
    wiring: Vec<u32>,
    row: Vec<u32>,
}

impl<'a> Linked<'a> {
    /// Makes a representation that has no state loaded yet.
    pub fn new(space: &'a Space<'a>) -> Linked<'a> {
        let program = space.shape.program;
        let has_private = |record: &NodeRef| !program.layout(program.heap[*record].layout).private.is_empty();
        Linked {
            space,
            evaluator: Evaluator::new(space),
            state: Wiring::default(),
            loaded: WiringSize::default(),
            pinned_private: space.shape.pinned().filter(has_private).collect(),
            has_private: program.layouts.iter().any(|layout| !layout.private.is_empty()),
            targets: vec![Vec::new(); program.procs],
            private_targets: ByInputs::default(),
            outcomes: ByInputs::default(),
            transitions: Vec::new(),
            spare_inputs: Vec::new(),
            naming: space.is_named.contains(&true).then(Naming::default),
            traversal: Traversal::default(),
            columns: Vec::new(),
            wiring: Vec::new(),
            row: Vec::new(),
        }
    }

    /// Returns the row of a world that has taken no step, and the names that its nodes have there.
    pub fn start(&mut self, world: &World, counters: Counters) -> (Vec<u32>, Option<Renaming>) {
        let shape = &self.space.shape;
        let (rewiring, made) = self.evaluator.initial(world);
        self.state.clear(shape);
        self.state.apply(shape, &rewiring, |node| node);
        let mut row = Vec::new();
        write_columns(self.space, &self.state, counters, &mut row);
        self.state.write_shared(shape, &mut self.traversal, &mut row);
        self.state.write_processes(&Vec::from_iter(shape.program.processes()), &mut self.traversal, &mut row);
        let named = self.traversal.met().iter().filter(|&&node| needs_name(self.space, &self.state, node));
        let addresses = named.map(|&node| made[node as usize].0);
        let renaming = self.naming.is_some().then(|| addresses.collect());
        (row, renaming)
    }

    /// Computes the payoff of the loaded state, in which every process must have finished.
    pub fn payoff(&mut self, contention: u32, payoff: &'a Payoff) -> Result<i64, Stop> {
        let shape = &self.space.shape;
        let mut inputs = Inputs::default();
        // A key begins with a process, even in a program that has none.
        inputs.key.push(0);
        for process in shape.program.processes() {
            if process == ProcessId(0) {
                inputs.start(&self.state, process);
            } else {
                inputs.add(shape, &self.state, FragmentSite::Local(process));
            }
        }
        self.evaluator.payoff(&inputs, contention, payoff)
    }

    /// Collects all that the process's next step can read. Returns the position in the state of the object that the
    /// step accesses, if there is one.
    #[inline]
    pub fn gather(&mut self, process: ProcessId, inputs: &mut Inputs) -> Result<Option<usize>, Limit> {
        inputs.start(&self.state, process);
        if self.has_private {
            return self.gather_with_private_words(process, inputs);
        }
        let targets = &mut self.targets[process.index()];
        let local = self.state.fragment(process.index()) as usize;
        let target = match targets.get(local) {
            Some(&Some(target)) => target,
            _ => {
                targets.resize(targets.len().max(local + 1), None);
                let target = self.evaluator.target(inputs)?;
                targets[local] = Some(target);
                target
            }
        };
        Ok(target.map(|site| inputs.add(&self.space.shape, &self.state, site)))
    }

    fn gather_with_private_words(&mut self, process: ProcessId, inputs: &mut Inputs) -> Result<Option<usize>, Limit> {
        let shape = &self.space.shape;
        let state = &self.state;
        for &record in &self.pinned_private {
            if let Some(slot) = shape.private_slot(shape.program.heap[record].layout, process) {
                inputs.add(shape, state, FragmentSite::Slot(record, slot));
            }
        }
        inputs.add_private(shape, state, process);
        let target = match self.private_targets.get(&inputs.key[..]) {
            Some(&target) => target,
            None => {
                let target = self.evaluator.target(inputs)?;
                self.private_targets.insert(inputs.key[..].into(), target);
                target
            }
        };
        let position = target.map(|site| inputs.add(shape, state, site));
        inputs.add_private(shape, state, process);
        Ok(position)
    }

    #[cold]
    fn learn(&mut self, inputs: &Inputs) -> Result<Range<u32>, Halt> {
        let start = self.transitions.len() as u32;
        self.transitions.extend(self.evaluator.transitions(inputs)?);
        let outcomes = start..self.transitions.len() as u32;
        self.outcomes.insert(inputs.key[..].into(), outcomes.clone());
        Ok(outcomes)
    }
}

impl Representation for Linked<'_> {
    fn load(&mut self, row: &[u32]) {
        if self.outcomes.len() >= REMEMBERED_STEPS {
            self.outcomes.clear();
            self.transitions.clear();
            self.private_targets.clear();
        }
        let (columns, wiring) = row.split_at(self.space.fixed_columns());
        self.state.read(&self.space.shape, &mut self.evaluator.fragments, columns, wiring);
        self.loaded = self.state.size();
        if let Some(naming) = &mut self.naming {
            naming.load(self.space, &self.state);
        }
    }

    #[inline]
    fn control(&mut self, process: usize) -> Option<Control> {
        self.evaluator.fragments.get(self.space.shape.columns[process], self.state.fragment(process)).control
    }

    #[inline]
    fn for_each_outcome(
        &mut self,
        process: usize,
        most_outcomes: usize,
        mut visit: impl FnMut(&mut Self, TakenStep) -> Result<(), Halt>,
    ) -> Result<bool, Halt> {
        if self.control(process).is_none() {
            return Ok(true);
        }
        let mut inputs = self.spare_inputs.pop().unwrap_or_default();
        let object = self.gather(ProcessId::new(process), &mut inputs)?;
        let object = object.filter(|&position| position < self.loaded.parts).map(|position| position as u32);
        let outcomes = match self.outcomes.get(&inputs.key[..]) {
            Some(outcomes) => outcomes.clone(),
            None => self.learn(&inputs)?,
        };
        if outcomes.len() > most_outcomes {
            self.spare_inputs.push(inputs);
            return Ok(false);
        }
        work::count(outcomes.len());
        let before = self.state.size();
        for outcome in outcomes.clone() {
            let StepOutcome { label, ref rewiring, ref mentions } = self.transitions[outcome as usize];
            let node = |index| inputs.node(index, before.nodes);
            self.state.apply(&self.space.shape, rewiring, node);
            let mentioned = mentions.len();
            if let Some(naming) = &mut self.naming {
                for &index in mentions {
                    naming.mention(node(index as usize) as u32);
                }
            }
            let local = self.state.fragment(process);
            visit(self, TakenStep { label, object, outcomes: outcomes.len(), local })?;
            self.state.restore(before);
            if let Some(naming) = &mut self.naming {
                naming.take_back(mentioned);
            }
        }
        self.spare_inputs.push(inputs);
        Ok(true)
    }

    fn canonical(&mut self, symmetry: &mut ProcessSymmetry, counters: Counters) -> Canonical<'_> {
        let space = self.space;
        let state = &self.state;
        let traversal = &mut self.traversal;
        write_columns(space, state, counters, &mut self.columns);
        self.wiring.clear();
        state.write_shared(&space.shape, traversal, &mut self.wiring);
        let order = symmetry.find_order(&self.columns, |process| state.hash_links(process, traversal));
        if order == OrderId::SAME {
            std::mem::swap(&mut self.row, &mut self.columns);
        } else {
            symmetry.rearrange(&self.columns, &mut self.row);
        }
        self.row.extend_from_slice(&self.wiring);
        state.write_processes(symmetry.order(order), traversal, &mut self.row);

        let names = self.naming.as_mut().and_then(|naming| naming.rename(space, state, traversal));
        let mut nodes = 0;
        if space.pruning.most_nodes.is_some() {
            let is_token = |node: u32| space.shape.program.layout(state.layout(node)).token.is_some();
            nodes = traversal.met().iter().filter(|&&node| !is_token(node)).count();
        }
        Canonical { row: &self.row, order, names, nodes }
    }
}

/// Writes the fixed columns of the state's row, before any sorting.
#[inline]
fn write_columns(space: &Space, state: &Wiring, counters: Counters, columns: &mut Vec<u32>) {
    columns.clear();
    columns.extend(state.fragments().take(space.shape.columns.len()));
    columns.extend(counters.contention);
    columns.extend(counters.calls_left);
}
