//! The representation of any program's states: fragments, and the wiring of the nodes that they share.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::evaluator::{Evaluator, Transition};
use super::label::Renaming;
use super::representation::{Canonical, Counters, Halt, Names, Representation, Taken};
use super::shape::Control;
use super::space::Space;
use super::symmetry::{OrderId, Symmetry};
use super::wiring::{Extent, Inputs, Site, Traversal, Wiring};
use super::world::World;
use crate::base::budget::Limit;
use crate::base::work;
use crate::ir::interpreter::Stop;
use crate::ir::{NodeRef, Payoff, ProcessId};

/// Steps that one thread remembers at once.
const REMEMBERED_STEPS: usize = 1 << 19;

type ByInputs<T> = FxHashMap<SmallVec<[u32; 6]>, T>;

pub(super) struct Linked<'a> {
    space: &'a Space<'a>,
    pub evaluator: Evaluator<'a>,
    state: Wiring,
    loaded: Extent,
    /// The pinned records that have private words, and whether any record has.
    pinned_private: Vec<NodeRef>,
    has_private: bool,
    /// The object that a process accesses next: for each process and each of its states, or by `Inputs::key` where
    /// private words have a say.
    targets: Vec<Vec<Option<Option<Site>>>>,
    private_targets: ByInputs<Option<Site>>,
    /// The outcomes of each step, as a range of `transitions`.
    outcomes: ByInputs<Range<u32>>,
    transitions: Vec<Transition>,
    /// One is in use for each step that has not been taken back.
    spare_inputs: Vec<Inputs>,
    naming: Option<Naming>,
    traversal: Traversal,
    columns: Vec<u32>,
    wiring: Vec<u32>,
    row: Vec<u32>,
}

/// The names of the nodes that events can hold. See `labelling`.
#[derive(Default)]
struct Naming {
    /// For each node of the state that was loaded. It means nothing for a node that needs no name.
    names: Vec<u32>,
    count: u32,
    mentioned: Vec<u32>,
    renaming: Vec<u32>,
}

