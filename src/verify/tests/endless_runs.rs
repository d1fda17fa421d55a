//! The progress verdicts straight from their definitions, over every `World` that a program can reach.
//!
//! Each verdict says that no infinite run of some kind exists. From some point on, such a run takes only certain steps,
//! and takes some kinds of step again and again. That is decided by a greatest fixed point (Emerson and Lei, 1986),
//! where the engine looks for components and cycles.

use std::collections::{HashMap, VecDeque};

use super::excuses::{self, HistoryEvent};
use crate::base::budget::Budget;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::interpreter::{Call, Event, Next, Stop};
use crate::ir::{Fault, ObjectId, Picker, ProcessId, Program};
use crate::search::machine::{Move, Options, Shape, World};

pub struct Runs {
    procs: usize,
    states: Vec<State>,
}

/// A world, together with the state of the protocol that each generated process is in.
struct State {
    /// For each process, the object on which it has a call under way, and whether a fair run may leave it here for ever.
    under_way: Vec<Option<ObjectId>>,
    may_stop: Vec<bool>,
    /// Whether the type excuses a run in which no call begins or returns after this state.
    is_excused: bool,
    /// The steps that an adversary can pick, each with its outcomes.
    moves: Vec<Vec<Step>>,
}

struct Step {
    from: usize,
    /// `None` if the run is cut.
    to: Option<usize>,
    process: usize,
    /// The object whose call it is inside.
    inside: Option<ObjectId>,
    returns: bool,
}

type Steps<'a> = Box<dyn Fn(&Step) -> bool + 'a>;

/// The state of the protocol after one more call. It matters only in a generated client.
pub fn after(program: &Program, phase: usize, call: Call) -> usize {
    let mut transitions = program.object(call.object).protocol.transitions.iter();
    transitions.find(|it| program.is_generated && it.op == call.op && it.from == phase).map_or(phase, |it| it.to)
}

pub fn may_stop(world: &World, process: ProcessId, phase: usize) -> bool {
    match world.program().is_generated {
        true => world.thread(process).call.is_none() && phase == 0,
        false => world.is_finished(process),
    }
}

impl Runs {
    /// `None` if the program has an error, or too many states.
    pub fn of(program: &Program, most_states: usize) -> Option<Runs> {
        Runs::search(program, most_states, false)
    }

    /// As `of`, with a state for each history, so that the type can excuse a run. The generated client must end.
    pub fn with_excuses(program: &Program, most_states: usize) -> Option<Runs> {
        Runs::search(program, most_states, true)
    }

    fn search(program: &Program, most_states: usize, keeps_histories: bool) -> Option<Runs> {
        let mut excused = HashMap::new();
        let (budget, shape) = (Budget::default(), Shape::new(program, Options::default()));
        let start = (World::new(program, &budget).ok()?, vec![0; program.procs], Vec::<HistoryEvent>::new());
        let mut numbers = HashMap::from([((start.0.key(&shape), start.1.clone(), Vec::new()), 0)]);
        let (mut states, mut waiting) = (Vec::new(), VecDeque::from([start]));
        while let Some((mut world, phases, history)) = waiting.pop_front() {
            let judge = || keeps_histories && excuses::is_excused(program, &history, &[]);
            let mut state = State {
                under_way: program.processes().map(|it| world.thread(it).call.map(|call| call.object)).collect(),
                may_stop: program.processes().map(|it| may_stop(&world, it, phases[it.index()])).collect(),
                is_excused: *excused.entry(history.clone()).or_insert_with(judge),
                moves: Vec::new(),
            };
            for outcomes in moves(&mut world) {
                let mut steps = Vec::new();
                for next in outcomes {
                    let (mut world, mut phases, process) = (world.clone(), phases.clone(), next.process.index());
                    let step = world.step(next);
                    if let Some(&Event::Invoke { call, .. }) = step.events.first() {
                        phases[process] = after(program, phases[process], call);
                    }
                    let mut history = history.clone();
                    if keeps_histories {
                        history.extend(HistoryEvent::of(next.process, &step.events));
                    }
                    let count = numbers.len();
                    let to = match step.stop {
                        Some(Stop::Failure(failure)) if matches!(failure.fault, Fault::Assumption(_)) => None,
                        Some(_) => return None,
                        None => {
                            Some(*numbers.entry((world.key(&shape), phases.clone(), history.clone())).or_insert(count))
                        }
                    };
                    waiting.extend((to == Some(count)).then_some((world, phases, history)));
                    let returns = step.events.iter().any(|event| matches!(event, Event::Return { .. }));
                    steps.push(Step {
                        from: states.len(),
                        to,
                        process,
                        inside: step.call.map(|it| it.object),
                        returns,
                    });
                }
                state.moves.push(steps);
            }
            states.push(state);
            if numbers.len() > most_states {
                return None;
            }
        }
        Some(Runs { procs: program.procs, states })
    }

