//! Finds a way to an entrance along which every process that stops there may fairly do so.
//!
//! A process of a generated client may stop between any two calls, but the run is fair only if its calls have led the
//! protocol back to its first phase. A state does not tell that, since a process that is done forgets its phase. So a
//! monitor follows the calls on the way to the state.

use rustc_hash::FxHashMap;

use super::fairness::Entrance;
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::ir::ProcessId;
use crate::ir::interpreter::Event;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::monitor::{Monitor, shortest_rejected};
use crate::verify::check::subject::{Subject, given_up};

/// A shortest path of the graph that may take one of the entrances, and that entrance.
pub fn nearest(subject: Subject, mut entrances: Vec<Entrance>) -> Result<Option<(Vec<EdgeId>, Entrance)>, Limit> {
    entrances.sort_by_key(|entrance| entrance.state);
    if entrances.first().is_none_or(|entrance| entrance.stopped.is_empty()) {
        return Ok(entrances.into_iter().next().map(|it| (subject.graph.path_to(it.state), it)));
    }
    let mut monitor = PhaseMonitor::new(subject, &entrances);
    let (stem, taken) = (given_up(shortest_rejected(subject, &mut monitor))?.flatten(), monitor.taken);
    Ok(stem.zip(taken).map(|(stem, taken)| (stem, entrances.swap_remove(taken))))
}

/// Follows the phase of the process at each position, and rejects a path that may take an entrance.
struct PhaseMonitor<'a> {
    subject: Subject<'a>,
    /// They are sorted by their states in the graph.
    entrances: &'a [Entrance],
    /// For each state of the graph and one more, where its entrances begin.
    offsets: Vec<u32>,
    states: Numbering<Vec<usize>>,
    /// By a state and a label.
    successors: FxHashMap<(u32, u32), u32>,
    taken: Option<usize>,
}

impl<'a> PhaseMonitor<'a> {
    fn new(subject: Subject<'a>, entrances: &'a [Entrance]) -> PhaseMonitor<'a> {
        let mut states = Numbering::default();
        states.number(vec![0; subject.program.procs]);
        let mut offsets = vec![0; subject.graph.state_count() + 1];
        entrances.iter().for_each(|entrance| offsets[entrance.state.index() + 1] += 1);
        (1..offsets.len()).for_each(|state| offsets[state] += offsets[state - 1]);
        PhaseMonitor { subject, entrances, offsets, states, successors: FxHashMap::default(), taken: None }
    }

    fn successor(&mut self, state: u32, edge: EdgeId) -> u32 {
        let graph = self.subject.graph;
        *self.successors.entry((state, graph.edges.label(edge))).or_insert_with(|| {
            let (label, mut phases) = (graph.label(edge), self.states[state].clone());
            if let Some(Event::Invoke { call, .. }) = label.events.first() {
                let own = &mut phases[label.process.index()];
                *own = self.subject.protocol().after(*own, call.op).expect("a generated client keeps to the protocol");
            }
            self.states.number(label.permute(&phases))
        })
    }
}

impl Monitor for PhaseMonitor<'_> {
    const ACTIVITY: &'static str = "following the protocol";

    fn step(&mut self, state: u32, edge: EdgeId) -> Result<Option<u32>, Limit> {
        let (after, target) = (self.successor(state, edge), self.subject.graph.edges.target(edge).index());
        let may_stop = |position: &ProcessId| self.states[after][position.index()] == 0;
        let mut here = self.offsets[target] as usize..self.offsets[target + 1] as usize;
        self.taken = here.find(|&entrance| self.entrances[entrance].stopped.iter().all(may_stop));
        Ok(self.taken.is_none().then_some(after))
    }

    fn is_as_strict(&self, earlier: u32, later: u32) -> bool {
        earlier == later
    }

    fn size(&self) -> usize {
        self.states.len() * self.subject.program.procs
    }
}
