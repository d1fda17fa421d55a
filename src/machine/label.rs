//! What an edge of a graph says about its step.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::shape::Shape;
use super::trace::{Pending, TraceStep};
use super::world::Move;
use crate::ir::{Action, Event, Heap, Kind, NodeRef, Picker, ProcessId, Record, Step, Ty, id};
use crate::source::Span;

id!(
    /// A label of a `Space`. Its value depends on the timing of threads.
    LabelId
);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub process: ProcessId,
    pub outcome: u64,
    pub kind: StepKind,
    /// A move is what an adversary picks: a flip with all its outcomes, or any other one edge. This is false for the
    /// outcomes of a flip after its first, whose edges follow it directly.
    pub starts_move: bool,
    /// The implemented object whose call the step is inside.
    pub inside: Option<u32>,
    /// Whether that call returns in this step.
    pub returns: bool,
    /// Empty without `Options::events`. For the nodes in arguments and responses, see `Space::settle_nodes`.
    pub events: Vec<Event>,
    /// If the processes were then sorted: for each position, the one that its process came from.
    pub order: Option<Box<[ProcessId]>>,
    /// `None` without `Options::transitions`.
    pub transition: Option<Box<LocalTransition>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StepKind {
    Access,
    Flip { weight: u64, total: u64 },
    Choose,
    Empty,
    Blocked,
}

/// A step as its own process sees it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LocalTransition {
    /// The process's states before and after. They mean nothing but whether two are the same.
    pub from: u32,
    pub to: u32,
    pub step: TraceStep,
    /// Where the step leaves the process.
    pub span: Span,
    pub pending: Pending,
}

impl Label {
    /// With no events and no transition.
    pub(super) fn new(process: ProcessId, step: &Step, is_first_outcome: bool) -> Label {
        let (kind, outcome) = match step.action {
            Action::Access { .. } => (StepKind::Access, 0),
            Action::Blocked { .. } => (StepKind::Blocked, 0),
            Action::Pick { by: Picker::Flip, outcome, weight, total, .. } => {
                (StepKind::Flip { weight, total }, outcome)
            }
            Action::Pick { by: Picker::Choose, outcome, .. } => (StepKind::Choose, outcome),
            Action::Empty => (StepKind::Empty, 0),
        };
        let (starts_move, inside) = (is_first_outcome || kind == StepKind::Choose, step.call.map(|call| call.object));
        let returns = step.events.iter().any(|event| matches!(event, Event::Return { .. }));
        Label {
            process,
            outcome,
            kind,
            starts_move,
            inside,
            returns,
            events: Vec::new(),
            order: None,
            transition: None,
        }
    }

    /// The same step by the process that was at this one's position, with no sorting after it.
    pub fn unsorted(&self, process: ProcessId) -> Label {
        let mut label = Label { process, order: None, ..self.clone() };
        for event in &mut label.events {
            // Where there is any sorting, a process marks only itself.
            if let Event::Lin { process: marked, .. } = event
                && *marked == i64::from(self.process.0)
            {
                *marked = process.0.into();
            }
        }
        label
    }

    pub fn as_move(&self) -> Move {
        Move { process: self.process, outcome: self.outcome }
    }
}

/// The nodes that calls have passed and returned, told apart by their immutable fields alone. Those of the initial
/// heap keep their numbers, so the initial state of a specification can be used as it is.
pub(super) struct Frozen(Mutex<FrozenTable>);

struct FrozenTable {
    heap: Heap,
    numbers: FxHashMap<Record, i64>,
}

impl Frozen {
    pub fn new(initial: &Heap) -> Frozen {
        let bare = |record: &Record| Record { layout: record.layout, fields: record.fields.clone(), objects: vec![] };
        let records: Vec<Record> = initial.records.iter().map(bare).collect();
        let numbers = records.iter().enumerate().rev().map(|(index, record)| (record.clone(), index as i64)).collect();
        Frozen(Mutex::new(FrozenTable { heap: Heap { records }, numbers }))
    }

    pub fn heap(&self) -> Heap {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).heap.clone()
    }

    /// Replaces the nodes of `heap` in an event by frozen ones.
    pub fn export(&self, shape: &Shape, heap: &Heap, event: &mut Event) {
        let (words, kinds) = match event {
            Event::Invoke { call, args, .. } => {
                (args, call.op(shape.program).params.iter().flat_map(Ty::kinds).collect())
            }
            Event::Return { call, response, .. } => (response, call.op(shape.program).result.kinds()),
            Event::Lin { .. } | Event::Print(_) => return,
        };
        for (word, _) in words.iter_mut().zip(kinds).filter(|(_, kind)| *kind == Kind::Node) {
            *word = self.0.lock().unwrap_or_else(PoisonError::into_inner).freeze(shape, heap, *word);
        }
    }
}

impl FrozenTable {
    /// Immutable fields form no cycle, but may form a chain too long for recursion.
    fn freeze(&mut self, shape: &Shape, heap: &Heap, node: i64) -> i64 {
        let is_pinned = |word: i64| shape.first_column(NodeRef(word as u32)).is_some();
        if is_pinned(node) {
            return node;
        }
        let mut frozen: FxHashMap<i64, i64> = FxHashMap::default();
        let mut pending = vec![node];
        while let Some(&top) = pending.last() {
            let (record, waiting) = (&heap[NodeRef(top as u32)], pending.len());
            let mut fields = record.fields.clone();
            for (word, &kind) in fields.iter_mut().zip(&shape.program.layout(record.layout).fields) {
                match frozen.get(word) {
                    _ if kind != Kind::Node || is_pinned(*word) => {}
                    Some(&number) => *word = number,
                    None => pending.push(*word),
                }
            }
            if pending.len() == waiting {
                let record = Record { layout: record.layout, fields, objects: Vec::new() };
                let number = self.numbers.entry(record).or_insert_with_key(|record| {
                    self.heap.records.push(record.clone());
                    self.heap.records.len() as i64 - 1
                });
                frozen.insert(top, *number);
                pending.pop();
            }
        }
        frozen[&node]
    }
}
