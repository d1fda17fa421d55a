//! The progress verdicts straight from their definitions, over every `World` that a program can reach.
//!
//! Each verdict says that no infinite run of some kind exists. From some point on, such a run takes only certain steps,
//! and takes some kinds of step again and again. That is decided by a greatest fixed point (Emerson and Lei, 1986),
//! where the engine looks for components and cycles.

use std::collections::{HashMap, VecDeque};

use crate::base::budget::Budget;
use crate::base::model::Verdict;
use crate::ir::interpreter::{Event, Next, Stop};
use crate::ir::{Fault, Program};
use crate::search::machine::{Move, Options, Shape, World};

pub struct Runs {
    procs: usize,
    /// For each state and each process, the object on which it has a call under way.
    under_way: Vec<Vec<Option<u32>>>,
    /// For each state, the steps that lead to it.
    arrivals: Vec<Vec<Step>>,
}

struct Step {
    from: usize,
    process: usize,
    /// The object whose call it is inside.
    inside: Option<u32>,
    returns: bool,
}

type Steps<'a> = Box<dyn Fn(&Step) -> bool + 'a>;

impl Runs {
    /// `None` if the program has an error, or too many states.
    pub fn of(program: &Program, most_states: usize) -> Option<Runs> {
        let (budget, shape) = (Budget::default(), Shape::new(program, Options::default()));
        let start = World::new(program, &budget).ok()?;
        let mut numbers = HashMap::from([(start.key(&shape), 0)]);
        let mut runs = Runs { procs: program.procs, under_way: Vec::new(), arrivals: vec![Vec::new()] };
        let mut waiting = VecDeque::from([start]);
        while let Some(mut world) = waiting.pop_front() {
            let from = runs.under_way.len();
            runs.under_way.push(program.processes().map(|it| world.thread(it).call.map(|call| call.object)).collect());
            for next in moves(&mut world) {
                let mut after = world.clone();
                let step = after.step(next);
                match step.stop {
                    Some(Stop::Failure(failure)) if matches!(failure.fault, Fault::Assumption(_)) => continue,
                    Some(_) => return None,
                    None => {}
                }
                let to = *numbers.entry(after.key(&shape)).or_insert_with(|| {
                    waiting.push_back(after);
                    runs.arrivals.push(Vec::new());
                    runs.arrivals.len() - 1
                });
                let (process, inside) = (next.process.index(), step.call.map(|call| call.object));
                let returns = step.events.iter().any(|event| matches!(event, Event::Return { .. }));
                runs.arrivals[to].push(Step { from, process, inside, returns });
            }
            if numbers.len() > most_states {
                return None;
            }
        }
        Some(runs)
    }

    pub fn holds(&self, object: u32, verdict: Verdict) -> bool {
        let is_inside = move |step: &Step| step.inside == Some(object);
        if verdict == Verdict::LockFree {
            return !self.has_run(&|step| !(is_inside(step) && step.returns), &[Box::new(is_inside)]);
        }
        // A call has infinitely many steps, and exactly the processes of some set keep stepping.
        let starves = |starved: usize, set: u32| {
            let steps = |process: usize| set >> process & 1 == 1;
            let stopped = || (0..self.procs).filter(|&process| !steps(process));
            let is_allowed = |step: &Step| {
                let is_of_kind = match verdict {
                    Verdict::WaitFree => true,
                    Verdict::ObstructionFree => step.process == starved,
                    Verdict::Terminating => stopped().all(|it| self.under_way[step.from][it] != Some(object)),
                    _ => unreachable!("{verdict:?} is not about progress"),
                };
                is_of_kind && steps(step.process) && (step.process != starved || (is_inside(step) && !step.returns))
            };
            let by = |process| Box::new(move |step: &Step| step.process == process) as Steps;
            steps(starved)
                && self.has_run(&is_allowed, &Vec::from_iter((0..self.procs).filter(|&it| steps(it)).map(by)))
        };
        !(0..self.procs).any(|starved| (0..1 << self.procs).any(|set| starves(starved, set)))
    }

    /// Whether from some state a run takes only allowed steps, and infinitely many of each recurring kind.
    fn has_run(&self, is_allowed: &dyn Fn(&Step) -> bool, recurring: &[Steps]) -> bool {
        let mut candidates = vec![true; self.arrivals.len()];
        loop {
            let before = candidates.clone();
            for is_wanted in recurring {
                // A candidate stays if it can take a wanted step, sooner or later, and be among the candidates after it.
                let into = |state: usize| self.arrivals[state].iter().filter(|step| is_allowed(step));
                let wanted = (0..candidates.len()).filter(|&state| candidates[state]).flat_map(into);
                let mut waiting = Vec::from_iter(wanted.filter(|step| is_wanted(step)).map(|step| step.from));
                let mut stays = vec![false; candidates.len()];
                while let Some(state) = waiting.pop() {
                    if candidates[state] && !std::mem::replace(&mut stays[state], true) {
                        waiting.extend(into(state).map(|step| step.from));
                    }
                }
                candidates = stays;
            }
            if candidates == before {
                return candidates.contains(&true);
            }
        }
    }
}

fn moves(world: &mut World) -> Vec<Move> {
    let mut moves = Vec::new();
    for process in world.program().processes() {
        match world.next(process) {
            Next::Finished => {}
            Next::Pick { odds, .. } => moves.extend(odds.outcomes().map(|outcome| Move { process, outcome })),
            Next::Access { .. } | Next::Empty => moves.push(Move { process, outcome: 0 }),
        }
    }
    moves
}
