//! A scheduler's way to keep a run from ending, as moves of the program.

use crate::base::budget::{Budget, Limit};
use crate::ir::ProcessId;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{Edges, StateId};
use crate::search::machine::Schedule;

/// The stem leads to point 0. A point has one stretch, or one for each outcome of a flip, with which each then begins.
/// So a plain loop is one point whose one stretch leads back to it.
#[derive(Clone, Debug)]
pub struct Lasso {
    pub stem: Schedule,
    pub points: Vec<Vec<Segment>>,
    /// Its call is under way at every point.
    pub starved: ProcessId,
}

#[derive(Clone, Debug)]
pub struct Segment {
    pub moves: Schedule,
    pub next: usize,
}

impl Lasso {
    /// Keeps one set of points that a run never leaves, and in it only the flips, if there are any. They are numbered
    /// breadth first.
    pub fn settled(&self, budget: &Budget) -> Result<Lasso, Limit> {
        let (edges, stretches) = self.graph();
        let components = Components::new(&edges, budget)?;
        let closed = components.iter().next().expect("a trap has a point");
        let is_flip = |point: usize| self.points[point].len() > 1;
        let root = closed.iter().copied().find(|point| is_flip(point.index())).unwrap_or(closed[0]);
        let way_in = edges.shortest_path(StateId(0), |_| root != StateId(0), |edge| edges.target(edge) == root);
        let way_in = way_in.into_iter().flatten().flat_map(|edge| &stretches[edge].moves);

        let (mut points, mut search) = (Vec::new(), BreadthFirst::new(root.index()));
        while let Some((_, point)) = search.next() {
            let mut joined = self.points[point].clone();
            for stretch in &mut joined {
                while stretch.next != root.index() && !is_flip(stretch.next) {
                    let Segment { moves, next } = &self.points[stretch.next][0];
                    stretch.moves.extend(moves);
                    stretch.next = *next;
                }
                stretch.next = search.reach(stretch.next, ()) as usize;
            }
            points.push(joined);
        }
        Ok(Lasso { stem: self.stem.iter().chain(way_in).copied().collect(), points, starved: self.starved })
    }

    /// The moves of all its stretches.
    pub fn size(&self) -> usize {
        self.points.iter().flatten().map(|stretch| stretch.moves.len()).sum()
    }

    /// A shortest way from point 0 back to it. The trap must be settled.
    pub fn round(&self) -> Schedule {
        let (edges, stretches) = self.graph();
        let path = edges.shortest_path(StateId(0), |_| true, |edge| edges.target(edge) == StateId(0));
        path.into_iter().flatten().flat_map(|edge| stretches[edge].moves.clone()).collect()
    }

    /// With the stretch of each edge.
    fn graph(&self) -> (Edges, Vec<&Segment>) {
        let mut edges = Edges::default();
        for point in &self.points {
            point.iter().for_each(|stretch| edges.push(StateId::new(stretch.next), 0));
            edges.finish_state();
        }
        (edges, self.points.iter().flatten().collect())
    }
}
