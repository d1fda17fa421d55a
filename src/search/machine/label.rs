//! What an edge of a graph says about its step.

use super::trace::{Pending, TraceStep};
use super::world::Move;
use crate::base::source::Span;
use crate::ir::interpreter::{Action, Event, Step};
use crate::ir::{Cost, ObjectId, Picker, ProcessId, id};

id!(
    /// A label of a `Space`. Its value depends on the timing of threads.
    LabelId
);

/// An edge is one step, or several steps of one process: see `Pruning`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub process: ProcessId,
    /// The outcomes of the steps before the last.
    pub deferred: Vec<u64>,
    /// The outcome of the last step.
    pub outcome: u64,
    /// The kind of the last step, or of the flip that began its turn.
    pub kind: StepKind,
    /// What the steps add to each of `Cost::ALL`.
    pub costs: [u8; 3],
    /// Whether no other process could move, because this one is in its turn or takes its flip early.
    pub is_forced: bool,
    /// A move is what an adversary picks: a flip with all its outcomes, or any other one edge. This is false for the
    /// outcomes of a flip after its first, whose edges follow it directly.
    pub starts_move: bool,
    /// The implemented object whose call the last step is inside.
    pub inside: Option<ObjectId>,
    /// Whether that call begins on this edge, and whether it returns on it.
    pub invokes: bool,
    pub returns: bool,
    /// Whether the run is cut at the last step. Such an edge has no events, and leads back to its own state.
    pub is_cut: bool,
    /// The `assume` that cuts it, unless the bound on nodes does.
    pub assumption: Option<Span>,
    /// Whether a call begins on this edge and does not return in its first step.
    pub opens_call: bool,
    /// Empty without `Options::events`. Their nodes are frozen, under the names that they have before the edge.
    pub events: Vec<Event>,
    /// If the processes were then sorted: for each position, the one that its process came from.
    pub order: Option<Box<[ProcessId]>>,
    /// If the names of nodes then change.
    pub renaming: Option<Renaming>,
    /// Only the label of a lone access has one, and only until it is put on an edge.
    pub access: Option<(AccessKind, WordSets)>,
    /// Whether the step is a pick that leaves every live variable live and as it was. It too is not kept on an edge.
    pub keeps_variables: bool,
    /// `None` without `Options::transitions`.
    pub transition: Option<Box<LocalTransition>>,
}

/// Why a run goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cut {
    Assumption(Span),
    Nodes,
}

/// For each name after an edge, the node's name before it. The nodes that the edge makes come after those of its state.
/// A node that is not listed is gone for good.
pub type Renaming = Box<[u32]>;

/// The words of an object that an access reads or writes, and those that it changes. Each has the bit of its place
/// modulo 64.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct WordSets {
    pub touched: u64,
    pub changed: u64,
}

impl WordSets {
    /// Unless two accesses to one object conflict, they commute.
    #[inline]
    pub fn conflicts_with(self, other: WordSets) -> bool {
        self.changed & other.touched != 0 || other.changed & self.touched != 0
    }

    #[inline]
    pub fn union(self, other: WordSets) -> WordSets {
        WordSets { touched: self.touched | other.touched, changed: self.changed | other.changed }
    }
}

/// Accesses that are expected to race, or not to race, together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AccessKind {
    pub span: Span,
    /// The operation whose call it is inside.
    pub op: Option<u32>,
    pub changes: bool,
    /// Whether the object's words are all zero, as those of a link that is yet to be set.
    pub is_blank: bool,
    /// Whether the object's index is the number of the process, as with a single-writer register.
    pub is_own: bool,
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
    pub fn new(process: ProcessId, step: &Step, is_first_outcome: bool) -> Label {
        let kind = match step.action {
            Action::Access { .. } => StepKind::Access,
            Action::Blocked { .. } => StepKind::Blocked,
            Action::Pick { by: Picker::Flip, weight, total, .. } => StepKind::Flip { weight, total },
            Action::Pick { by: Picker::Choose, .. } => StepKind::Choose,
            Action::Empty => StepKind::Empty,
        };
        let starts_move = is_first_outcome || !matches!(kind, StepKind::Flip { .. });
        let inside = step.call.map(|call| call.object);
        let returns = step.events.iter().any(|event| matches!(event, Event::Return { .. }));
        let invokes = matches!(step.events.first(), Some(Event::Invoke { .. }));
        Label {
            process,
            deferred: Vec::new(),
            invokes,
            is_cut: false,
            assumption: None,
            opens_call: invokes && !returns,
            access: None,
            keeps_variables: false,
            outcome: step.outcome(),
            kind,
            costs: Cost::ALL.map(|cost| if kind == StepKind::Access { cost.of_access(step.remote) as u8 } else { 0 }),
            is_forced: false,
            starts_move,
            inside,
            returns,
            events: Vec::new(),
            order: None,
            renaming: None,
            transition: None,
        }
    }

    pub fn cut(&self) -> Option<Cut> {
        self.is_cut.then(|| self.assumption.map_or(Cut::Nodes, Cut::Assumption))
    }

    pub fn cost(&self, cost: Cost) -> u64 {
        self.costs[cost as usize].into()
    }

    /// Where the process that moved sits after the edge.
    pub fn position_after(&self) -> ProcessId {
        self.position_of(self.process)
    }

    /// The last step.
    pub fn as_move(&self) -> Move {
        Move { process: self.process, outcome: self.outcome }
    }

    pub fn moves(&self) -> impl Iterator<Item = Move> {
        self.deferred.iter().chain([&self.outcome]).map(|&outcome| Move { process: self.process, outcome })
    }

    pub fn returns_from(&self, object: ObjectId) -> bool {
        self.inside == Some(object) && self.returns
    }

    /// Whether the edge can be taken for ever. Where calls are counted an invocation cannot, whatever cycle covering has
    /// put it on.
    pub fn may_repeat(&self, counts_calls: bool) -> bool {
        !(self.is_cut || (counts_calls && self.invokes))
    }

    /// Where the process at a position sits after the edge.
    pub fn position_of(&self, before: ProcessId) -> ProcessId {
        let moved = self.order.as_ref().and_then(|order| order.iter().position(|&from| from == before));
        moved.map_or(before, ProcessId::new)
    }

    /// Rearranges what is known of the process at each position, as the edge rearranges the processes.
    pub fn permute<T: Copy>(&self, by_position: &[T]) -> Vec<T> {
        match &self.order {
            Some(order) => order.iter().map(|from| by_position[from.index()]).collect(),
            None => by_position.to_vec(),
        }
    }

    /// Whether the process has a call under way on the object before the edge.
    pub fn continues_call_on(&self, object: ObjectId) -> bool {
        self.inside == Some(object) && !self.invokes
    }

    pub(super) fn is_pick_outside_calls(&self) -> bool {
        self.inside.is_none() && matches!(self.kind, StepKind::Flip { .. } | StepKind::Choose)
    }
}
