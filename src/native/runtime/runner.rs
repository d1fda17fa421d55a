//! Keeps a thread for each process, and takes them through the runs. The calling thread only watches the budget.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::barrier::Barrier;
use super::deadlock::DeadlockDetector;
use super::helpers;
use super::memory::collector::Collector;
use super::memory::image::Image;
use super::memory::passed_nodes;
use super::options::RunOptions;
use super::summary::{RunEnding, RunSummary};
use super::tally::Tally;
use super::worker::{EarlyExit, Shared, StopReason, Worker, read_value};
use crate::base::budget::{Budget, Limit};
use crate::ir::{Cost, Count, Measure, ProcessId, Program};
use crate::native::codegen::compile::{MachineCode, Routine, WATCH_INTERVAL};
use crate::native::codegen::frame::WORD_BYTES;
use crate::native::codegen::memory_layout::MemoryLayout;
use crate::native::codegen::probes::Probes;

/// The stack that a thread needs besides its routine's: for helpers, and for reading deeply nested values.
const STACK_BYTES: usize = 1 << 20;

pub fn run(program: &Program, options: &RunOptions, budget: &Budget) -> Result<RunSummary, Limit> {
    if most_threads().is_some_and(|most| program.procs > most) {
        return Err(too_many_threads(program));
    }
    let mut memory_layout = MemoryLayout::new(program);
    memory_layout.probes =
        Probes { records: options.inspect.is_some(), jitter: options.jitter, stress: options.stress };
    let image = Image::new(program, &memory_layout, budget)?;
    let crowded = program.procs > thread::available_parallelism().map_or(1, usize::from);
    let machine = MachineCode::compile(program, &memory_layout, helpers::function, crowded, budget)?;
    let families = program.families.iter().zip(&machine.families);
    let routines: Vec<&Routine> =
        families.flat_map(|(family, routine)| family.members.clone().map(move |_| routine)).collect();
    budget.reserve(routines.iter().map(|routine| routine.tables.frame_words * WORD_BYTES).sum())?;

    let shared = Shared {
        program,
        options,
        budget,
        crowded,
        stop: OnceLock::new(),
        collector: Collector::new(program, &memory_layout, &image, budget),
        collects: machine.collects,
        deadlocks: machine.families.iter().any(|it| it.tables.can_block).then(DeadlockDetector::default),
        tickets: AtomicU64::new(0),
    };
    let payoffs = machine.payoffs.iter().map(|routine| routine.as_ref().map(|routine| Worker::new(&shared, routine)));
    let bookkeeping =
        Bookkeeping { image, payoffs: payoffs.collect(), tally: Tally::new(program), started: None, ending: None };
    let runner = Runner {
        shared: &shared,
        workers: routines.iter().map(|routine| Mutex::new(Worker::new(&shared, routine))).collect(),
        barrier: Barrier::new(program.procs.max(1), crowded),
        root: AtomicUsize::new(0),
        completed: AtomicU64::new(0),
        bookkeeping: Mutex::new(bookkeeping),
        watcher: thread::current(),
    };
    runner.watch(STACK_BYTES + machine.stack_bytes)?;
    let bookkeeping = runner.bookkeeping.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(bookkeeping.tally.into_report(bookkeeping.ending.unwrap_or(RunEnding::Done)))
}

struct Runner<'a> {
    shared: &'a Shared<'a>,
    /// The worker of each process. Its own thread locks it during a run, and the last thread to finish does between
    /// runs.
    workers: Vec<Mutex<Worker<'a>>>,
    barrier: Barrier,
    root: AtomicUsize,
    completed: AtomicU64,
    bookkeeping: Mutex<Bookkeeping<'a>>,
    watcher: Thread,
}

/// What the last thread to end a run works on, while the others wait.
struct Bookkeeping<'a> {
    image: Image,
    /// The worker of each query that is a payoff which a run can measure.
    payoffs: Vec<Option<Worker<'a>>>,
    tally: Tally,
    /// When the run under way began.
    started: Option<Instant>,
    /// Why the runs were cut short.
    ending: Option<RunEnding>,
}

