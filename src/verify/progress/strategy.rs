//! Makes a small trap inside a component in which a call can starve.
//!
//! It begins as a loop in which everyone moves who must. Where flips are random, each other outcome of a flip then gets a
//! way back to a flip that the trap has, through as few new ones as can be. No outcome leaves the component, so there
//! always is one. In the end every point leads to every other, so with probability 1 each stretch is taken for ever.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;

use super::fairness::{Entrance, Fairness};
use super::region::{Flips, Region};
use super::suspects::Cycles;
use super::unwinding::{ROOT, Unwinding};
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::base::model::Verdict;
use crate::ir::ProcessId;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::{Move, Schedule};
use crate::verify::check::lasso::{Lasso, Segment};

/// A strategy is begun at up to this many states, and the smallest is kept. A large component gets fewer tries.
const MOST_TRIES: usize = 64;
const STATES_FOR_ALL_TRIES: usize = 1 << 18;

/// A trap that refutes the verdict. `stem` is a path of the graph that may take the entrance.
pub fn trap(
    cycles: &Cycles,
    verdict: Verdict,
    flips: Flips,
    stem: &[EdgeId],
    entrance: &Entrance,
) -> Result<Lasso, Limit> {
    let subject = cycles.subject;
    let fairness = Fairness::of(verdict);
    let unwinding = Unwinding::around(cycles, verdict, flips, stem, entrance)?;
    let region = &Region::new(&unwinding.cover, flips)?;
    let step = region.starving_edge(ROOT).expect("the unwinding has a cycle through its root");
    let planner = Planner { region, unwinding: &unwinding, stem: subject.graph.schedule(stem), step };

    let mut component = BreadthFirst::new(ROOT);
    while let Some((_, node)) = component.next() {
        region.edges(node).for_each(|edge| _ = component.reach(unwinding.cover.edges.target(edge), ()));
    }
    let nodes = component.nodes();
    if flips != Flips::Random {
        let cycle = planner.cycle(ROOT, vec![step], &unwinding.served(ROOT, fairness))?;
        return Ok(planner.trap(&[], vec![vec![Segment { moves: planner.moves(&cycle), next: 0 }]]));
    }
    let mut traps = Vec::new();
    let tries = (STATES_FOR_ALL_TRIES / nodes.len()).clamp(1, MOST_TRIES);
    for &start in nodes.iter().step_by(nodes.len().div_ceil(tries)) {
        let first = planner.path(start, |edge| unwinding.mover(edge) == unwinding.mover(step))?;
        let cycle = planner.cycle(start, first, &unwinding.served(start, fairness))?;
        traps.push(planner.strategy(start, cycle)?.settled(subject.budget)?);
    }
    Ok(traps.into_iter().min_by_key(|trap| (trap.size(), trap.stem.len())).expect("a component has a state"))
}

struct Planner<'a> {
    region: &'a Region<'a>,
    unwinding: &'a Unwinding<'a>,
    /// The moves that lead to the root of the unwinding.
    stem: Schedule,
    /// An edge from the root that is a step of the call which starves.
    step: EdgeId,
}

/// A strategy in the making.
struct Draft {
    points: Vec<Vec<Segment>>,
    /// The point of each flip, by its first edge.
    flips: FxHashMap<EdgeId, usize>,
    /// The outcomes that lead nowhere yet: the point, the stretch and its edge.
    loose: Vec<(usize, usize, EdgeId)>,
}

