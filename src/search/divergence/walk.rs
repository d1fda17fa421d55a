//! Runs under seeded schedulers that keep processes going, and that soon repeat themselves.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::Scope;
use super::snapshot::{Snapshot, Window};
use crate::base::budget::Budget;
use crate::base::random::Random;
use crate::ir::interpreter::{Log, Next, Step};
use crate::ir::{Function, Point, ProcessId, Program};
use crate::search::machine::{Move, Options, Shape, World};

/// What a step, and a copy of a record or a process, cost besides their instructions and words.
const STEP_WORK: u64 = 32;
const COPY_WORK: u64 = 8;
/// The share of all the work that one step may take.
const STEP_SHARE: u64 = 16;
const MOST_OUTCOMES_TRIED: u64 = 16;
/// A walk begins with fewer than 2 to this power random steps.
const PREFIX_BITS: u64 = 8;
/// The scheduler's pattern has up to so many bursts, of up to so many steps each.
const MOST_BURSTS: u64 = 4;
const LONGEST_BURST: u64 = 6;
/// The outcomes at one point of the code repeat after at most this many visits.
const LONGEST_HABIT: u64 = 3;

/// What all walks share, with the work that they have left.
pub struct Terrain<'a> {
    pub scope: Scope<'a>,
    shape: Shape<'a>,
    start: World<'a>,
    fuel: Cell<u64>,
}

/// A run that ends where a search would cut it or find an error, or where the work runs out.
pub struct Runner<'a> {
    pub terrain: &'a Terrain<'a>,
    pub world: World<'a>,
}

pub struct Taken {
    pub next: Move,
    pub step: Step,
    pub log: Log,
}

pub struct Walk<'a> {
    runner: Runner<'a>,
    seed: u64,
    /// The processes that move, over and over, and how many of them have.
    pattern: Vec<ProcessId>,
    moved: usize,
    habit: u64,
    visits: FxHashMap<(ProcessId, Point), u64>,
}

impl<'a> Terrain<'a> {
    /// `None` if the program has no loop, or is too large to start within the work.
    pub fn new(scope: Scope<'a>, work: u64, budget: &'a Budget) -> Option<Terrain<'a>> {
        let program = scope.program;
        let registers: usize = program.processes().map(|process| program.family(process).code.registers.len()).sum();
        if !program.families.iter().any(|family| has_loop(&family.code)) || registers as u64 > work {
            return None;
        }
        let fuel = work / STEP_SHARE.max(program.procs as u64);
        let start = World::logging(program, budget, fuel).ok()?;
        let shape = Shape::new(program, Options { events: scope.events, ..Options::default() });
        Some(Terrain { scope, shape, start, fuel: Cell::new(work) })
    }

    pub fn has_fuel(&self) -> bool {
        self.fuel.get() > 0
    }

    pub fn refuel(&self, work: u64) {
        self.fuel.set(work);
    }

    fn charge(&self, work: u64) {
        self.fuel.set(self.fuel.get().saturating_sub(work));
    }

    fn copy(&'a self, world: &World<'a>) -> Runner<'a> {
        let objects = world.heap().records.iter().flat_map(|record| &record.objects);
        let words: u64 = objects.map(|state| COPY_WORK + state.len() as u64).sum();
        self.charge(words + COPY_WORK * (world.heap().records.len() + self.scope.program.procs) as u64);
        Runner { terrain: self, world: world.clone() }
    }
}

/// Only loops jump backwards.
fn has_loop(code: &Function) -> bool {
    code.blocks.iter().enumerate().any(|(at, block)| block.exit.successors().any(|next| next.index() <= at))
}

