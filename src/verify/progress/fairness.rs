//! Which processes may stand still while a call starves, and whether the others can all keep moving.

use super::orbits::Orbits;
use super::recurrence::Recurrence;
use super::region::CycleRegion;
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::base::model::Verdict;
use crate::ir::ProcessId;
use crate::search::explore::edges::StateId;
use crate::verify::check::subject::Subject;

/// The fairness of a verdict says who must keep stepping in a run that refutes it.
#[derive(Clone, Copy, PartialEq)]
pub enum Fairness {
    /// No process must keep stepping.
    None,
    /// Every process that has a call under way must keep stepping.
    Callers,
    /// Every process that has not finished must keep stepping.
    Unfinished,
}

/// An entrance is a state of the graph from which a fair run can starve a call.
pub struct Entrance {
    /// The run goes round cycles through this state.
    pub state: StateId,
    /// The process at this position has the call that starves.
    pub suspect: ProcessId,
    /// The generated processes at these positions stop for good, and so must be in the first phase.
    pub stopped: Vec<ProcessId>,
}

impl Fairness {
    /// Gives the fairness that a progress verdict assumes.
    pub fn of(verdict: Verdict) -> Fairness {
        match verdict {
            Verdict::Terminating => Fairness::Callers,
            Verdict::DeadlockFree | Verdict::StarvationFree => Fairness::Unfinished,
            _ => Fairness::None,
        }
    }

    /// Lists the positions of the processes that must move from a state, whatever their phases are. A position may be
    /// listed more than once.
    pub fn obliged<'a>(self, subject: Subject<'a>, state: StateId) -> impl Iterator<Item = ProcessId> + 'a {
        let Subject { program, graph, object, .. } = subject;
        let labels = graph.edges.range(state).map(|edge| graph.label(edge));
        let obliged = labels.filter(move |label| match self {
            Fairness::None => false,
            Fairness::Unfinished if !program.is_generated => true,
            Fairness::Callers | Fairness::Unfinished => label.continues_call_on(object),
        });
        obliged.map(|label| label.process)
    }

    /// Tells whether it matters in which phase a process stops.
    pub fn reads_phases(self, subject: Subject) -> bool {
        self == Fairness::Unfinished && subject.program.is_generated && !subject.protocol().transitions.is_empty()
    }
}

/// Tells whether some call under way in a state has no edge back to that state. A lock makes many such states, and no
/// fair run stays in one.
pub fn leaves_a_call_out(subject: Subject, recurrence: &Recurrence, state: StateId) -> bool {
    let graph = subject.graph;
    let loops = || recurrence.edges(state).map(|edge| graph.label(edge));
    let labels = graph.edges.range(state).map(|edge| graph.label(edge));
    let mut under_way = labels.filter(|label| label.continues_call_on(subject.object));
    // A loop that sorts the processes may let them take turns at one position.
    let keeps_positions = loops().all(|label| label.order.is_none());
    keeps_positions && under_way.any(|call| loops().all(|label| label.process != call.process))
}

/// Lists the entrances to the components in which everyone can move who must. Of the entrances at which no process
/// stops, which every path may take, only the nearest is listed.
pub fn entrances(region: &CycleRegion, fairness: Fairness) -> Result<Vec<Entrance>, Limit> {
    let cover = region.cover;
    let subject = cover.subject;
    let mut meter = Meter::new(subject.budget);
    let mut orbits = Orbits::new(region);
    let mut guarded = Vec::new();
    let mut nearest_open: Option<Entrance> = None;
    for node in cover.edges.states() {
        meter.spend(8)?;
        let Some(step) = region.starving_edge(node) else { continue };
        let suspect = cover.label(step).process;
        let mut entrance = Entrance { state: cover.state(node), suspect, stopped: Vec::new() };
        if fairness != Fairness::None {
            orbits.visit_component(node, &mut meter)?;
            if !fairness.obliged(subject, entrance.state).all(|position| orbits.moves(node, position)) {
                continue;
            }
        }
        if fairness.reads_phases(subject) {
            entrance.stopped.extend(subject.program.processes().filter(|&position| !orbits.moves(node, position)));
        }
        if !entrance.stopped.is_empty() {
            guarded.push(entrance);
        } else if nearest_open.as_ref().is_none_or(|nearest| entrance.state < nearest.state) {
            nearest_open = Some(entrance);
        }
    }
    guarded.extend(nearest_open);
    Ok(guarded)
}