impl Runner<'_> {
    fn watch(&self, stack_bytes: usize) -> Result<(), Limit> {
        let Shared { program, budget, .. } = self.shared;
        thread::scope(|scope| {
            // With no process, one thread still keeps the books.
            for process in (0..program.procs.max(1)).map(ProcessId::new) {
                let builder = thread::Builder::new().stack_size(stack_bytes);
                let spawn = || builder.spawn_scoped(scope, move || self.work(process));
                // No run begins before the last thread exists, so the others are all still at the barrier.
                let spawned = budget.check_clock().and_then(|()| spawn().map_err(|_| too_many_threads(program)));
                spawned.inspect_err(|_| self.barrier.close())?;
            }
            while !self.barrier.is_closed() {
                budget.report("running", self.completed.load(Ordering::Relaxed), "run");
                budget.check().unwrap_or_else(|limit| self.shared.stop_at(limit));
                thread::park_timeout(WATCH_INTERVAL);
            }
            Ok(())
        })
    }

    fn work(&self, process: ProcessId) {
        let _guard = ExitGuard(self);
        while self.barrier.pass(|| self.between_runs()) {
            if let Some(worker) = self.workers.get(process.index()) {
                let mut worker = lock(worker);
                worker.prepare(self.completed.load(Ordering::Relaxed), process);
                // SAFETY: The image is restored only between runs, and then points at nothing that a run made.
                unsafe {
                    worker.execute(self.root.load(Ordering::Relaxed), process);
                    worker.leave();
                }
            }
        }
    }

    /// Records the run that has just ended, and sets up the next if there is to be one.
    fn between_runs(&self) -> bool {
        let bookkeeping = &mut *lock(&self.bookkeeping);
        if let Some(started) = bookkeeping.started {
            bookkeeping.ending = self.record(bookkeeping, started.elapsed()).err();
            self.completed.store(bookkeeping.tally.runs, Ordering::Relaxed);
        }
        if bookkeeping.ending.is_some() || bookkeeping.tally.runs == self.shared.options.runs {
            return false;
        }
        if let Some(StopReason::Limit(limit)) = self.shared.stop.get() {
            bookkeeping.ending = Some(RunEnding::Stopped { limit: limit.clone(), standing: Vec::new() });
            return false;
        }
        self.root.store(bookkeeping.image.restore(), Ordering::Relaxed);
        // SAFETY: Every other thread waits at the barrier, and the last run has been recorded.
        unsafe { self.shared.collector.begin_run() };
        if let Some(deadlocks) = &self.shared.deadlocks {
            deadlocks.begin_run(self.shared.program.procs);
        }
        bookkeeping.started = Some(Instant::now());
        true
    }

    fn record(&self, bookkeeping: &mut Bookkeeping, time: Duration) -> Result<(), RunEnding> {
        let (program, run) = (self.shared.program, bookkeeping.tally.runs + 1);
        let mut workers: Vec<_> = self.workers.iter().map(lock).collect();
        self.judge(program.processes().map(Some).zip(workers.iter().map(|worker| worker.halt())), run)?;

        if let Some(inspect) = self.shared.options.inspect {
            self.shared.tickets.store(0, Ordering::Relaxed);
            let mut calls: Vec<_> = workers.iter_mut().flat_map(|worker| worker.prober.calls.drain(..)).collect();
            // SAFETY: Every other thread waits at the barrier, with its nodes in place.
            let nodes =
                unsafe { passed_nodes::extract(program, &bookkeeping.image, &self.shared.collector, &mut calls) };
            if !inspect(&mut calls, &nodes) {
                return Err(RunEnding::Refused);
            }
        }

        let mut results = Vec::with_capacity(program.procs);
        // The first parameter of a payoff is the contention, which none of these reads.
        let mut words = vec![0];
        for family in &program.families {
            let width = family.result.words();
            for worker in &mut workers[family.members.clone()] {
                words.extend_from_slice(&worker.exchange()[..width]);
                // SAFETY: The process finished, and its result is a root until the next run.
                results.push(unsafe { read_value(program, &family.result, worker.exchange()) });
            }
        }
        let measures = program.queries.iter().zip(&mut bookkeeping.payoffs).map(|(query, payoff)| {
            Ok(match (&query.measure, payoff) {
                (Measure::Count(Count { cost: Cost::Steps, processes }), _) => {
                    Some(workers[processes.clone()].iter().map(|worker| worker.steps()).sum())
                }
                (Measure::Count(_), _) | (Measure::Payoff(_), None) => None,
                (Measure::Payoff(_), Some(worker)) => {
                    worker.prepare(run, ProcessId(0));
                    worker.exchange()[..words.len()].copy_from_slice(&words);
                    // SAFETY: Every other thread waits at the barrier, with its nodes in place.
                    unsafe { worker.execute(self.root.load(Ordering::Relaxed), ProcessId(0)) };
                    self.judge([(None, worker.halt())].into_iter(), run)?;
                    Some(worker.exchange()[0])
                }
            })
        });
        let measures = measures.collect::<Result<Vec<_>, RunEnding>>()?;
        bookkeeping.tally.add(results, &measures, time);
        Ok(())
    }

    /// Decides how a run ended, and succeeds if all finished. A failure takes precedence over a limit, and most of all
    /// one that may have caused the others.
    fn judge(
        &self,
        halts: impl Iterator<Item = (Option<ProcessId>, Option<EarlyExit>)>,
        run: u64,
    ) -> Result<(), RunEnding> {
        let (mut failed, mut standing) = (None, None);
        for (process, halt) in halts {
            match halt {
                Some(EarlyExit::Failed { failure, exposed: true }) => {
                    return Err(RunEnding::Failed { failure, process, run });
                }
                Some(EarlyExit::Failed { failure, .. }) => {
                    failed = failed.or(Some(RunEnding::Failed { failure, process, run }))
                }
                Some(EarlyExit::Stopped(span)) => standing.get_or_insert_with(Vec::new).extend(process.zip(Some(span))),
                None => {}
            }
        }
        let stopped = |standing| match self.shared.stop.get() {
            Some(StopReason::Deadlock) => RunEnding::Deadlocked { blocked: standing, run },
            Some(StopReason::Limit(limit)) => RunEnding::Stopped { limit: limit.clone(), standing },
            Some(StopReason::Failure) | None => unreachable!("with no failure, a deadlock or a limit stopped them"),
        };
        failed.or_else(|| standing.map(stopped)).map_or(Ok(()), Err)
    }
}

/// A guard that ends the work when its thread exits, so that not even a panic keeps the others waiting.
struct ExitGuard<'r, 'a>(&'r Runner<'a>);

impl Drop for ExitGuard<'_, '_> {
    fn drop(&mut self) {
        self.0.shared.stop_all();
        self.0.shared.collector.close();
        self.0.barrier.close();
        self.0.watcher.unpark();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The most threads that the system's limit on memory maps allows. A thread takes four maps, and Rust aborts if it is
/// the last two that cannot be had.
fn most_threads() -> Option<usize> {
    const MAPS_FOR_THE_REST: usize = 2000;
    let maps: usize = std::fs::read_to_string("/proc/sys/vm/max_map_count").ok()?.trim().parse().ok()?;
    Some(maps.saturating_sub(MAPS_FOR_THE_REST) / 4)
}

fn too_many_threads(program: &Program) -> Limit {
    Limit::Capacity(format!("a thread for each of {} processes", program.procs))
}
