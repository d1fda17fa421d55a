//! The edges of a graph that lie on its cycles.

use crate::base::budget::{Budget, Limit};
use crate::search::explore::Graph;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, StateId};

/// The recurrence of a graph says which of its edges can repeat for ever.
pub struct Recurrence<'a> {
    graph: &'a Graph,
    /// Each label says here whether its edges may be taken for ever.
    may_repeat: Vec<bool>,
    /// These are the strongly connected components of the edges that may be taken for ever.
    pub components: Components,
}

impl<'a> Recurrence<'a> {
    /// Finds the components of a graph. If its search `counts_calls`, no edge that invokes lies on a cycle.
    pub fn new(graph: &'a Graph, counts_calls: bool, budget: &Budget) -> Result<Recurrence<'a>, Limit> {
        let may_repeat: Vec<bool> = graph.labels.iter().map(|label| label.may_repeat(counts_calls)).collect();
        let is_allowed = |edge| may_repeat[graph.edges.label(edge) as usize];
        let components = Components::filtered(&graph.edges, is_allowed, budget)?;
        Ok(Recurrence { graph, may_repeat, components })
    }

    /// Lists the edges of a state that lie on a cycle.
    #[inline]
    pub fn edges(&self, state: StateId) -> impl Iterator<Item = EdgeId> {
        self.graph.edges.range(state).filter(move |&edge| self.repeats(state, edge))
    }

    /// Tells whether an edge of a state lies on a cycle.
    #[inline]
    pub fn repeats(&self, state: StateId, edge: EdgeId) -> bool {
        let edges = &self.graph.edges;
        self.components.together(state, edges.target(edge)) && self.may_repeat[edges.label(edge) as usize]
    }
}
