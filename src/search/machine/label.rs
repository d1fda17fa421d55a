//! What an edge of a graph says about its step.

use super::concrete::{Move, Pending, TraceStep};
use crate::base::source::Span;
use crate::ir::interpreter::{Action, Event, Step};
use crate::ir::{Cost, ObjectId, Picker, ProcessId, id};

id!(
    /// A label's id is its number in a `Space`, which depends on the timing of threads.
    LabelId
);

/// A label describes an edge, which is one step or several steps of one process. `Pruning` says which are joined.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    /// The process at this position of the state takes the steps.
    pub process: ProcessId,
    /// These are the outcomes of the steps before the last.
    pub deferred: Vec<u64>,
    /// This is the outcome of the last step.
    pub outcome: u64,
    /// This is the kind of the last step, or of the flip that began its turn.
    pub kind: StepKind,
    /// The steps add this much to each of `Cost::ALL`.
    pub costs: [u8; 3],
    /// An edge is forced if no other process could move, because this one is in its turn or takes its flip early.
    pub is_forced: bool,
    /// A move is what an adversary picks: a flip with all its outcomes, or any other one edge. This is false for the
    /// outcomes of a flip after its first, whose edges follow it directly.
    pub starts_move: bool,
    /// The last step is inside a call on this implemented object.
    pub inside: Option<ObjectId>,
    /// The edge invokes if a call begins on it.
    pub invokes: bool,
    /// The edge returns if a call ends in its last step.
    pub returns: bool,
    /// The edge is cut if the run goes no further than its last step. It then has no events, and leads back to its own
    /// state.
    pub is_cut: bool,
    /// This `assume` cuts the edge. A cut edge without one is cut by the bound on nodes.
    pub assumption: Option<Span>,
    /// The edge opens a call if one begins on it and does not return in its first step.
    pub opens_call: bool,
    /// The events of the steps are kept only with `Options::events`. Their nodes are frozen, under the names that they
    /// have before the edge.
    pub events: Vec<Event>,
    /// If the processes were sorted after the steps, the order gives for each position the one that its process came
    /// from.
    pub order: Option<Box<[ProcessId]>>,
    /// The renaming is given if the names of nodes change on the edge.
    pub renaming: Option<Renaming>,
    /// The kind and the words of an access are kept in the label of a lone step, and only until it is put on an edge.
    pub access: Option<(AccessKind, WordSets)>,
    /// A pick keeps the variables if it leaves every live one live and as it was. This is not kept on an edge.
    pub keeps_variables: bool,
    /// The step as its own process sees it is kept only with `Options::transitions`.
    pub transition: Option<Box<LocalTransition>>,
}

/// A cut says why a run goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cut {
    /// The `assume` at this place was false.
    Assumption(Span),
    /// More nodes could be reached than `Pruning::most_nodes` allows.
    Nodes,
}

/// A renaming gives, for each name after an edge, the node's name before it. The nodes that the edge makes come after
/// those of its state. A node that is not listed is gone for good.
pub type Renaming = Box<[u32]>;

/// Word sets say which words of an object an access uses. Each word has the bit of its place modulo 64.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct WordSets {
    /// The access reads or writes these words.
    pub touched: u64,
    /// The access changes these words.
    pub changed: u64,
}

impl WordSets {
    /// Tells whether either of two accesses to one object changes a word that the other touches. If not, they commute.
    #[inline]
    pub fn conflicts_with(self, other: WordSets) -> bool {
        self.changed & other.touched != 0 || other.changed & self.touched != 0
    }

    /// Returns the words that two accesses use between them.
    #[inline]
    pub fn union(self, other: WordSets) -> WordSets {
        WordSets { touched: self.touched | other.touched, changed: self.changed | other.changed }
    }
}

/// A kind groups the accesses that are expected to race, or not to race, together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AccessKind {
    /// The accesses are at this place in the source.
    pub span: Span,
    /// The accesses are inside a call of this operation.
    pub op: Option<u32>,
    /// This tells whether the accesses change their object.
    pub changes: bool,
    /// An object is blank if its words are all zero, as are those of a link that is yet to be set.
    pub is_blank: bool,
    /// An object is a process's own if its index is the number of the process, as with a single-writer register.
    pub is_own: bool,
}

/// The kind of a step says what it does besides running local code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StepKind {
    /// The step applies an operation to an atomic object.
    Access,
    /// The step is a flip, and this outcome has the probability `weight / total`.
    Flip { weight: u64, total: u64 },
    /// The step is a choice that the adversary makes.
    Choose,
    /// The step is a call that has no step of its own, or that stopped before its first.
    Empty,
    /// The step tries an operation whose guard is false.
    Blocked,
}

/// A local transition is a step as its own process sees it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LocalTransition {
    /// This number stands for the process's state before the step. It only tells whether two states are the same.
    pub from: u32,
    /// This number stands for the process's state after the step, in the same way as `from`.
    pub to: u32,
    /// This is the step as people read it.
    pub step: TraceStep,
    /// The step leaves the process at this place in the source.
    pub span: Span,
    /// The process would do this after the step.
    pub pending: Pending,
}

impl Label {
    /// Makes the label of one step, with no events and no transition.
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

    /// Tells why the run is cut on this edge, if it is.
    pub fn cut(&self) -> Option<Cut> {
        self.is_cut.then(|| self.assumption.map_or(Cut::Nodes, Cut::Assumption))
    }

    /// Returns what the edge adds to a cost.
    pub fn cost(&self, cost: Cost) -> u64 {
        self.costs[cost as usize].into()
    }

    /// Returns the position, after the edge, of the process that moved.
    pub fn position_after(&self) -> ProcessId {
        self.position_of(self.process)
    }

    /// Returns the move of the edge's last step.
    pub fn as_move(&self) -> Move {
        Move { process: self.process, outcome: self.outcome }
    }

    /// Lists the moves of all the edge's steps, in order.
    pub fn moves(&self) -> impl Iterator<Item = Move> {
        self.deferred.iter().chain([&self.outcome]).map(|&outcome| Move { process: self.process, outcome })
    }

    /// Tells whether a call on the object returns on this edge.
    pub fn returns_from(&self, object: ObjectId) -> bool {
        self.inside == Some(object) && self.returns
    }

    /// Tells whether the edge can be taken for ever. Where calls are counted an invocation cannot, whatever cycle
    /// covering has put it on.
    pub fn may_repeat(&self, counts_calls: bool) -> bool {
        !(self.is_cut || (counts_calls && self.invokes))
    }

    /// Returns the position, after the edge, of the process that was at `before`.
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

    /// Tells whether the process has a call under way on the object before the edge.
    pub fn continues_call_on(&self, object: ObjectId) -> bool {
        self.inside == Some(object) && !self.invokes
    }

    /// Tells whether the step is a flip or a choice that is not inside a call on an implemented object.
    pub(super) fn is_pick_outside_calls(&self) -> bool {
        self.inside.is_none() && matches!(self.kind, StepKind::Flip { .. } | StepKind::Choose)
    }
}
