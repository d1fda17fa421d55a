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
use super::restriction::Restriction;
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::ir::ProcessId;
use crate::search::explore::edges::StateId;
use crate::verify::check::subject::Subject;

/// The components of a graph in which a call on the subject's object might starve.
pub struct Cycles<'a> {
    pub subject: Subject<'a>,
    pub recurrence: &'a Recurrence<'a>,
    /// The states of those components.
    states: Vec<StateId>,
    /// Where each state of the graph is among `states`, if it is there.
    places: Vec<u32>,
    /// The positions of the processes that repeat a step of a call.
    callers: BTreeSet<ProcessId>,
}

impl<'a> Cycles<'a> {
    /// A component is left out unless it is worth a look.
    pub fn new(
        subject: Subject<'a>,
        recurrence: &'a Recurrence<'a>,
        is_worth_a_look: impl Fn(&[StateId]) -> bool,
    ) -> Result<Cycles<'a>, Limit> {
        let mut meter = Meter::new(subject.budget);
        let mut cycles =
            Cycles { subject, recurrence, states: Vec::new(), places: Vec::new(), callers: BTreeSet::new() };
        for component in recurrence.components.iter() {
            meter.spend(4 * component.len())?;
            if is_worth_a_look(component) {
                cycles.states.extend(component);
            }
        }
        cycles.places = vec![0; cycles.states.iter().max().map_or(0, |last| last.index() + 1)];
        for (place, &state) in (0..).zip(&cycles.states) {
            cycles.places[state.index()] = place;
            for label in recurrence.edges(state).map(|edge| subject.graph.label(edge)) {
                meter.spend(1)?;
                if label.inside == Some(subject.object) {
                    cycles.callers.insert(label.process);
                }
            }
        }
        Ok(cycles)
    }

    /// The sets of positions among which a suspect can move, each sorted. A restriction that has no suspect gets one
    /// set with one position, which means nothing.
    pub fn suspects(&self, restriction: Restriction) -> BTreeSet<Vec<ProcessId>> {
        let groups = &self.subject.program.interchangeable;
        let positions = |caller: &ProcessId| match groups.iter().find(|group| group.contains(caller)) {
            _ if !restriction.has_suspect() => vec![ProcessId(0)],
            Some(group) => group.clone(),
            None => vec![*caller],
        };
        self.callers.iter().map(positions).collect()
    }

    /// The cover that has a node for each state and each of the positions, with the suspect there.
    pub fn following(&self, positions: &[ProcessId], restriction: Restriction) -> Result<Cover<'a>, Limit> {
        let Subject { graph, object, budget, .. } = self.subject;
        let node_count = self.states.len() * positions.len();
        budget.report("following cycles", node_count as u64, "state");
        let mut meter = Meter::new(budget);
        let mut cover = Cover::new(self.subject);
        for &state in &self.states {
            for &suspect in positions {
                for edge in self.recurrence.edges(state) {
                    meter.spend(4)?;
                    let label = graph.label(edge);
                    let Some(admitted) = restriction.admits(label, object, label.process == suspect) else { continue };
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
