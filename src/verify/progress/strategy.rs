//! Makes a small lasso inside a component in which a call can starve.
//!
//! The lasso begins as a loop in which everyone moves who must. Where flips are random, each other outcome of a flip
//! then gets a path back to a flip that the lasso has, through as few new ones as can be. No outcome leaves the
//! component, so there always is one. In the end every point leads to every other, so with probability 1 each segment
//! is taken for ever.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;

use super::fairness::{Entrance, Fairness};
use super::region::{CycleRegion, Flips};
use super::suspects::Cycles;
use super::unwinding::{ROOT, Unwinding};
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::base::model::Verdict;
use crate::ir::ProcessId;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::{Move, Schedule};
use crate::verify::check::lasso::{Lasso, LassoSegment};

/// A strategy is begun at up to this many states, and the smallest is kept. A large component gets fewer tries.
const MOST_TRIES: usize = 64;
const STATES_FOR_ALL_TRIES: usize = 1 << 18;

/// Makes a lasso that refutes the verdict. `stem` is a path of the graph that may take the entrance.
pub fn lasso(
    cycles: &Cycles,
    verdict: Verdict,
    flips: Flips,
    stem: &[EdgeId],
    entrance: &Entrance,
) -> Result<Lasso, Limit> {
    let subject = cycles.subject;
    let fairness = Fairness::of(verdict);
    let unwinding = Unwinding::around(cycles, verdict, flips, stem, entrance)?;
    let region = &CycleRegion::new(&unwinding.cover, flips)?;
    let step = region.starving_edge(ROOT).expect("the unwinding has a cycle through its root");
    let starved = unwinding.mover(step);
    let planner = LassoPlanner { region, unwinding: &unwinding, stem: subject.graph.schedule(stem), starved };

    if flips != Flips::Random {
        let cycle = planner.cycle(ROOT, vec![step], &unwinding.served(ROOT, fairness))?;
        let only_segment = LassoSegment { moves: planner.moves(&cycle), next: 0 };
        return Ok(planner.lasso(&[], vec![vec![only_segment]]));
    }
    let nodes = planner.component();
    let tries = (STATES_FOR_ALL_TRIES / nodes.len()).clamp(1, MOST_TRIES);
    let mut lassos = Vec::new();
    for &start in nodes.iter().step_by(nodes.len().div_ceil(tries)) {
        let first = planner.path(start, |edge| unwinding.mover(edge) == starved && unwinding.cover.starves(edge))?;
        let cycle = planner.cycle(start, first, &unwinding.served(start, fairness))?;
        let strategy = planner.strategy(start, &cycle)?;
        lassos.push(strategy.settled(subject.budget)?);
    }
    let smallest = lassos.into_iter().min_by_key(|lasso| (lasso.size(), lasso.stem.len()));
    Ok(smallest.expect("a component has a state"))
}

struct LassoPlanner<'a> {
    region: &'a CycleRegion<'a>,
    unwinding: &'a Unwinding<'a>,
    /// These moves lead to the root of the unwinding.
    stem: Schedule,
    /// This process has the call that starves.
    starved: ProcessId,
}

/// A draft is the points of a lasso in the making.
struct LassoDraft {
    points: Vec<Vec<LassoSegment>>,
    /// This map has the point of each flip, by the edge of the flip's first outcome.
    flips: FxHashMap<EdgeId, usize>,
    /// These outcomes lead nowhere yet. Each has its segment and its edge.
    loose: Vec<(SegmentPlace, EdgeId)>,
}

/// A segment of a draft leaves a point with one outcome of that point's flip.
#[derive(Clone, Copy)]
struct SegmentPlace {
    point: usize,
    outcome: usize,
}

impl LassoDraft {
    /// Adds moves to a segment.
    fn extend(&mut self, place: SegmentPlace, moves: Schedule) {
        self.points[place.point][place.outcome].moves.extend(moves);
    }

    /// Makes a segment lead to a point.
    fn connect(&mut self, place: SegmentPlace, next: usize) {
        self.points[place.point][place.outcome].next = next;
    }
}

