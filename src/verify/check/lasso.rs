//! A strategy by which the scheduler keeps a run from ending, as moves of the program.

use crate::base::budget::{Budget, Limit};
use crate::ir::ProcessId;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, Edges, StateId};
use crate::search::machine::Schedule;

/// A lasso is a stem, and then some points among which the run goes round for ever.
///
/// A point has one segment, or one for each outcome of a flip, with which each then begins. So a plain loop is one
/// point whose one segment leads back to it.
#[derive(Clone, Debug)]
pub struct Lasso {
    /// The stem leads from the program's start to point 0.
    pub stem: Schedule,
    /// Each point is the list of the segments that leave it.
    pub points: Vec<Vec<LassoSegment>>,
    /// The starved process has the same call under way at every point.
    pub starved: ProcessId,
}

/// A segment leads from one point of a lasso to another.
#[derive(Clone, Debug)]
pub struct LassoSegment {
    /// The scheduler makes these moves between the two points.
    pub moves: Schedule,
    /// The segment ends at the point with this number.
    pub next: usize,
}

impl Lasso {
    /// Keeps one set of points that a run never leaves, and in it only the flips, if there are any. The points that are
    /// kept are numbered breadth first.
    pub fn settled(&self, budget: &Budget) -> Result<Lasso, Limit> {
        let edges = self.graph();
        let components = Components::new(&edges, budget)?;
        let closed = components.iter().next().expect("a lasso has a point");
        let first_flip = closed.iter().copied().find(|point| self.is_flip(point.index()));
        let root = first_flip.unwrap_or(closed[0]);

        let mut stem = self.stem.clone();
        let must_move = root != StateId(0);
        let to_root = edges.shortest_path(StateId(0), |_| must_move, |edge| edges.target(edge) == root);
        stem.extend(self.moves_along(&to_root.unwrap_or_default()));

        let mut points = Vec::new();
        let mut search = BreadthFirst::new(root.index());
        while let Some((_, point)) = search.next() {
            let mut segments = self.points[point].clone();
            for segment in &mut segments {
                while segment.next != root.index() && !self.is_flip(segment.next) {
                    let following = &self.points[segment.next][0];
                    segment.moves.extend(&following.moves);
                    segment.next = following.next;
                }
                segment.next = search.reach(segment.next, ()) as usize;
            }
            points.push(segments);
        }
        Ok(Lasso { stem, points, starved: self.starved })
    }

    /// Counts the moves of all the lasso's segments.
    pub fn size(&self) -> usize {
        self.segments().map(|segment| segment.moves.len()).sum()
    }

    /// Gives the moves of a round from point 0 back to it, with the fewest segments. The lasso must be settled.
    pub fn round(&self) -> Schedule {
        let edges = self.graph();
        let path = edges.shortest_path(StateId(0), |_| true, |edge| edges.target(edge) == StateId(0));
        self.moves_along(&path.unwrap_or_default())
    }

    /// Lists the segments of all the points, in the order of the points.
    pub fn segments(&self) -> impl Iterator<Item = &LassoSegment> {
        self.points.iter().flatten()
    }

    /// Tells whether a flip decides how the run goes on from a point.
    pub fn is_flip(&self, point: usize) -> bool {
        self.points[point].len() > 1
    }

    /// Makes a graph with a state for each point and an edge for each segment.
    fn graph(&self) -> Edges {
        let mut edges = Edges::default();
        for point in &self.points {
            for segment in point {
                edges.push(StateId::new(segment.next), 0);
            }
            edges.finish_state();
        }
        edges
    }

    /// Joins the moves of the segments along a path of `graph`.
    fn moves_along(&self, path: &[EdgeId]) -> Schedule {
        let segments: Vec<&LassoSegment> = self.segments().collect();
        path.iter().flat_map(|&edge| &segments[edge].moves).copied().collect()
    }
}
