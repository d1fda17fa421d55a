//! Runs under seeded schedulers that keep processes going, and that soon repeat themselves.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::scope::ProbeScope;
use super::snapshot::{SplitState, Window};
use crate::base::budget::Budget;
use crate::base::random::Random;
use crate::ir::interpreter::{Log, Next, Step};
use crate::ir::{Function, Point, ProcessId, Program};
use crate::search::machine::{Move, Options, Shape, World};

/// A step costs this much besides its instructions.
const STEP_WORK: u64 = 32;
/// A copy of a record or a process costs this much besides its words.
const COPY_WORK: u64 = 8;
/// One step may take at most one part in this many of all the work.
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
    /// The scope says which runs the walks may take.
    pub scope: ProbeScope<'a>,
    shape: Shape<'a>,
    start: World<'a>,
    fuel: Cell<u64>,
}

/// A run that ends where a search would cut it or find an error, or where the work runs out.
pub struct ProbeRun<'a> {
    /// The run is charged to this terrain.
    pub terrain: &'a Terrain<'a>,
    /// The world is the state that the run has reached.
    pub world: World<'a>,
}

/// A step that a run has taken, with a log of what it computed.
pub struct LoggedStep {
    /// This is the move that was made.
    pub next: Move,
    /// The step says what the move did.
    pub step: Step,
    /// The log has the operators that the step applied, and the nodes that it touched or made.
    pub log: Log,
}

/// A run whose schedule and outcomes are fixed by a seed, and periodic after a random beginning.
pub struct SeededWalk<'a> {
    runner: ProbeRun<'a>,
    seed: u64,
    /// These processes move in this order, over and over.
    pattern: Vec<ProcessId>,
    /// This counts the turns that have been taken from the pattern.
    moved: usize,
    /// The outcomes at each point of the code repeat after this many visits.
    habit: u64,
    visits: FxHashMap<(ProcessId, Point), u64>,
}

impl<'a> Terrain<'a> {
    /// Prepares for walks that may do this much work in all. It gives `None` if the program has no loop, or is too
    /// large to start within the work.
    pub fn new(scope: ProbeScope<'a>, work: u64, budget: &'a Budget) -> Option<Terrain<'a>> {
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

    /// Says whether any work is left.
    pub fn has_fuel(&self) -> bool {
        self.fuel.get() > 0
    }

    /// Sets the work that is left.
    pub fn refuel(&self, work: u64) {
        self.fuel.set(work);
    }

    fn charge(&self, work: u64) {
        self.fuel.set(self.fuel.get().saturating_sub(work));
    }

    fn copy(&'a self, world: &World<'a>) -> ProbeRun<'a> {
        let objects = world.heap().records.iter().flat_map(|record| &record.objects);
        let words: u64 = objects.map(|state| COPY_WORK + state.len() as u64).sum();
        self.charge(words + COPY_WORK * (world.heap().records.len() + self.scope.program.procs) as u64);
        ProbeRun { terrain: self, world: world.clone() }
    }
}

/// Says whether the code jumps backwards, which only loops do.
fn has_loop(code: &Function) -> bool {
    code.blocks.iter().enumerate().any(|(at, block)| block.exit.successors().any(|next| next.index() <= at))
}

impl<'a> ProbeRun<'a> {
    /// Gives the program that is run.
    pub fn program(&self) -> &'a Program {
        self.terrain.scope.program
    }

    /// Makes a move. It gives `None` if the move is impossible or ends the run, which is then of no further use.
    pub fn take(&mut self, next: Move) -> Option<LoggedStep> {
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
        (!is_cut).then_some(LoggedStep { next, step, log })
    }

    /// Takes a snapshot of the current state, and charges for it.
    pub fn snapshot(&self, window: Window) -> SplitState {
        let snapshot = SplitState::new(&self.world, &self.terrain.shape, window);
        self.terrain.charge((snapshot.frame.len() + snapshot.numbers.len()) as u64);
        snapshot
    }

    /// Gives a copy of the run that goes on independently, and charges for it.
    pub fn fork(&self) -> ProbeRun<'a> {
        self.terrain.copy(&self.world)
    }

    /// Takes a step of the process, with the first outcome from `wish` on after which the process can go on.
    fn go_on(&mut self, process: ProcessId, wish: u64) -> Option<LoggedStep> {
        let outcomes: Vec<u64> = match self.world.next(process) {
            Next::Pick { odds, .. } => {
                let tried = 0..odds.count().min(MOST_OUTCOMES_TRIED);
                tried.map(|later| (wish + later) % odds.count()).filter(|&it| odds.weight(it) > 0).collect()
            }
            _ => {
                let sequences = self.world.choice_sequences(process).ok()?;
                let mut numbers = Vec::from_iter(sequences.iter().map(|sequence| sequence.number()));
                self.terrain.charge(STEP_WORK * numbers.len() as u64);
                let first = wish as usize % numbers.len().max(1);
                numbers.rotate_left(first);
                numbers.truncate(MOST_OUTCOMES_TRIED as usize);
                numbers
            }
        };
        if outcomes.len() > 1 {
            for &outcome in &outcomes {
                let mut fork = self.fork();
                if let Some(taken) = fork.take(Move { process, outcome })
                    && !fork.world.is_finished(process)
                {
                    *self = fork;
                    return Some(taken);
                }
            }
        }
        self.take(Move { process, outcome: outcomes.first().copied().unwrap_or(0) })
    }

    /// Picks an unfinished process at random, if there is one.
    fn unfinished(&self, random: &mut Random) -> Option<ProcessId> {
        let all: Vec<_> = self.program().processes().filter(|&process| !self.world.is_finished(process)).collect();
        self.terrain.charge(self.program().procs as u64);
        (!all.is_empty()).then(|| all[random.below(all.len() as u64) as usize])
    }
}

impl<'a> SeededWalk<'a> {
    /// Takes some random steps, and then settles on a pattern. It gives `None` if the run ends first.
    pub fn new(terrain: &'a Terrain<'a>, seed: u64) -> Option<SeededWalk<'a>> {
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
        Some(SeededWalk { runner, seed, pattern, moved: 0, habit, visits: FxHashMap::default() })
    }

    /// Takes the next step, unless the run has ended. A turn is never broken up, so that the weak adversary has the run
    /// too.
    pub fn advance(&mut self) -> Option<LoggedStep> {
        let world = &self.runner.world;
        self.pattern.retain(|&process| !world.is_finished(process));
        let process = match world.in_turn() {
            Some(process) => process,
            None => {
                self.moved += 1;
                self.pattern[self.moved.checked_rem(self.pattern.len())?]
            }
        };
        let point = world.thread(process).point;
        let visits = self.visits.entry((process, point)).or_default();
        *visits = (*visits + 1) % self.habit;
        let keys = [self.seed, process.0.into(), point.block.0.into(), point.index.into(), *visits];
        self.runner.go_on(process, Random::new(&keys).below(u32::MAX.into()))
    }

    /// Gives the run as it stands, to be looked at.
    pub fn position(&self) -> &ProbeRun<'a> {
        &self.runner
    }

    /// Gives a run that goes on from here, and leaves the walk as it is.
    pub fn runner(&self) -> ProbeRun<'a> {
        self.runner.fork()
    }
}
