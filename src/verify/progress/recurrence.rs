//! The edges of a graph that lie on its cycles.

use crate::base::budget::{Budget, Limit};
use crate::search::explore::Graph;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, StateId};

/// Which edges of a graph can repeat for ever.
pub struct Recurrence<'a> {
    graph: &'a Graph,
    /// Whether the edges with each label can be taken for ever.
    may_repeat: Vec<bool>,
    /// The strongly connected components of those edges.
    pub components: Components,
}

impl<'a> Recurrence<'a> {
    pub fn new(graph: &'a Graph, counts_calls: bool, budget: &Budget) -> Result<Recurrence<'a>, Limit> {
        let may_repeat: Vec<bool> = graph.labels.iter().map(|label| label.may_repeat(counts_calls)).collect();
        let components =
            Components::filtered(&graph.edges, |edge| may_repeat[graph.edges.label(edge) as usize], budget)?;
        Ok(Recurrence { graph, may_repeat, components })
    }

    /// The edges of a state that lie on a cycle.
    #[inline]
    pub fn edges(&self, state: StateId) -> impl Iterator<Item = EdgeId> {
        let edges = &self.graph.edges;
        let repeats = move |&edge: &EdgeId| {
            self.components.together(state, edges.target(edge)) && self.may_repeat[edges.label(edge) as usize]
        };
        edges.range(state).filter(repeats)
    }
}
