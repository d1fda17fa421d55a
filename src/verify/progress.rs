//! The progress verdicts. Each fails exactly when the graph has a certain kind of cycle.
//!
//! | Verdict | The cycle has a step inside a call, and |
//! |---|---|
//! | `wait_free` | that process does not return |
//! | `lock_free` | no process returns |
//! | `obstruction_free` | that process does not return, and no other steps |
//! | `terminating` | that process does not return, and every process with a call under way steps |

use rustc_hash::FxHashSet;

use super::Subject;
use super::counterexample::{Counterexample, Run};
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::ir::ProcessId;
use crate::ir::interpreter::Event;
use crate::search::explore::Graph;
use crate::search::explore::components::Components;
use crate::search::explore::edges::StateId;

/// Whether some step inside a call can be repeated for ever. If none can, every progress verdict holds.
pub fn has_cycle_in_call(graph: &Graph, components: &Components) -> bool {
    let repeats =
        |state, edge| graph.label(edge).inside.is_some() && components.together(state, graph.edges.target(edge));
    graph.edges.states().any(|state| graph.edges.range(state).any(|edge| repeats(state, edge)))
}

/// `components` are those of all the edges. If there is a cycle in a call, the graph's processes must not be sorted.
pub fn counterexample(
    subject: Subject,
    components: &Components,
    verdict: Verdict,
) -> Result<Option<Counterexample>, Limit> {
    let Subject { graph, object, .. } = subject;
    let edges = &graph.edges;
    let mut suspects: Vec<Option<ProcessId>> = Vec::new();
    for state in edges.states() {
        for edge in edges.range(state).filter(|&edge| components.together(state, edges.target(edge))) {
            let suspect = (verdict != Verdict::LockFree).then_some(graph.label(edge).process);
            if graph.label(edge).inside == Some(object) && !suspects.contains(&suspect) {
                suspects.push(suspect);
            }
        }
    }
    let mut shortest: Option<(Vec<usize>, Vec<usize>)> = None;
    for suspect in suspects {
        let Some((start, cycle)) = Cycles::new(subject, verdict, suspect)?.find() else { continue };
        let stem = graph.path_to(start);
        if shortest.as_ref().is_none_or(|(best_stem, best)| stem.len() + cycle.len() < best_stem.len() + best.len()) {
            shortest = Some((stem, cycle));
        }
    }
    let Some((stem, cycle)) = shortest else { return Ok(None) };
    let (start, run) = (stem.len(), Run::along(subject, &[stem, cycle].concat())?);
    Ok(Some(Counterexample::Loop { starved: run.call_at(start, run.steps[start].process), run, start }))
}

/// The processes that have a call under way on the object, perhaps more than once each.
fn under_way(Subject { graph, object, .. }: Subject, state: StateId) -> impl Iterator<Item = ProcessId> {
    let labels = graph.edges.range(state).map(|edge| graph.label(edge));
    let continuing = labels.filter(move |label| {
        label.inside == Some(object) && !matches!(label.events.first(), Some(Event::Invoke { .. }))
    });
    continuing.map(|label| label.process)
}

/// The cycles that a verdict forbids, in which the `suspect` starves, or anyone if there is none.
struct Cycles<'a> {
    subject: Subject<'a>,
    is_fair: bool,
    suspect: Option<ProcessId>,
    /// For each label, whether the cycle may have it.
    allowed: Vec<bool>,
    components: Components,
}

impl<'a> Cycles<'a> {
    fn new(subject: Subject<'a>, verdict: Verdict, suspect: Option<ProcessId>) -> Result<Cycles<'a>, Limit> {
        let allows = |label: &crate::search::machine::Label| {
            let is_suspect = suspect.is_none_or(|suspect| suspect == label.process);
            let returns = label.inside == Some(subject.object) && label.returns;
            if is_suspect { !returns } else { verdict != Verdict::ObstructionFree }
        };
        let (allowed, edges): (Vec<bool>, _) =
            (subject.graph.labels.iter().map(allows).collect(), &subject.graph.edges);
        let components = Components::filtered(edges, |edge| allowed[edges.label(edge) as usize], subject.budget)?;
        Ok(Cycles { subject, is_fair: verdict == Verdict::Terminating, suspect, allowed, components })
    }

    /// The nearest state on such a cycle, and the cycle's edges. The first of them is the starved call's.
    fn find(&self) -> Option<(StateId, Vec<usize>)> {
        let Subject { graph, object, .. } = self.subject;
        let mut movers = FxHashSet::default();
        for state in graph.edges.states().filter(|_| self.is_fair) {
            movers.extend(self.inner_edges(state).map(|edge| (self.components.of(state), graph.label(edge).process)));
        }
        let starves = |&edge: &usize| {
            graph.label(edge).inside == Some(object)
                && self.suspect.is_none_or(|suspect| suspect == graph.label(edge).process)
        };
        let is_fair = |state| {
            under_way(self.subject, state).all(|process| movers.contains(&(self.components.of(state), process)))
        };
        let (start, first) = graph.edges.states().find_map(|state| {
            self.inner_edges(state).find(starves).filter(|_| !self.is_fair || is_fair(state)).map(|edge| (state, edge))
        })?;

        let mut cycle = vec![first];
        let end = |cycle: &[usize]| graph.edges.target(cycle[cycle.len() - 1]);
        for process in under_way(self.subject, start).filter(|_| self.is_fair) {
            if cycle.iter().all(|&edge| graph.label(edge).process != process) {
                cycle.extend(self.path(end(&cycle), |edge| graph.label(edge).process == process));
            }
        }
        if end(&cycle) != start {
            cycle.extend(self.path(end(&cycle), |edge| graph.edges.target(edge) == start));
        }
        Some((start, cycle))
    }

    fn inner_edges(&self, state: StateId) -> impl Iterator<Item = usize> {
        let edges = &self.subject.graph.edges;
        edges.range(state).filter(move |&edge| {
            self.allowed[edges.label(edge) as usize] && self.components.together(state, edges.target(edge))
        })
    }

    /// A shortest path inside a component, up to and including an edge that is `wanted`.
    fn path(&self, from: StateId, wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        let edges = &self.subject.graph.edges;
        let is_inner =
            |edge| self.allowed[edges.label(edge) as usize] && self.components.together(from, edges.target(edge));
        edges.shortest_path(from, is_inner, wanted).expect("the component has the edge that is wanted")
    }
}