impl Planner<'_> {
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

    fn strategy(&self, start: StateId, cycle: Vec<EdgeId>) -> Result<Lasso, Limit> {
        let cover = self.region.cover;
        let points = vec![vec![Segment { moves: Vec::new(), next: 0 }]];
        let mut draft = Draft { points, flips: FxHashMap::default(), loose: Vec::new() };
        self.lay(&mut draft, (0, 0), &cycle);
        while let Some((point, stretch, edge)) = draft.loose.pop() {
            let mut path = self.path(cover.edges.target(edge), |edge| draft.flips.contains_key(&edge))?;
            let known = path.pop().expect("a path ends with the edge that is wanted");
            let next = draft.flips[&known];
            let (point, stretch) = self.lay(&mut draft, (point, stretch), &path);
            draft.points[point][stretch].moves.extend(self.deferred_and_last(known).0);
            draft.points[point][stretch].next = next;
        }
        let way = if start == ROOT { Vec::new() } else { self.path(ROOT, |edge| cover.edges.target(edge) == start)? };
        Ok(self.trap(&way, draft.points))
    }

    /// Adds a path to a stretch, with a new point for each of its flips. Gives the stretch that it ends in, which leads to
    /// point 0.
    fn lay(&self, draft: &mut Draft, (mut point, mut stretch): (usize, usize), path: &[EdgeId]) -> (usize, usize) {
        let cover = self.region.cover;
        for &edge in path {
            let (outcomes, new) = (cover.outcomes(edge), draft.points.len());
            let Segment { moves, next } = &mut draft.points[point][stretch];
            if outcomes.len() == 1 {
                moves.extend(self.moves(&[edge]));
                continue;
            }
            moves.extend(self.deferred_and_last(edge).0);
            (*next, point, stretch) = (new, new, outcomes.start.up_to(cover.original(edge)).len());
            let edges = (edge - stretch).up_to(edge - stretch + outcomes.len());
            draft
                .points
                .push(edges.clone().map(|edge| Segment { moves: self.deferred_and_last(edge).1, next: 0 }).collect());
            draft.flips.entry(edge - stretch).or_insert(point);
            draft
                .loose
                .extend(edges.enumerate().filter(|&(_, other)| other != edge).map(|(at, other)| (point, at, other)));
        }
        (point, stretch)
    }

    /// A path inside the component, up to and including an edge that is `wanted`. It has the fewest random flips ahead of
    /// that edge, and then the fewest edges.
    fn path(&self, from: StateId, wanted: impl Fn(EdgeId) -> bool) -> Result<Vec<EdgeId>, Limit> {
        let region = self.region;
        let cover = region.cover;
        cover.subject.budget.check_clock()?;
        let mut meter = Meter::new(cover.subject.budget);
        let mut arrivals: FxHashMap<StateId, Option<(StateId, EdgeId)>> = FxHashMap::default();
        let mut waiting = BinaryHeap::from([Reverse((0, 0, from, None))]);
        while let Some(Reverse((flips, length, state, arrival))) = waiting.pop() {
            let Entry::Vacant(unvisited) = arrivals.entry(state) else { continue };
            unvisited.insert(arrival);
            if let Some(last) = region.edges(state).find(|&edge| wanted(edge)) {
                let backwards = std::iter::successors(Some((state, last)), |(state, _)| arrivals[state]);
                return Ok(Vec::from_iter(backwards).into_iter().rev().map(|(_, edge)| edge).collect());
            }
            for edge in region.edges(state) {
                meter.spend(16)?;
                let is_flip = region.flips == Flips::Random && cover.is_outcome_of_flip(edge);
                waiting.push(Reverse((
                    flips + usize::from(is_flip),
                    length + 1,
                    cover.edges.target(edge),
                    Some((state, edge)),
                )));
            }
        }
        unreachable!("the component has the edge that is wanted")
    }

    fn trap(&self, way: &[EdgeId], points: Vec<Vec<Segment>>) -> Lasso {
        Lasso { stem: [&self.stem[..], &self.moves(way)].concat(), points, starved: self.unwinding.mover(self.step) }
    }

    fn deferred_and_last(&self, edge: EdgeId) -> (Schedule, Schedule) {
        let mut deferred = self.moves(&[edge]);
        let last = deferred.split_off(deferred.len() - 1);
        (deferred, last)
    }

    fn moves(&self, edges: &[EdgeId]) -> Schedule {
        let of = |&edge: &EdgeId| {
            let process = self.unwinding.mover(edge);
            self.region.cover.label(edge).moves().map(move |next| Move { process, ..next })
        };
        edges.iter().flat_map(of).collect()
    }
}