impl LassoPlanner<'_> {
    /// Lists the nodes of the root's component, breadth first.
    fn component(&self) -> Vec<StateId> {
        let mut search = BreadthFirst::new(ROOT);
        while let Some((_, node)) = search.next() {
            for edge in self.region.edges(node) {
                search.reach(self.region.cover.edges.target(edge), ());
            }
        }
        search.nodes().to_vec()
    }

    /// Continues a path from `start` until all the `served` have moved and it is back.
    fn cycle(
        &self,
        start: StateId,
        mut cycle: Vec<EdgeId>,
        served: &BTreeSet<ProcessId>,
    ) -> Result<Vec<EdgeId>, Limit> {
        let unwinding = self.unwinding;
        let edges = &unwinding.cover.edges;
        let end = |cycle: &[EdgeId]| edges.target(cycle[cycle.len() - 1]);
        for &process in served {
            if cycle.iter().all(|&edge| unwinding.mover(edge) != process) {
                cycle.extend(self.path(end(&cycle), |edge| unwinding.mover(edge) == process)?);
            }
        }
        if end(&cycle) != start {
            cycle.extend(self.path(end(&cycle), |edge| edges.target(edge) == start)?);
        }
        Ok(cycle)
    }

    /// Makes a lasso from a cycle through `start`, by leading every other outcome of its flips back to it.
    fn strategy(&self, start: StateId, cycle: &[EdgeId]) -> Result<Lasso, Limit> {
        let edges = &self.region.cover.edges;
        let points = vec![vec![LassoSegment { moves: Vec::new(), next: 0 }]];
        let mut draft = LassoDraft { points, flips: FxHashMap::default(), loose: Vec::new() };
        self.lay(&mut draft, SegmentPlace { point: 0, outcome: 0 }, cycle);
        while let Some((loose, outcome)) = draft.loose.pop() {
            let mut path = self.path(edges.target(outcome), |edge| draft.flips.contains_key(&edge))?;
            let known_flip = path.pop().expect("a path ends with the edge that is wanted");
            let known_point = draft.flips[&known_flip];
            let last = self.lay(&mut draft, loose, &path);
            draft.extend(last, self.moves_before_flip(known_flip));
            draft.connect(last, known_point);
        }
        let to_start = if start == ROOT { Vec::new() } else { self.path(ROOT, |edge| edges.target(edge) == start)? };
        Ok(self.lasso(&to_start, draft.points))
    }

    /// Adds a path to a segment, with a new point for each of its flips. Gives the segment that the path ends in, which
    /// leads to point 0.
    fn lay(&self, draft: &mut LassoDraft, mut place: SegmentPlace, path: &[EdgeId]) -> SegmentPlace {
        let cover = self.region.cover;
        for &edge in path {
            let outcomes = cover.outcomes(edge);
            if outcomes.len() == 1 {
                draft.extend(place, self.moves(&[edge]));
                continue;
            }
            let point = draft.points.len();
            draft.extend(place, self.moves_before_flip(edge));
            draft.connect(place, point);

            let taken = outcomes.start.up_to(cover.original(edge)).len();
            let first = edge - taken;
            let mut segments = Vec::new();
            for (outcome, other) in first.up_to(first + outcomes.len()).enumerate() {
                segments.push(LassoSegment { moves: vec![self.flip_move(other)], next: 0 });
                if other != edge {
                    draft.loose.push((SegmentPlace { point, outcome }, other));
                }
            }
            draft.points.push(segments);
            draft.flips.entry(first).or_insert(point);
            place = SegmentPlace { point, outcome: taken };
        }
        place
    }

    /// Finds a path inside the component, up to and including an edge that is `wanted`. The path has the fewest random
    /// flips ahead of that edge, and then the fewest edges.
    fn path(&self, from: StateId, wanted: impl Fn(EdgeId) -> bool) -> Result<Vec<EdgeId>, Limit> {
        let region = self.region;
        let cover = region.cover;
        cover.subject.budget.check_clock()?;
        let mut meter = Meter::new(cover.subject.budget);
        let mut arrivals: FxHashMap<StateId, Option<(StateId, EdgeId)>> = FxHashMap::default();
        let mut waiting = BinaryHeap::from([Reverse((0, 0, from, None))]);
        while let Some(Reverse((flips, length, node, arrival))) = waiting.pop() {
            let Entry::Vacant(unvisited) = arrivals.entry(node) else { continue };
            unvisited.insert(arrival);
            if let Some(last) = region.edges(node).find(|&edge| wanted(edge)) {
                let backwards = std::iter::successors(Some((node, last)), |(source, _)| arrivals[source]);
                let mut path: Vec<EdgeId> = backwards.map(|(_, edge)| edge).collect();
                path.reverse();
                return Ok(path);
            }
            for edge in region.edges(node) {
                meter.spend(16)?;
                let is_flip = region.flips == Flips::Random && cover.is_outcome_of_flip(edge);
                let flips = flips + usize::from(is_flip);
                waiting.push(Reverse((flips, length + 1, cover.edges.target(edge), Some((node, edge)))));
            }
        }
        unreachable!("the component has the edge that is wanted")
    }

    /// Makes the lasso whose point 0 lies at the end of a path from the root.
    fn lasso(&self, from_root: &[EdgeId], points: Vec<Vec<LassoSegment>>) -> Lasso {
        let stem = [&self.stem[..], &self.moves(from_root)].concat();
        Lasso { stem, points, starved: self.starved }
    }

    /// Gives the deferred moves of an edge that ends with a flip.
    fn moves_before_flip(&self, edge: EdgeId) -> Schedule {
        let mut moves = self.moves(&[edge]);
        moves.pop();
        moves
    }

    /// Gives the last move of an edge that ends with a flip.
    fn flip_move(&self, edge: EdgeId) -> Move {
        self.moves(&[edge]).pop().expect("an edge has a move")
    }

    /// Gives the moves of some edges, each by the process that really takes it.
    fn moves(&self, edges: &[EdgeId]) -> Schedule {
        let mut moves = Schedule::new();
        for &edge in edges {
            let process = self.unwinding.mover(edge);
            let label = self.region.cover.label(edge);
            moves.extend(label.moves().map(|next| Move { process, ..next }));
        }
        moves
    }
}
