//! One thread's side of a compiled function: its frame, and the services that machine code asks for.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

use super::deadlock::{DeadlockDetector, Wait};
use super::memory::arena::Arena;
use super::memory::collector::{Collector, Handover};
use super::memory::list_store::ListStore;
use super::memory::node_heap::NodeLists;
use super::memory::passed_nodes;
use super::options::RunOptions;
use super::prober::Prober;
use crate::base::budget::{Budget, Limit};
use crate::base::random::Random;
use crate::base::source::Span;
use crate::ir::{Failure, Fault, LayoutId, Piece, ProcessId, Program, Ty, Value};
use crate::native::codegen::compile::Routine;
use crate::native::codegen::frame::{self, CACHE_LINE_WORDS, WORD_BYTES};
use crate::native::codegen::side_tables::ExitCause;

/// How many times a thread with a core of its own retries an access before it yields.
const RETRIES: u32 = 64;
/// How many attempts at a blocked access fail for each word to the deadlock detector. Short waits never reach it.
const ATTEMPTS_PER_REPORT: usize = 64;
/// The same with more processes than cores, when every attempt costs a turn of all the threads.
const CROWDED_ATTEMPTS_PER_REPORT: usize = 4;
/// About how many words the lists of a new object take while they are empty.
const EMPTY_STORE_WORDS: usize = 32;
/// How many words lists may gain between two looks at the budget.
const UNCHARGED_WORDS: usize = 1 << 16;

/// What all the workers share.
pub struct Shared<'a> {
    pub program: &'a Program,
    pub options: &'a RunOptions<'a>,
    pub budget: &'a Budget,
    /// Whether there are more processes than cores.
    pub crowded: bool,
    /// Once set, every process stops at its next poll.
    pub stop: OnceLock<StopReason>,
    pub collector: Collector<'a>,
    /// Whether any process makes nodes. If none does, the processes never deal with the collector.
    pub collects: bool,
    /// There is none if no access can block.
    pub deadlocks: Option<DeadlockDetector>,
    /// The counter that orders the invocations and returns of recorded calls.
    pub tickets: AtomicU64,
}

pub enum StopReason {
    /// A process failed, or a thread is gone.
    Failure,
    Deadlock,
    Limit(Limit),
}

#[repr(align(128))]
pub struct Worker<'a> {
    pub shared: &'a Shared<'a>,
    routine: &'a Routine,
    frame: Vec<i64>,
    /// What the routine last returned: 0, or one more than the number of a site.
    status: usize,
    random: Random,
    pub prober: Prober,
    arena: Arena<'a>,
    /// The collector's count of sweeps when the arena got its holes.
    sweeps: u64,
    /// The lists of new nodes, until they are handed to the collector.
    lists: Vec<NodeLists>,
    /// The wait that the deadlock detector has been told of.
    wait: Option<Wait>,
    retries: u32,
    uncharged: usize,
}

/// Why a routine did not finish.
pub enum EarlyExit {
    /// The routine failed. `exposed` says whether other processes could see the bad value, and so may have failed
    /// because of it.
    Failed {
        failure: Failure,
        exposed: bool,
    },
    Stopped(Span),
}

impl Shared<'_> {
    pub fn stop_at(&self, limit: Limit) {
        self.stop.get_or_init(|| StopReason::Limit(limit));
    }

    pub fn stop_all(&self) {
        self.stop.get_or_init(|| StopReason::Failure);
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.get().is_some()
    }
}

