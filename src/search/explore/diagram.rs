//! Each process as a state machine of its own: the states and transitions that some run of the program reaches.

use rustc_hash::FxHashMap;

use super::search::{SearchError, explore};
use crate::base::budget::Budget;
use crate::base::source::Span;
use crate::ir::{ProcessId, Program};
use crate::search::machine::{Options, Pending, TraceStep, World};

/// States and transitions are in the order that a breadth-first search meets them. State 0 is the initial one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagram {
    pub process: ProcessId,
    pub states: Vec<DiagramState>,
    pub transitions: Vec<DiagramTransition>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DiagramState {
    pub span: Span,
    pub pending: Pending,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DiagramTransition {
    pub from: usize,
    pub to: usize,
    /// Its nodes are numbered among those that the process holds, and not by when they were made.
    pub step: TraceStep,
}

/// One for each process.
pub fn diagrams(program: &Program, budget: &Budget) -> Result<Vec<Diagram>, SearchError> {
    let graph = explore(program, Options { events: true, transitions: true, ..Options::default() }, &[], budget)?;
    let world = World::new(program, budget)?;
    let begin = |process| {
        let thread = world.thread(process);
        let first = DiagramState { span: thread.span(program), pending: Pending::new(program, thread, world.heap()) };
        Diagram { process, states: vec![first], transitions: Vec::new() }
    };
    let mut diagrams: Vec<Diagram> = program.processes().map(begin).collect();
    let mut numbers: FxHashMap<(ProcessId, u32), usize> = FxHashMap::default();
    for label in graph.labels {
        let (Some(transition), diagram) = (label.transition, &mut diagrams[label.process.index()]) else { continue };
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