impl<'a> Runner<'a> {
    pub fn program(&self) -> &'a Program {
        self.terrain.scope.program
    }

    /// After `None`, the runner is of no further use.
    pub fn take(&mut self, next: Move) -> Option<Taken> {
        if !self.terrain.has_fuel() || !self.world.allows(next) {
            return None;
        }
        let step = self.world.step(next);
        let (log, work) = self.world.take_log();
        self.terrain.charge(STEP_WORK + work + log.len() as u64);
        if step.stop.is_some() {
            return None;
        }
        let is_cut = self.terrain.scope.most_nodes.is_some_and(|most| self.snapshot(Window::WHOLE).nodes.len() > most);
        (!is_cut).then_some(Taken { next, step, log })
    }

    pub fn snapshot(&self, window: Window) -> Snapshot {
        let snapshot = Snapshot::new(&self.world, &self.terrain.shape, window);
        self.terrain.charge((snapshot.frame.len() + snapshot.numbers.len()) as u64);
        snapshot
    }

    pub fn fork(&self) -> Runner<'a> {
        self.terrain.copy(&self.world)
    }

    /// Takes a step of the process, with the first outcome from `wish` on after which the process can go on.
    fn go_on(&mut self, process: ProcessId, wish: u64) -> Option<Taken> {
        let outcomes: Vec<u64> = match self.world.next(process) {
            Next::Pick { odds, .. } => {
                let tried = 0..odds.count().min(MOST_OUTCOMES_TRIED);
                tried.map(|later| (wish + later) % odds.count()).filter(|&it| odds.weight(it) > 0).collect()
            }
            _ => {
                let mut ways = Vec::from_iter(self.world.ways(process).ok()?.iter().map(|way| way.number()));
                self.terrain.charge(STEP_WORK * ways.len() as u64);
                let first = wish as usize % ways.len().max(1);
                ways.rotate_left(first);
                ways.truncate(MOST_OUTCOMES_TRIED as usize);
                ways
            }
        };
        for &outcome in outcomes.iter().filter(|_| outcomes.len() > 1) {
            let mut fork = self.fork();
            if let Some(taken) = fork.take(Move { process, outcome })
                && !fork.world.is_finished(process)
            {
                *self = fork;
                return Some(taken);
            }
        }
        self.take(Move { process, outcome: outcomes.first().copied().unwrap_or(0) })
    }

    fn unfinished(&self, random: &mut Random) -> Option<ProcessId> {
        let all: Vec<_> = self.program().processes().filter(|&process| !self.world.is_finished(process)).collect();
        self.terrain.charge(self.program().procs as u64);
        (!all.is_empty()).then(|| all[random.below(all.len() as u64) as usize])
    }
}

impl<'a> Walk<'a> {
    /// Takes some random steps, and then settles on a pattern. `None` if the run ends first.
    pub fn new(terrain: &'a Terrain<'a>, seed: u64) -> Option<Walk<'a>> {
        let mut runner = terrain.copy(&terrain.start);
        let mut random = Random::new(&[seed]);
        let longest = 1 << random.below(PREFIX_BITS);
        for _ in 0..random.below(longest) {
            let process = runner.world.in_turn().or_else(|| runner.unfinished(&mut random))?;
            runner.go_on(process, random.below(u32::MAX.into()))?;
        }
        let mut pattern = Vec::new();
        for _ in 0..=random.below(MOST_BURSTS) {
            let process = runner.unfinished(&mut random)?;
            pattern.extend(std::iter::repeat_n(process, 1 + random.below(LONGEST_BURST) as usize));
        }
        let habit = 1 + random.below(LONGEST_HABIT);
        Some(Walk { runner, seed, pattern, moved: 0, habit, visits: FxHashMap::default() })
    }

    /// A turn is never broken up, so that the weak adversary has the run too.
    pub fn advance(&mut self) -> Option<Taken> {
        let world = &self.runner.world;
        self.pattern.retain(|&process| !world.is_finished(process));
        self.moved += usize::from(world.in_turn().is_none());
        let process = world.in_turn().or_else(|| Some(self.pattern[self.moved.checked_rem(self.pattern.len())?]))?;
        let point = world.thread(process).point;
        let visits = self.visits.entry((process, point)).or_default();
        *visits = (*visits + 1) % self.habit;
        let keys = [self.seed, process.0.into(), point.block.0.into(), point.index.into(), *visits];
        self.runner.go_on(process, Random::new(&keys).below(u32::MAX.into()))
    }

    pub fn position(&self) -> &Runner<'a> {
        &self.runner
    }

    /// A run that goes on from here, and leaves the walk as it is.
    pub fn runner(&self) -> Runner<'a> {
        self.runner.fork()
    }
}
