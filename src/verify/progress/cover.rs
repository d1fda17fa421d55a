//! A graph that lies over the searched one, and knows more about who is who.

use super::restriction::Admitted;
use crate::search::explore::edges::{EdgeId, EdgeRange, Edges, StateId};
use crate::search::machine::Label;
use crate::verify::check::subject::Subject;

/// Each node of a cover is a copy of a state of the subject's graph, and has copies of the edges that some restriction
/// admits.
pub struct Cover<'a> {
    /// The cover lies over this subject's graph.
    pub subject: Subject<'a>,
    /// The label of each of these edges is the number of the edge that it copies.
    pub edges: Edges,
    /// Each node is a copy of one of these states.
    states: Vec<StateId>,
    /// The restriction admitted each edge as one of these.
    admitted: Vec<Admitted>,
}

impl<'a> Cover<'a> {
    /// Makes a cover that has no nodes yet.
    pub fn new(subject: Subject<'a>) -> Cover<'a> {
        Cover { subject, edges: Edges::default(), states: Vec::new(), admitted: Vec::new() }
    }

    /// Adds a copy of an edge to the first node that is not finished.
    #[inline]
    pub fn push(&mut self, original: EdgeId, target: StateId, admitted: Admitted) {
        self.edges.push(target, original.0);
        self.admitted.push(admitted);
    }

    /// Gives the edges that were pushed since the last call to a new copy of `state`.
    #[inline]
    pub fn finish_node(&mut self, state: StateId) {
        self.edges.finish_state();
        self.states.push(state);
    }

    /// Gives the state that a node copies.
    #[inline]
    pub fn state(&self, node: StateId) -> StateId {
        self.states[node.index()]
    }

    /// Gives the edge of the graph that an edge copies.
    #[inline]
    pub fn original(&self, edge: EdgeId) -> EdgeId {
        EdgeId(self.edges.label(edge))
    }

    /// Gives the label of the edge that an edge copies.
    #[inline]
    pub fn label(&self, edge: EdgeId) -> &'a Label {
        self.subject.graph.label(self.original(edge))
    }

    /// Tells whether an edge is a step of a call that never returns.
    #[inline]
    pub fn starves(&self, edge: EdgeId) -> bool {
        self.admitted[edge] == Admitted::Starving
    }

    /// Tells whether the step that an edge ends with has other outcomes, among which chance decides.
    #[inline]
    pub fn is_outcome_of_flip(&self, edge: EdgeId) -> bool {
        let graph = self.subject.graph;
        let next = self.original(edge) + 1;
        let has_earlier_outcome = !self.label(edge).starts_move;
        has_earlier_outcome || (next < graph.edges.all().end && !graph.label(next).starts_move)
    }

    /// Gives the graph's edges for all the outcomes of the step that an edge ends with.
    pub fn outcomes(&self, edge: EdgeId) -> EdgeRange {
        let graph = self.subject.graph;
        let own = self.original(edge);
        let end = graph.edges.all().end;
        let starts_move = |&other: &EdgeId| graph.label(other).starts_move;
        let first = EdgeId(0).up_to(own + 1).rfind(starts_move).unwrap_or_default();
        let next_move = (own + 1).up_to(end).find(starts_move).unwrap_or(end);
        first.up_to(next_move)
    }

    /// Lists the edges of each move of a node, leaving out the flips with an outcome that has no copy.
    pub fn whole_moves(&self, node: StateId) -> impl Iterator<Item = EdgeRange> {
        let all = self.edges.range(node);
        let end = all.end;
        all.filter(|&edge| self.label(edge).starts_move).filter_map(move |first| {
            let outcomes = self.outcomes(first);
            let last = first + outcomes.len() - 1;
            let is_whole = last < end && self.original(last) + 1 == outcomes.end;
            is_whole.then_some(first.up_to(last + 1))
        })
    }
}
