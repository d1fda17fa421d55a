//! Each process as a state machine of its own: the states and transitions that some run of the program reaches.

use rustc_hash::FxHashMap;

use super::error::SearchError;
use super::search::explore;
use crate::base::budget::Budget;
use crate::base::source::Span;
use crate::ir::{ProcessId, Program};
use crate::search::machine::{Options, Pending, TraceStep, World};

/// The state machine of one process. States and transitions are in the order that a breadth-first search meets them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagram {
    /// This is the process that the diagram describes.
    pub process: ProcessId,
    /// These are the local states that the process reaches. State 0 is the initial one.
    pub states: Vec<DiagramState>,
    /// These are the steps that the process takes between its states.
    pub transitions: Vec<DiagramTransition>,
}

/// A local state of a process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DiagramState {
    /// The span is where the process stands in the source.
    pub span: Span,
    /// This is what the process is about to do.
    pub pending: Pending,
}

/// A step of a process from one local state to another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DiagramTransition {
    /// This is the position in `Diagram::states` of the state before the step.
    pub from: usize,
    /// This is the position in `Diagram::states` of the state after the step.
    pub to: usize,
    /// The step's nodes are numbered among those that the process holds, and not by when they were made.
    pub step: TraceStep,
}

/// Searches the whole program, and gives a diagram for each process.
pub fn diagrams(program: &Program, budget: &Budget) -> Result<Vec<Diagram>, SearchError> {
    let options = Options { events: true, transitions: true, ..Options::default() };
    let graph = explore(program, options, &[], budget)?;
    let world = World::new(program, budget)?;
    let begin = |process| {
        let thread = world.thread(process);
        let first = DiagramState { span: thread.span(program), pending: Pending::new(program, thread, world.heap()) };
        Diagram { process, states: vec![first], transitions: Vec::new() }
    };
    let mut diagrams: Vec<Diagram> = program.processes().map(begin).collect();
    let mut numbers: FxHashMap<(ProcessId, u32), usize> = FxHashMap::default();
    for label in graph.labels {
        let diagram = &mut diagrams[label.process.index()];
        let Some(transition) = label.transition else { continue };
        let transition = *transition;
        // Only the initial state is left before it has been entered.
        let from = *numbers.entry((label.process, transition.from)).or_insert(0);
        let to = *numbers.entry((label.process, transition.to)).or_insert_with(|| {
            diagram.states.push(DiagramState { span: transition.span, pending: transition.pending });
            diagram.states.len() - 1
        });
        diagram.transitions.push(DiagramTransition { from, to, step: transition.step });
    }
    Ok(diagrams)
}
