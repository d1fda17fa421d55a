//! Makes a counterexample from a trap, by following it on the program as written.
//!
//! Who moves, flips, returns and finishes is the same in every version of a program, so it is enough that the trap closes.

use std::collections::VecDeque;

use super::leavers;
use super::run::Run;
use super::starvation::{FlipOutcome, FlipStrategy, Starvation};
use crate::base::budget::{Budget, Limit};
use crate::ir::Program;
use crate::search::breadth_first::BreadthFirst;
use crate::search::machine::{Move, Options, Shape, World};
use crate::verify::check::lasso::{Lasso, Segment};
use crate::verify::goal::Goal;
use crate::verify::progress::Fairness;

/// Values that the search leaves out can take some rounds to repeat, so each point may stand for this many states.
const MOST_ROUNDS: usize = 256;
/// The flips of a strategy whose steps are written out.
const MOST_FLIPS: usize = 256;

/// `None` if the trap is not one of this program.
pub fn explain(
    program: &Program,
    Goal { object, property }: &Goal,
    trap: &Lasso,
    budget: &Budget,
) -> Result<Option<Starvation>, Limit> {
    let Some(trap) = unfold(program, trap, budget) else { return budget.check_clock().map(|()| None) };
    let trap = trap.settled(budget)?;
    let run = Run::of(program, [&trap.stem[..], &trap.round()].concat(), budget)?;
    let starved = run.call_at(run.steps.len() - 1, trap.starved);
    let strategy = (trap.points[0].len() > 1).then(|| strategy(program, &trap, budget)).transpose()?;
    let mut starvation = Starvation { run, start: trap.stem.len(), starved, strategy, leavers: Vec::new() };
    if property.progress().map(Fairness::of) == Some(Fairness::Unfinished) {
        starvation.leavers = leavers::find(program, *object, &trap, &starvation.run, budget);
    }
    Ok(Some(starvation))
}

/// The same trap, with a point for each state in which the program can be at one of its points.
fn unfold(program: &Program, trap: &Lasso, budget: &Budget) -> Option<Lasso> {
    let shape = Shape::new(program, Options::default());
    let take = |world: &mut World, moves: &[Move]| {
        moves.iter().all(|&next| world.allows(next) && world.step(next).stop.is_none()).then(|| world.key(&shape))
    };
    let mut world = World::new(program, budget).ok()?;
    let mut search = BreadthFirst::new((0, take(&mut world, &trap.stem)?));
    let (mut points, mut worlds) = (Vec::new(), VecDeque::from([world]));
    while let (Some((_, (point, _))), Some(world)) = (search.next(), worlds.pop_front()) {
        let mut stretches = Vec::new();
        for Segment { moves, next } in &trap.points[point] {
            let (mut world, known) = (world.clone(), search.nodes().len());
            let next = search.reach((*next, take(&mut world, moves)?), ()) as usize;
            worlds.extend((next == known).then_some(world));
            stretches.push(Segment { moves: moves.clone(), next });
        }
        points.push(stretches);
        if points.len() > MOST_ROUNDS * trap.points.len() {
            return None;
        }
    }
    Some(Lasso { points, ..trap.clone() })
}

/// Each flip is replayed after the first outcome that leads to it.
fn strategy(program: &Program, trap: &Lasso, budget: &Budget) -> Result<FlipStrategy, Limit> {
    let (mut flips, mut ways) = (Vec::new(), vec![trap.stem.clone()]);
    for (number, point) in trap.points.iter().enumerate().take(MOST_FLIPS) {
        let mut outcomes = Vec::new();
        for Segment { moves, next } in point.iter().cloned() {
            let Run { schedule, mut steps } = Run::of(program, [&ways[number][..], &moves].concat(), budget)?;
            outcomes.push(FlipOutcome { steps: steps.split_off(ways[number].len()), moves, next });
            ways.extend((next == ways.len()).then_some(schedule));
        }
        flips.push(outcomes);
    }
    Ok(FlipStrategy { flips, flip_count: trap.points.len() })
}
