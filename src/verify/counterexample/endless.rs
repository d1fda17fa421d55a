//! Makes a counterexample from a lasso, by following it on the program as written.
//!
//! Who moves, flips, returns and finishes is the same in every version of a program, so it is enough that the lasso
//! closes. Only the type's excuse for a call that starves can depend on the values behind tokens.

use std::collections::VecDeque;

use super::leavers;
use super::run::Run;
use super::starvation::{FlipOutcome, FlipStrategy, Starvation};
use crate::base::budget::{Budget, Limit};
use crate::ir::Program;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::Graph;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::{Move, Options, Shape, World};
use crate::verify::check::lasso::{Lasso, LassoSegment};
use crate::verify::check::subject::Subject;
use crate::verify::goal::Goal;
use crate::verify::progress::{self, Fairness};

/// Values that the search leaves out can take some rounds to repeat, so each point may stand for this many states.
const MOST_ROUNDS: usize = 256;
/// The steps of a strategy are written out for up to this many flips.
const MOST_FLIPS: usize = 256;
/// A lasso that was found with tokens is dropped if it takes more work than this to tell whether it is excused.
const MOST_WORK: usize = 1 << 20;

/// Makes the counterexample of a lasso that refutes a goal, or gives `None` if the lasso is not one of this program,
/// or is excused in it.
pub fn explain(
    program: &Program,
    goal: &Goal,
    lasso: &Lasso,
    had_tokens: bool,
    budget: &Budget,
) -> Result<Option<Starvation>, Limit> {
    let Some(lasso) = unfold(program, lasso, budget) else {
        // A step may have failed only because the time is up, which says nothing about the lasso.
        budget.check_clock()?;
        return Ok(None);
    };
    let lasso = lasso.settled(budget)?;
    if had_tokens && progress::may_excuse(program, goal.object, &goal.property) {
        let graph = graph_of(program, &lasso, budget)?;
        let subject = Subject { most_work: MOST_WORK, ..Subject::whole(program, &graph, goal.object, budget) };
        if !progress::has_unexcused_run(subject, &goal.property)? {
            return Ok(None);
        }
    }
    let run = Run::of(program, [&lasso.stem[..], &lasso.round()].concat(), budget)?;
    let starved = run.call_at(run.steps.len() - 1, lasso.starved);
    let strategy = if lasso.is_flip(0) { Some(strategy(program, &lasso, budget)?) } else { None };
    let mut leavers = Vec::new();
    if goal.property.progress().map(Fairness::of) == Some(Fairness::Unfinished) {
        leavers = leavers::find(program, goal.object, &lasso, &run, budget);
    }
    Ok(Some(Starvation { run, start: lasso.stem.len(), starved, strategy, leavers }))
}

/// Gives the same lasso, with a point for each state in which the program can be at one of its points. Gives `None` if
/// the program cannot follow the lasso, or does not come round soon enough.
fn unfold(program: &Program, lasso: &Lasso, budget: &Budget) -> Option<Lasso> {
    let shape = Shape::new(program, Options::default());
    let mut world = World::new(program, budget).ok()?;
    follow(&mut world, &lasso.stem)?;
    let mut search = BreadthFirst::new((0, world.key(&shape)));
    let mut worlds = VecDeque::from([world]);
    let mut points = Vec::new();
    while let Some((_, (point, _))) = search.next()
        && let Some(before) = worlds.pop_front()
    {
        let mut segments = Vec::new();
        for segment in &lasso.points[point] {
            let mut world = before.clone();
            follow(&mut world, &segment.moves)?;
            let known = search.nodes().len();
            let next = search.reach((segment.next, world.key(&shape)), ()) as usize;
            if next == known {
                worlds.push_back(world);
            }
            segments.push(LassoSegment { moves: segment.moves.clone(), next });
        }
        points.push(segments);
        if points.len() > MOST_ROUNDS * lasso.points.len() {
            return None;
        }
    }
    Some(Lasso { stem: lasso.stem.clone(), points, starved: lasso.starved })
}

/// Makes the graph whose endless paths are the runs of a settled lasso of the program.
fn graph_of(program: &Program, lasso: &Lasso, budget: &Budget) -> Result<Graph, Limit> {
    // Each point has a schedule here that leads to it, and each segment one that ends with it.
    let mut prefixes = vec![lasso.stem.clone()];
    let mut runs = Vec::new();
    for (number, point) in lasso.points.iter().enumerate() {
        for segment in point {
            let run = [&prefixes[number][..], &segment.moves].concat();
            if segment.next == prefixes.len() {
                prefixes.push(run.clone());
            }
            runs.push(run);
        }
    }
    let mut graph = Graph::of_runs(program, &runs, budget)?;
    let last_edge = |schedule: &[Move]| {
        let mut last: Option<EdgeId> = None;
        for &next in schedule {
            let state = last.map_or(StateId(0), |edge| graph.edges.target(edge));
            last = graph.edges.range(state).find(|&edge| graph.label(edge).as_move() == next);
        }
        last.expect("a call has begun before any point of a lasso")
    };
    let points: Vec<StateId> = prefixes.iter().map(|prefix| graph.edges.target(last_edge(prefix))).collect();
    let ends: Vec<EdgeId> = runs.iter().map(|run| last_edge(run)).collect();
    for (end, segment) in ends.into_iter().zip(lasso.segments()) {
        graph.edges.targets[end] = points[segment.next].0;
    }
    // The edges that leave one point are the outcomes of one flip.
    for later_outcome in points.into_iter().flat_map(|point| graph.edges.range(point).skip(1)) {
        graph.labels[graph.edges.label(later_outcome) as usize].starts_move = false;
    }
    Ok(graph)
}

/// Makes some moves, and gives `None` at the first that is not allowed or that stops the program.
fn follow(world: &mut World, moves: &[Move]) -> Option<()> {
    for &next in moves {
        if !world.allows(next) || world.step(next).stop.is_some() {
            return None;
        }
    }
    Some(())
}

/// Writes out the steps of a settled lasso. Each flip is replayed after the first outcome that leads to it.
fn strategy(program: &Program, lasso: &Lasso, budget: &Budget) -> Result<FlipStrategy, Limit> {
    let mut flips = Vec::new();
    // Each point that has been met has a schedule here that leads to it.
    let mut prefixes = vec![lasso.stem.clone()];
    for (number, point) in lasso.points.iter().enumerate().take(MOST_FLIPS) {
        let mut outcomes = Vec::new();
        for segment in point {
            let prefix = &prefixes[number];
            let mut run = Run::of(program, [&prefix[..], &segment.moves].concat(), budget)?;
            let steps = run.steps.split_off(prefix.len());
            outcomes.push(FlipOutcome { moves: segment.moves.clone(), steps, next: segment.next });
            if segment.next == prefixes.len() {
                prefixes.push(run.schedule);
            }
        }
        flips.push(outcomes);
    }
    Ok(FlipStrategy { flips, flip_count: lasso.points.len() })
}
