//! Finds a path to an entrance along which every process that stops there may fairly do so.
//!
//! A process of a generated client may stop between any two calls, but the run is fair only if its calls have led the
//! protocol back to its first phase. A state does not tell that, since a process that is done forgets its phase. So a
//! monitor follows the calls on the path to the state.

use rustc_hash::FxHashMap;

use super::fairness::Entrance;
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::ir::interpreter::Event;
use crate::ir::{ProcessId, id};
use crate::search::explore::edges::EdgeId;
use crate::verify::check::monitor::{Monitor, shortest_rejected};
use crate::verify::check::subject::{Subject, fault_found};

const FIRST_PHASE: usize = 0;

id!(
    /// The phases of all the processes have this number in the monitor. With 0, each is in the first phase.
    PhasesId
);

/// Finds a shortest path of the graph that may take one of the entrances, and gives it with that entrance.
pub fn nearest(subject: Subject, mut entrances: Vec<Entrance>) -> Result<Option<(Vec<EdgeId>, Entrance)>, Limit> {
    entrances.sort_by_key(|entrance| entrance.state);
    let Some(first) = entrances.first() else { return Ok(None) };
    if first.stopped.is_empty() {
        let stem = subject.graph.path_to(first.state);
        return Ok(Some((stem, entrances.swap_remove(0))));
    }
    let mut monitor = PhaseMonitor::new(subject, &entrances);
    let Some(stem) = fault_found(shortest_rejected(subject, &mut monitor))? else { return Ok(None) };
    let taken = monitor.taken.expect("the monitor rejects only at an entrance");
    Ok(Some((stem, entrances.swap_remove(taken))))
}

/// This monitor follows the phase of the process at each position, and rejects a path that may take an entrance.
struct PhaseMonitor<'a> {
    subject: Subject<'a>,
    /// The entrances are sorted by their states in the graph.
    entrances: &'a [Entrance],
    /// The entrances of state `s` are those at `offsets[s]..offsets[s + 1]`.
    offsets: Vec<u32>,
    /// Each state of the monitor has the phase of the process at each position.
    phases: Numbering<Vec<usize>>,
    /// This map remembers the phases after an edge, by the number of the edge's label.
    successors: FxHashMap<(PhasesId, u32), PhasesId>,
    /// The path that was rejected may take the entrance at this place.
    taken: Option<usize>,
}

impl<'a> PhaseMonitor<'a> {
    fn new(subject: Subject<'a>, entrances: &'a [Entrance]) -> PhaseMonitor<'a> {
        let mut phases = Numbering::default();
        phases.number(vec![FIRST_PHASE; subject.program.procs]);
        let mut offsets = vec![0; subject.graph.state_count() + 1];
        for entrance in entrances {
            offsets[entrance.state.index() + 1] += 1;
        }
        for state in 1..offsets.len() {
            offsets[state] += offsets[state - 1];
        }
        PhaseMonitor { subject, entrances, offsets, phases, successors: FxHashMap::default(), taken: None }
    }

    fn successor(&mut self, before: PhasesId, edge: EdgeId) -> PhasesId {
        let graph = self.subject.graph;
        *self.successors.entry((before, graph.edges.label(edge))).or_insert_with(|| {
            let label = graph.label(edge);
            let mut phases = self.phases[before.0].clone();
            if let Some(Event::Invoke { call, .. }) = label.events.first() {
                let own = &mut phases[label.process.index()];
                *own = self.subject.protocol().after(*own, call.op).expect("a generated client keeps to the protocol");
            }
            PhasesId(self.phases.number(label.permute(&phases)))
        })
    }
}

impl Monitor for PhaseMonitor<'_> {
    type State = PhasesId;

    const ACTIVITY: &'static str = "following the protocol";

    fn step(&mut self, before: PhasesId, edge: EdgeId) -> Result<Option<PhasesId>, Limit> {
        let after = self.successor(before, edge);
        let target = self.subject.graph.edges.target(edge).index();
        let may_stop = |position: &ProcessId| self.phases[after.0][position.index()] == FIRST_PHASE;
        let mut at_target = self.offsets[target] as usize..self.offsets[target + 1] as usize;
        self.taken = at_target.find(|&entrance| self.entrances[entrance].stopped.iter().all(may_stop));
        Ok(if self.taken.is_some() { None } else { Some(after) })
    }

    fn is_as_strict(&self, earlier: PhasesId, later: PhasesId) -> bool {
        earlier == later
    }

    fn size(&self) -> usize {
        self.phases.len() * self.subject.program.procs
    }
}