    pub fn holds(&self, object: ObjectId, property: &Property) -> bool {
        let (verdict, is_random) = (property.progress().unwrap(), matches!(property, Property::AlmostSurely(_)));
        let is_inside = move |step: &Step| step.inside == Some(object);
        // A call has infinitely many steps, and exactly the processes of some set keep stepping.
        let starves = |starved: usize, set: u32| {
            let steps = |process: usize| set >> process & 1 == 1;
            let stopped = || (0..self.procs).filter(|&process| !steps(process));
            let is_allowed = |step: &Step| {
                let (state, completes) = (&self.states[step.from], is_inside(step) && step.returns);
                let is_of_kind = match verdict {
                    Verdict::WaitFree => true,
                    Verdict::LockFree => !completes,
                    Verdict::ObstructionFree => step.process == starved,
                    Verdict::Terminating => stopped().all(|it| state.under_way[it] != Some(object)),
                    Verdict::StarvationFree => stopped().all(|it| state.may_stop[it]) && !state.is_excused,
                    Verdict::DeadlockFree => stopped().all(|it| state.may_stop[it]) && !state.is_excused && !completes,
                    _ => unreachable!("{verdict:?} is not about progress"),
                };
                is_of_kind && steps(step.process) && (step.process != starved || (is_inside(step) && !step.returns))
            };
            let by = |process| Box::new(move |step: &Step| step.process == process) as Steps;
            let recurring = Vec::from_iter((0..self.procs).filter(|&it| steps(it)).map(by));
            steps(starved) && self.has_run(&is_allowed, &recurring, is_random)
        };
        !(0..self.procs).any(|starved| (0..1 << self.procs).any(|set| starves(starved, set)))
    }

    /// Whether from some state a run takes only allowed steps, and infinitely many of each recurring kind. If flips are
    /// random, a strategy must see to that with probability 1, and so may only flip where no outcome spoils it.
    fn has_run(&self, is_allowed: &dyn Fn(&Step) -> bool, recurring: &[Steps], is_random: bool) -> bool {
        let mut candidates = vec![true; self.states.len()];
        loop {
            let before = candidates.clone();
            for is_wanted in recurring {
                // A candidate stays if it can take a wanted step, sooner or later, and be among the candidates after it.
                let is_safe =
                    |step: &Step| candidates[step.from] && step.to.is_some_and(|to| candidates[to]) && is_allowed(step);
                let moves = self.states.iter().flat_map(|state| &state.moves);
                let moves = moves.filter(|outcomes| !is_random || outcomes.iter().all(is_safe));
                let (mut arrivals, mut waiting) = (vec![Vec::new(); candidates.len()], Vec::new());
                for step in moves.flatten().filter(|step| is_safe(step)) {
                    arrivals[step.to.unwrap()].push(step.from);
                    waiting.extend(is_wanted(step).then_some(step.from));
                }
                let mut stays = vec![false; candidates.len()];
                while let Some(state) = waiting.pop() {
                    stays[state] = true;
                    waiting.append(&mut arrivals[state]);
                }
                candidates = stays;
            }
            if candidates == before {
                return candidates.contains(&true);
            }
        }
    }
}

fn moves(world: &mut World) -> Vec<Vec<Move>> {
    let mut moves = Vec::new();
    for process in world.program().processes() {
        let with = |outcome| Move { process, outcome };
        match world.next(process) {
            Next::Pick { by: Picker::Flip, odds } => moves.push(odds.outcomes().map(with).collect()),
            _ => moves.extend(world.outcomes(process).into_iter().map(|outcome| vec![with(outcome)])),
        }
    }
    moves
}
