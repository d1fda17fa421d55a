//! What an edge of a graph says about its step.

use super::naming::Renaming;
use super::trace::{Pending, TraceStep};
use super::world::Move;
use crate::base::source::Span;
use crate::ir::interpreter::{Action, Event, Step};
use crate::ir::{Picker, ProcessId, id};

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
    /// Empty without `Options::events`. Their nodes are frozen, under the names that they have before the step.
    pub events: Vec<Event>,
    /// If the processes were then sorted: for each position, the one that its process came from.
    pub order: Option<Box<[ProcessId]>>,
    /// If the names of nodes then change.
    pub renaming: Option<Renaming>,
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
    pub fn new(process: ProcessId, step: &Step, is_first_outcome: bool) -> Label {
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
            renaming: None,
            transition: None,
        }
    }

    pub fn as_move(&self) -> Move {
        Move { process: self.process, outcome: self.outcome }
    }
}
