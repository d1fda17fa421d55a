//! Follows one process round the cycles of a graph whose processes are sorted.
//!
//! A node here is a state with the position of the suspect, which each edge moves as it sorts the processes. Every run
//! of the program is a path here, for each suspect. A cycle here can be repeated for ever by the program, with the same
//! process as its suspect. So a call can starve exactly if it can here, in a graph that has a node for each state and
//! process, and not for each permutation (Emerson and Sistla, "Utilizing symmetry when model-checking under fairness
//! assumptions", 1997).

use std::collections::BTreeSet;

use super::cover::Cover;
use super::recurrence::Recurrence;
use super::restriction::{Admitted, Restriction};
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::ir::ProcessId;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::verify::check::subject::Subject;

/// The cycles of a subject are the components of its graph in which a call on its object might starve.
pub struct Cycles<'a> {
    /// The calls are those on this subject's object.
    pub subject: Subject<'a>,
    /// The recurrence has all the components of the graph, with their edges.
    pub recurrence: &'a Recurrence<'a>,
    /// These states lie in the components in which a call might starve.
    states: Vec<StateId>,
    /// Each state of the graph that is among `states` has its place there.
    places: Vec<u32>,
    /// The processes at these positions repeat a step of a call.
    callers: BTreeSet<ProcessId>,
    /// If this is given, each edge of the graph says here whether it may count as a step that starves.
    may_starve: Option<&'a [bool]>,
}

impl<'a> Cycles<'a> {
    /// Gathers the components of the recurrence that are worth a look.
    pub fn new(
        subject: Subject<'a>,
        recurrence: &'a Recurrence<'a>,
        is_worth_a_look: impl Fn(&[StateId]) -> bool,
    ) -> Result<Cycles<'a>, Limit> {
        let mut meter = Meter::new(subject.budget);
        let mut states: Vec<StateId> = Vec::new();
        for component in recurrence.components.iter() {
            meter.spend(4 * component.len())?;
            if is_worth_a_look(component) {
                states.extend(component);
            }
        }
        let state_bound = states.iter().max().map_or(0, |last| last.index() + 1);
        let mut places = vec![0; state_bound];
        let mut callers = BTreeSet::new();
        for (place, &state) in (0..).zip(&states) {
            places[state.index()] = place;
            for label in recurrence.edges(state).map(|edge| subject.graph.label(edge)) {
                meter.spend(1)?;
                if label.inside == Some(subject.object) {
                    callers.insert(label.process);
                }
            }
        }
        Ok(Cycles { subject, recurrence, states, places, callers, may_starve: None })
    }

    /// Lets only some edges of the graph count as steps that starve, so that a cycle must have one of those.
    pub fn starving_only_at(self, may_starve: &'a [bool]) -> Cycles<'a> {
        Cycles { may_starve: Some(may_starve), ..self }
    }

    /// Tells whether a state lies in one of the components.
    pub fn contains(&self, state: StateId) -> bool {
        self.places.get(state.index()).is_some_and(|&place| self.states[place as usize] == state)
    }

    /// Says what an edge is under a restriction, and gives `None` if the run may not repeat it.
    #[inline]
    pub fn admits(&self, restriction: Restriction, edge: EdgeId, is_by_suspect: bool) -> Option<Admitted> {
        let admitted = restriction.admits(self.subject.graph.label(edge), self.subject.object, is_by_suspect)?;
        let may_starve = self.may_starve.is_none_or(|may_starve| may_starve[edge.index()]);
        Some(if may_starve { admitted } else { Admitted::Other })
    }

    /// Gives the sets of positions among which a suspect can move, each sorted. A restriction that has no suspect gets
    /// one set with one position, which means nothing.
    pub fn suspects(&self, restriction: Restriction) -> BTreeSet<Vec<ProcessId>> {
        let groups = &self.subject.program.interchangeable;
        let positions = |caller: &ProcessId| {
            if !restriction.has_suspect() {
                return vec![ProcessId(0)];
            }
            let group = groups.iter().find(|group| group.contains(caller));
            group.cloned().unwrap_or_else(|| vec![*caller])
        };
        self.callers.iter().map(positions).collect()
    }

    /// Makes the cover that has a node for each state and each of the positions, with the suspect there.
    pub fn following(&self, positions: &[ProcessId], restriction: Restriction) -> Result<Cover<'a>, Limit> {
        let Subject { graph, budget, .. } = self.subject;
        let node_count = self.states.len() * positions.len();
        budget.report("following cycles", node_count as u64, "state");
        let mut meter = Meter::new(budget);
        let mut cover = Cover::new(self.subject);
        for &state in &self.states {
            for &suspect in positions {
                for edge in self.recurrence.edges(state) {
                    meter.spend(4)?;
                    let label = graph.label(edge);
                    let Some(admitted) = self.admits(restriction, edge, label.process == suspect) else { continue };
                    let rank = match positions {
                        [_] => 0,
                        _ => positions.binary_search(&label.position_of(suspect)).expect("a group keeps its members"),
                    };
                    let place = self.places[graph.edges.target(edge).index()] as usize;
                    cover.push(edge, StateId::new(place * positions.len() + rank), admitted);
                }
                cover.finish_node(state);
            }
            if node_count.max(cover.edges.edge_count()) >= i32::MAX as usize {
                return Err(Limit::Capacity(format!("cycles of over {} steps", i32::MAX)));
            }
        }
        Ok(cover)
    }
}