impl<'a> Worker<'a> {
    pub fn new(shared: &'a Shared<'a>, routine: &'a Routine) -> Worker<'a> {
        Worker {
            shared,
            routine,
            // The spare line keeps the next thread's frame off this one's last.
            frame: vec![0; routine.tables.frame_words + CACHE_LINE_WORDS],
            status: 0,
            random: Random::new(&[]),
            prober: Prober::new(0, 0, ProcessId(0)),
            arena: Arena::new(&routine.tables.cursors),
            sweeps: 0,
            lists: Vec::new(),
            wait: None,
            retries: 0,
            uncharged: 0,
        }
    }

    /// Forgets the last run, and seeds the flips of the next.
    pub fn prepare(&mut self, run: u64, process: ProcessId) {
        self.random = Random::new(&[self.shared.options.seed, run, process.0.into()]);
        self.prober = Prober::new(self.shared.options.seed, run, process);
        self.frame[..frame::EXCHANGE].fill(0);
        self.lists.clear();
        self.drop_swept_holes();
    }

    /// Runs the routine, and stops all the others if it fails.
    ///
    /// # Safety
    /// `root` is the address of the program's image, which stays in place until this returns. The worker was prepared
    /// after the collector began the run, and only routines and the collector touch the image and the nodes.
    pub unsafe fn execute(&mut self, root: usize, process: ProcessId) {
        let (entry, words) = (self.routine.entry, self.frame.as_mut_ptr());
        // SAFETY: The frame has the size that the routine was compiled for, and the caller vouches for the rest.
        self.status = unsafe {
            words.add(frame::WORKER).write(std::ptr::from_mut(self).expose_provenance() as i64);
            entry(words, root, process.index())
        };
        if self.status != 0 {
            self.shared.stop_all();
        }
    }

    /// Tells the collector and the deadlock detector that the process is out of the run.
    ///
    /// # Safety
    /// The worker is a process's, and this is called once after each `execute`.
    pub unsafe fn leave(&mut self) {
        let (shared, finished) = (self.shared, self.status == 0);
        if let Some(deadlocks) = shared.deadlocks.as_ref().filter(|_| finished) {
            deadlocks.finish();
        }
        if shared.collects {
            let roots = if finished { self.routine.tables.frame_maps.result_roots(&self.frame) } else { Vec::new() };
            // SAFETY: A finished process holds only its result and its calls, and any other has stopped the run.
            unsafe { shared.collector.leave(self.handover(roots), &|| shared.is_stopped()) };
        }
    }

    pub fn halt(&self) -> Option<EarlyExit> {
        let site = &self.routine.tables.sites[self.status.checked_sub(1)?];
        let fault = match &site.cause {
            ExitCause::Stop => return Some(EarlyExit::Stopped(site.caller.unwrap_or(site.span))),
            ExitCause::Fault(fault) => fault.clone(),
            ExitCause::Index => Fault::Index { index: self.frame[frame::INDEX], len: self.frame[frame::LEN] },
        };
        Some(EarlyExit::Failed {
            failure: Failure { fault, span: site.span, caller: site.caller },
            exposed: site.exposed,
        })
    }

    /// The part of the frame that holds the routine's parameters before it runs, and its result afterwards.
    pub fn exchange(&mut self) -> &mut [i64] {
        &mut self.frame[frame::EXCHANGE..]
    }

    pub fn steps(&self) -> i64 {
        self.frame[frame::STEPS]
    }

    /// Waits a moment before an access is tried again.
    pub fn relax(&mut self) {
        self.retries = self.retries.wrapping_add(1);
        if self.shared.crowded || self.retries.is_multiple_of(RETRIES) {
            std::thread::yield_now();
        } else {
            std::hint::spin_loop();
        }
    }

    /// Waits a moment after an access was found blocked, as it was `failures` times before. A deadlock stops the run.
    pub fn wait_blocked(&mut self, failures: usize) {
        if failures == 0 {
            self.wait = None;
        }
        let period = if self.shared.crowded { CROWDED_ATTEMPTS_PER_REPORT } else { ATTEMPTS_PER_REPORT };
        if let Some(deadlocks) = self.shared.deadlocks.as_ref().filter(|_| (failures + 1).is_multiple_of(period)) {
            match &mut self.wait {
                None => self.wait = Some(deadlocks.announce()),
                Some(wait) => {
                    if deadlocks.confirm(wait) {
                        self.shared.stop.get_or_init(|| StopReason::Deadlock);
                    }
                }
            }
        }
        self.relax();
    }

    /// Takes part in a collection if one is wanted, and says whether the process must stop.
    ///
    /// # Safety
    /// The routine is calling, with this number for its safepoint.
    pub unsafe fn poll(&mut self, safepoint: usize) -> bool {
        if self.is_collection_wanted() {
            // SAFETY: The caller keeps the same contract.
            unsafe { self.park(safepoint) };
        }
        self.shared.is_stopped()
    }

    /// Gives a cursor room for a node. It collects at most once, so that a process always gets on between collections.
    ///
    /// # Safety
    /// As for `poll`.
    pub unsafe fn refill(&mut self, safepoint: usize, cursor: usize) -> Result<(), Limit> {
        let tables = &self.routine.tables;
        let (mut may_park, mut wanted) = (tables.frame_maps.is_safepoint(safepoint), self.is_collection_wanted());
        loop {
            if wanted && std::mem::take(&mut may_park) {
                // SAFETY: The caller keeps the same contract.
                unsafe { self.park(safepoint) };
            }
            // SAFETY: The arena is cleared after every sweep, and none begins while this routine runs.
            if unsafe { self.arena.advance(cursor, &mut self.frame) } {
                return Ok(());
            }
            match self.shared.collector.take(tables.cursors[cursor].layout, may_park)? {
                Some(holes) => self.arena.supply(cursor, holes),
                None => wanted = true,
            }
        }
    }

    fn is_collection_wanted(&self) -> bool {
        self.shared.collector.is_requested() || self.shared.options.stress
    }

    /// Waits for a collection, unless the number stands for no safepoint.
    ///
    /// # Safety
    /// As for `poll`.
    unsafe fn park(&mut self, safepoint: usize) {
        let shared = self.shared;
        if let Some(roots) = self.routine.tables.frame_maps.roots(safepoint, &self.frame) {
            // SAFETY: Only a process has safepoints, and at one it holds only these nodes and its calls.
            unsafe { shared.collector.park(self.handover(roots), &|| shared.is_stopped()) };
            self.drop_swept_holes();
        }
    }

    fn handover(&mut self, mut roots: Vec<usize>) -> Handover {
        let (program, calls) = (self.shared.program, &mut self.prober.calls);
        if !calls.is_empty() && passed_nodes::are_possible(program) {
            let passed = calls.iter_mut().flat_map(|call| passed_nodes::in_call(program, call));
            roots.extend(passed.map(|node| *node as usize));
        }
        Handover { roots, lists: std::mem::take(&mut self.lists) }
    }

    fn drop_swept_holes(&mut self) {
        let sweeps = self.shared.collector.sweeps();
        if std::mem::replace(&mut self.sweeps, sweeps) != sweeps {
            self.arena.clear(&mut self.frame);
        }
    }

    pub fn random_below(&mut self, count: u64) -> u64 {
        self.random.below(count)
    }

    /// Lists for the new object at `owner`, which last as long as its node.
    pub fn new_store(&mut self, owner: usize) -> &mut ListStore {
        self.charge(EMPTY_STORE_WORDS);
        &mut self.lists.push_mut(NodeLists { owner, store: Box::default() }).store
    }

    /// Counts words that lists are about to gain.
    pub fn charge(&mut self, words: usize) {
        self.uncharged += words;
        if self.uncharged < UNCHARGED_WORDS {
            return;
        }
        let words = std::mem::take(&mut self.uncharged);
        self.shared.budget.reserve(words * WORD_BYTES).unwrap_or_else(|limit| self.shared.stop_at(limit));
        if self.shared.collects && self.shared.collector.charge(words) {
            // This is no safepoint, but the next `new` now reaches one.
            self.arena.clear(&mut self.frame);
        }
    }

    pub fn routine(&self) -> &'a Routine {
        self.routine
    }

    /// # Safety
    /// `words` are the values of `pieces` in order, and the nodes among them exist.
    pub unsafe fn print(&self, pieces: &[Piece], mut words: &[i64]) {
        let texts = pieces.iter().map(|piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Value(ty, operands) => {
                let words = words.split_off(..operands.len()).unwrap_or_default();
                // SAFETY: The caller vouches for the words.
                unsafe { read_value(self.shared.program, ty, words) }.to_string()
            }
        });
        (self.shared.options.print)(&texts.collect::<Vec<_>>().join(" "));
    }
}

/// # Safety
/// `words` begin with a `ty` that machine code made, and the nodes that it reaches still exist.
pub unsafe fn read_value(program: &Program, ty: &Ty, words: &[i64]) -> Value {
    Value::read(program, ty, words, &|node: i64, layout: LayoutId| {
        let fields = std::ptr::with_exposed_provenance::<i64>(node as usize);
        // SAFETY: A record begins with its fields, which never change.
        (node != 0).then(|| unsafe { std::slice::from_raw_parts(fields, program.layout(layout).fields.len()) }.to_vec())
    })
}
