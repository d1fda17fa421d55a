//! What a Markov decision process is made of: states, their moves, and the branches of each move.

use crate::search::explore::edges::{EdgeId, EdgeRange, Edges, StateId};

/// An `Mdp` is a Markov decision process. A state's edges are grouped into moves, among which a policy chooses. A state
/// with no edges is terminal.
#[derive(Clone, Copy, Debug)]
pub struct Mdp<'a> {
    /// The edges give the successors of each state.
    pub edges: &'a Edges,
    /// The branches give the probability and the cost of each edge, and are indexed by its label.
    pub branches: &'a [Branch],
}

/// A branch is one outcome of a move. It has probability `weight / total`, and the probabilities of a move add up to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    /// The weight is the numerator of the probability, and is at least 1.
    pub weight: u64,
    /// The total is the denominator of the probability, and is under 2^63.
    pub total: u64,
    /// This flag is set on the first edge of a move, which the first edge of a state must be.
    pub starts_move: bool,
    /// Taking the edge adds this cost to the value.
    pub cost: u64,
}

/// A move is given by the range of its edges.
pub type MoveEdges = EdgeRange;

impl<'a> Mdp<'a> {
    /// Gives the probability and the cost of `edge`.
    #[inline]
    pub fn branch(self, edge: EdgeId) -> &'a Branch {
        &self.branches[self.edges.label(edge) as usize]
    }

    /// Lists the moves among which a policy chooses in `state`.
    #[inline]
    pub fn moves(self, state: StateId) -> impl Iterator<Item = MoveEdges> + 'a {
        let EdgeRange { mut start, end } = self.edges.range(state);
        std::iter::from_fn(move || {
            if start >= end {
                return None;
            }
            let first = start;
            start.0 += 1;
            while start < end && !self.branch(start).starts_move {
                start.0 += 1;
            }
            Some(first.up_to(start))
        })
    }

    /// Finds the move that `edge` belongs to.
    pub fn move_of(self, edge: EdgeId) -> MoveEdges {
        let end = self.edges.all().end;
        let starts_move = |&edge: &EdgeId| self.branch(edge).starts_move;
        let first = EdgeId(0).up_to(edge + 1).rfind(starts_move).unwrap_or_default();
        let next_move = (edge + 1).up_to(end).find(starts_move).unwrap_or(end);
        first.up_to(next_move)
    }

    /// Tells whether `edges`, a move of `state`, is sure to lead straight back to it.
    #[inline]
    pub(super) fn is_idle(self, state: StateId, edges: &MoveEdges) -> bool {
        edges.clone().all(|edge| self.edges.target(edge) == state)
    }
}