impl<'a> Linked<'a> {
    pub fn new(space: &'a Space<'a>) -> Linked<'a> {
        let program = space.shape.program;
        let has_private = |record: &NodeRef| !program.layout(program.heap[*record].layout).private.is_empty();
        Linked {
            space,
            evaluator: Evaluator::new(space),
            state: Wiring::default(),
            loaded: Extent::default(),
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

    /// The row of a world that has taken no step, and the names that its nodes have there.
    pub fn start(&mut self, world: &World, counters: Counters) -> (Vec<u32>, Option<Renaming>) {
        let (shape, (rewiring, made)) = (&self.space.shape, self.evaluator.initial(world));
        self.state.clear(shape);
        self.state.apply(shape, &Inputs::default(), &rewiring);
        let mut row = Vec::new();
        write_columns(self.space, &self.state, counters, &mut row);
        self.state.write_shared(shape, &mut self.traversal, &mut row);
        self.state.write_processes(&Vec::from_iter(shape.program.processes()), &mut self.traversal, &mut row);
        let named = self.traversal.met().iter().filter(|&&node| self.space.is_named[self.state.layout(node).index()]);
        (row, self.naming.is_some().then(|| named.map(|&node| made[node as usize].0).collect()))
    }

    /// Every process must have finished.
    pub fn payoff(&mut self, contention: u32, payoff: &'a Payoff) -> Result<i64, Stop> {
        let (shape, mut inputs) = (&self.space.shape, Inputs::default());
        inputs.key.push(0);
        for process in shape.program.processes() {
            match process {
                ProcessId(0) => inputs.start(&self.state, process),
                _ => _ = inputs.add(shape, &self.state, Site::Local(process)),
            }
        }
        self.evaluator.payoff(&inputs, contention, payoff)
    }

    /// Collects all that the process's next step can read, and gives the position of the object among it.
    #[inline]
    pub fn gather(&mut self, process: ProcessId, inputs: &mut Inputs) -> Result<Option<usize>, Limit> {
        inputs.start(&self.state, process);
        if self.has_private {
            return self.gather_with_private_words(process, inputs);
        }
        let (targets, local) = (&mut self.targets[process.index()], self.state.fragment(process.index()) as usize);
        let target = match targets.get(local) {
            Some(&Some(target)) => target,
            _ => {
                targets.resize(targets.len().max(local + 1), None);
                *targets[local].insert(self.evaluator.target(inputs)?)
            }
        };
        Ok(target.map(|site| inputs.add(&self.space.shape, &self.state, site)))
    }

    fn gather_with_private_words(&mut self, process: ProcessId, inputs: &mut Inputs) -> Result<Option<usize>, Limit> {
        let (shape, state) = (&self.space.shape, &self.state);
        for &record in &self.pinned_private {
            if let Some(slot) = shape.private_slot(shape.program.heap[record].layout, process) {
                inputs.add(shape, state, Site::Slot(record, slot));
            }
        }
        inputs.add_private(shape, state, process);
        let target = match self.private_targets.get(&inputs.key[..]) {
            Some(&target) => target,
            None => *self.private_targets.entry(inputs.key[..].into()).or_insert(self.evaluator.target(inputs)?),
        };
        let position = target.map(|site| inputs.add(shape, state, site));
        inputs.add_private(shape, state, process);
        Ok(position)
    }

    #[cold]
    fn learn(&mut self, inputs: &Inputs) -> Result<Range<u32>, Halt> {
        let start = self.transitions.len() as u32;
        self.transitions.extend(self.evaluator.transitions(inputs)?);
        Ok(self.outcomes.entry(inputs.key[..].into()).or_insert(start..self.transitions.len() as u32).clone())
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
        self.loaded = self.state.extent();
        if let Some(naming) = &mut self.naming {
            naming.names.clear();
            naming.mentioned.clear();
            naming.count = 0;
            for node in 0..self.loaded.nodes as u32 {
                naming.names.push(naming.count);
                naming.count += u32::from(self.space.is_named[self.state.layout(node).index()]);
            }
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
        mut visit: impl FnMut(&mut Self, Taken) -> Result<(), Halt>,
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
        let before = self.state.extent();
        for outcome in outcomes.clone() {
            let Transition { label, ref rewiring, ref mentions } = self.transitions[outcome as usize];
            self.state.apply(&self.space.shape, &inputs, rewiring);
            let mentioned = mentions.len();
            if let Some(naming) = &mut self.naming {
                for &index in mentions {
                    naming.mentioned.push(naming.name(inputs.node(index as usize, before.nodes) as u32));
                }
            }
            let local = self.state.fragment(process);
            visit(self, Taken { label, object, outcomes: outcomes.len(), local })?;
            self.state.restore(before);
            if let Some(naming) = &mut self.naming {
                naming.mentioned.truncate(naming.mentioned.len() - mentioned);
            }
        }
        self.spare_inputs.push(inputs);
        Ok(true)
    }

    fn canonical(&mut self, symmetry: &mut Symmetry, counters: Counters) -> Canonical<'_> {
        let (space, state, traversal) = (self.space, &self.state, &mut self.traversal);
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

        let names = self.naming.as_mut().and_then(|naming| {
            naming.renaming.clear();
            for &node in traversal.met().iter().filter(|&&node| space.is_named[state.layout(node).index()]) {
                naming.renaming.push(naming.name(node));
            }
            let is_same = naming.mentioned.is_empty() && naming.renaming.iter().copied().eq(0..naming.count);
            (!is_same).then_some(Names { mentioned: &naming.mentioned, renaming: &naming.renaming })
        });
        let is_node = |&&node: &&u32| space.shape.program.layout(state.layout(node)).token.is_none();
        let nodes = space.pruning.most_nodes.map_or(0, |_| traversal.met().iter().filter(is_node).count());
        Canonical { row: &self.row, order, names, nodes }
    }
}

impl Naming {
    /// A node that was made since the state was loaded is named after all of the state's.
    #[inline]
    fn name(&self, node: u32) -> u32 {
        self.names.get(node as usize).copied().unwrap_or_else(|| self.count + node - self.names.len() as u32)
    }
}

#[inline]
fn write_columns(space: &Space, state: &Wiring, counters: Counters, columns: &mut Vec<u32>) {
    columns.clear();
    columns.extend(state.fragments().take(space.shape.columns.len()));
    columns.extend(counters.contention);
    columns.extend(counters.credits);
}
