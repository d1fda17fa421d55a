//! What a state is made of: which words of a process are live, which nodes are pinned, and the columns of a row.

use rustc_hash::FxHashMap;

use super::options::Options;
use super::pauses::{early_flips, live_at_pauses};
use crate::ir::interpreter::Call;
use crate::ir::{ClassId, LayoutId, NodeRef, Observed, Point, ProcessId, Program, RegSet, id};

/// A shape lays out the states of one program. A *slot* of a record is one of its atomic objects, or one process's
/// private words in it. A *pinned* record keeps its address, and each of its slots has a column of its own.
#[derive(Clone, Debug)]
pub struct Shape<'a> {
    /// The states are those of this program.
    pub program: &'a Program,
    /// The options say what the states tell apart.
    pub options: Options,
    /// Each family has a set of live registers at each point where a process can pause.
    live: Vec<FxHashMap<Point, RegSet>>,
    /// Each family has a sorted list of the flips that can be taken early.
    early_flips: Vec<Vec<Point>>,
    /// Each pinned record of the initial heap has the column of its first slot here.
    first_columns: Vec<Option<usize>>,
    /// These are the sorts of the columns: first those of the processes, and then the slots of the pinned records.
    pub columns: Vec<SortId>,
    /// The sorts are listed by `SortId`. Those of the families come first, so a family's index is that of its sort.
    pub sorts: Vec<FragmentSort>,
    /// Each layout has the sorts of its slots here: its atomic objects, and then any private words of each process.
    slots: Vec<Vec<SortId>>,
}

/// A control is the part of a process's state that is not in its registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Control {
    /// The process is paused at this point of its code.
    pub point: Point,
    /// The process has this call under way.
    pub call: Option<Call>,
    /// A process is active once it has taken a step. This is always false without `Options::contention`.
    pub active: bool,
    /// A process that is in its turn must move next. This is always false without `Options::turns`.
    pub in_turn: bool,
}

id!(
    /// A sort's id is its place in `Shape::sorts`.
    SortId
);

/// A sort is a kind of state machine. Each numbers its fragments from 0, which keeps the numbers small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FragmentSort {
    /// The fragments are states of a member of the family with this index.
    Local(usize),
    /// The fragments are states of an atomic object of this class.
    Object(ClassId),
    /// The fragments are one process's private words in a record of this layout.
    Private(LayoutId),
}

impl<'a> Shape<'a> {
    /// Lays out the states of a program.
    pub fn new(program: &'a Program, options: Options) -> Shape<'a> {
        let families = program.families.len();
        let classes = program.classes.len();
        let layouts = || (0..program.layouts.len()).map(LayoutId::new);
        let sorts = (0..families)
            .map(FragmentSort::Local)
            .chain((0..classes).map(|class| FragmentSort::Object(ClassId::new(class))))
            .chain(layouts().map(FragmentSort::Private))
            .collect();
        let slots_of = |layout: LayoutId| {
            let copies = if program.layout(layout).private.is_empty() { 0 } else { program.procs };
            let objects = program.slot_classes(layout).map(|class| families + class.index());
            let private = std::iter::repeat_n(families + classes + layout.index(), copies);
            objects.chain(private).map(SortId::new).collect()
        };
        let slots: Vec<Vec<SortId>> = layouts().map(slots_of).collect();

        let mut columns = Vec::new();
        for (index, family) in program.families.iter().enumerate() {
            columns.extend(family.members.clone().map(|_| SortId::new(index)));
        }
        for group in &program.interchangeable {
            let sort = columns[group[0].index()];
            for process in group {
                columns[process.index()] = sort;
            }
        }
        let mut first_columns = vec![None; program.heap.records.len()];
        for node in program.pinned() {
            first_columns[node.index()] = Some(columns.len());
            columns.extend(&slots[program.heap[node].layout.index()]);
        }

        let observed = Observed { state: 0, events: options.events, prints: options.transitions };
        let live = program.families.iter().map(|family| live_at_pauses(&family.code, observed)).collect();
        let early_flips = program.families.iter().map(|family| early_flips(&family.code, options)).collect();
        Shape { program, options, live, early_flips, first_columns, columns, sorts, slots }
    }

    /// Returns the column that holds the calls that the processes have left, if the search has a `CallBudget`.
    pub fn calls_left_column(&self) -> usize {
        self.columns.len() + usize::from(self.options.contention)
    }

    /// Returns the registers that matter to a process that is paused at `point`.
    pub fn live(&self, process: ProcessId, point: Point) -> &RegSet {
        self.live_in_family(self.columns[process.index()].index(), point)
    }

    /// Tells whether a process in this state moves ahead of everyone else.
    #[inline]
    pub fn must_move(&self, process: usize, control: Control) -> bool {
        control.in_turn || (self.options.eager_flips && self.flips_early(process, control))
    }

    fn flips_early(&self, process: usize, control: Control) -> bool {
        // A first step starts the process's time as an active one, which must not be moved.
        (control.active || !self.options.contention)
            && self.early_flips[self.columns[process].index()].binary_search(&control.point).is_ok()
    }

    /// Returns the registers that matter to any member of a family that is paused at `point`.
    pub fn live_in_family(&self, family: usize, point: Point) -> &RegSet {
        &self.live[family][&point]
    }

    /// Lists the pinned records in order.
    pub fn pinned(&self) -> impl Iterator<Item = NodeRef> {
        (0..self.first_loose()).map(NodeRef::new).filter(|&node| self.first_column(node).is_some())
    }

    /// Returns the column of a record's first slot, or `None` if the record is not pinned.
    pub fn first_column(&self, record: NodeRef) -> Option<usize> {
        *self.first_columns.get(record.index())?
    }

    /// Returns a number above those of all pinned records, from which the other nodes are numbered.
    pub fn first_loose(&self) -> usize {
        self.first_columns.len()
    }

    /// Returns the sort of each slot of a record with this layout.
    pub fn slots(&self, layout: LayoutId) -> &[SortId] {
        &self.slots[layout.index()]
    }

    /// Returns the slot of a process's private words, if the layout has any.
    pub fn private_slot(&self, layout: LayoutId, process: ProcessId) -> Option<usize> {
        let layout = self.program.layout(layout);
        (!layout.private.is_empty()).then_some(layout.slots + process.index())
    }
}
