//! How far an edge may branch when steps join it.
//!
//! The edges of a state are the leaves of a tree of joined steps. The plain search stores the inner nodes of that tree,
//! and so expands each once, however many paths lead to it. Joining expands it once for every path, in every state.
//! With one outcome to each step that costs a few steps. With several the costs multiply, and a loop of choices would
//! get hundreds of edges for each state that has two. So the product of the outcomes on an edge is kept small, and a
//! loop that branches ends an edge in each round, always at the same place, so that its other states are never stored.
//!
//! Picks that forget nothing are exempt, as those of a generated client are. The state after such picks tells where
//! they began and how they came out, so no two paths meet, and the plain search would store every inner node of the
//! tree.

use crate::ir::Point;

/// A step with several outcomes joins an edge that has forgotten something only if that then has at most this many.
const MOST_BRANCHES: usize = 8;
/// An edge whose picks have more than this many choice sequences takes no further step that branches.
const MOST_PICKED_BRANCHES: usize = 1 << 12;

/// A branching records how the steps of an edge have branched so far.
#[derive(Clone, Copy)]
pub struct Branching {
    /// This is the product of the numbers of outcomes of the steps, other than a generated client's picks.
    branches: usize,
    /// This is the product of the numbers of outcomes of a generated client's picks.
    client_branches: usize,
    /// This is the place of the last step that `branches` counts several outcomes of.
    last: Option<Point>,
    /// The edge forgets if any of its steps can lead two states to one.
    forgets: bool,
}

/// The recall of a step says whether the state after it still tells the state before it.
#[derive(Clone, Copy, PartialEq)]
pub enum Recall {
    /// The step is a pick by which a generated client decides on its next call.
    ClientPick,
    /// The step is a pick that leaves every live variable as it was.
    KeepsAll,
    /// The step may lead two states to one.
    MayForget,
}

impl Branching {
    /// An edge that has no step yet has this branching.
    pub const NONE: Branching = Branching { branches: 1, client_branches: 1, last: None, forgets: false };

    /// Returns the most outcomes that the step at `point` may have, if it is to join the edge.
    #[inline]
    pub fn room_at(self, point: Point) -> usize {
        // Every loop has a step that comes no later in the code than the one before it.
        let has_looped = self.last.is_some_and(|last| point <= last);
        if has_looped || self.branches * self.client_branches > MOST_PICKED_BRANCHES {
            return 1;
        }
        if !self.forgets {
            return usize::MAX;
        }
        match self.branches {
            1 => MOST_BRANCHES,
            branches => (MOST_BRANCHES / branches).max(1),
        }
    }

    /// Returns the branching once the step at `point` has joined the edge.
    #[inline]
    pub fn after(self, point: Point, outcomes: usize, recall: Recall) -> Branching {
        if recall == Recall::ClientPick {
            return Branching { client_branches: self.client_branches * outcomes, ..self };
        }
        Branching {
            branches: self.branches * outcomes,
            last: if outcomes > 1 { Some(point) } else { self.last },
            forgets: self.forgets || recall == Recall::MayForget,
            ..self
        }
    }
}
