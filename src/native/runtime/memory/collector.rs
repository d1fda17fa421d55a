//! Reclaims nodes during a run, by a mark and sweep that stops every process and moves nothing.
//!
//! A cell is reused only if nothing that a process can still read holds its address. So no process reads a freed node,
//! and none can compare a new node with the old one at the same address. The argument has four parts.
//!
//! 1. A collection begins only when every process has finished or waits in `Collector::park`, and holds the mutex
//!    throughout. That orders it after all that they wrote, and before all that they do next.
//! 2. A process parks only at a safepoint, which lies between two instructions of its own code and never inside an
//!    operation. So no object is locked or half changed, and no compare-and-swap holds a state that it has yet to
//!    compare. All that the process can still read is in the IR's live registers, whose kinds say which are nodes, and
//!    `translate/safepoints.rs` hands those over. An address that Cranelift derives from a node is used only where the
//!    IR uses that node.
//! 3. The other roots are the root record, the results of finished processes, and the nodes in recorded calls. From
//!    these, `marking` follows every word that a layout gives as a node. A new node comes from a zeroed hole,
//!    and a marked node refers only to marked ones, so marking never meets a stale address.
//! 4. A hole belongs to one thread. A sweep takes all holes back, and each thread drops its own before it next
//!    allocates: when it leaves `park`, or when it begins a run and finds that `sweeps` has changed.
//!
//! A process that ends early has no roots and may hold a lock, but it stops the run first, and a stopped run is never
//! collected. `tests/reclamation.rs` collects at every safepoint, poisons what is freed, and reuses it at once.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::arena::Hole;
use super::image::Image;
use super::marking::Marker;
use super::node_heap::{NodeHeap, NodeLists};
use crate::base::budget::{Budget, Limit};
use crate::ir::{LayoutId, Program};
use crate::native::codegen::frame::WORD_BYTES;
use crate::native::codegen::memory_layout::MemoryLayout;

/// How many words may be allocated between two collections, however few are live.
const USUAL_ALLOWANCE: usize = 1 << 20;
/// While most new nodes survive, a collection frees little, so the allowance is this many times what is live.
const GROWTH_FACTOR: usize = 3;
/// A chunk has between these many words, unless one node needs more.
const SMALLEST_CHUNK: usize = 1 << 9;
const LARGEST_CHUNK: usize = 1 << 15;
/// The allowance has room for this many chunks for each process, since a collection takes back those half used.
const CHUNKS_PER_PROCESS: usize = 4;

pub struct Collector<'a> {
    marker: Marker<'a>,
    budget: &'a Budget,
    procs: usize,
    /// Whether a process is parked, and waits for the others.
    requested: AtomicBool,
    /// How many collections have ended. It changes only under the mutex.
    sweeps: AtomicU64,
    state: Mutex<CollectorState<'a>>,
    resumed: Condvar,
}

/// What a process gives the collector when it parks or finishes.
pub struct Handover {
    pub roots: Vec<usize>,
    /// The lists of the nodes that it has made since its last handover.
    pub lists: Vec<NodeLists>,
}

struct CollectorState<'a> {
    heap: NodeHeap<'a>,
    /// How many processes are neither parked nor finished.
    running: usize,
    parked: usize,
    parked_roots: Vec<usize>,
    finished_roots: Vec<usize>,
    /// How many words have been given out since the last sweep, and how many may be before the next.
    allocated: usize,
    allowance: usize,
    /// How many words the last sweep kept.
    live: usize,
    /// Whether a thread is gone, so that nobody may wait for it.
    closed: bool,
}

impl<'a> Collector<'a> {
    pub fn new(
        program: &'a Program,
        memory_layout: &'a MemoryLayout,
        image: &Image,
        budget: &'a Budget,
    ) -> Collector<'a> {
        let chunks = CHUNKS_PER_PROCESS * program.procs.max(1) * program.layouts.len();
        let state = CollectorState {
            heap: NodeHeap::new(memory_layout, (USUAL_ALLOWANCE / chunks).clamp(SMALLEST_CHUNK, LARGEST_CHUNK)),
            running: 0,
            parked: 0,
            parked_roots: Vec::new(),
            finished_roots: Vec::new(),
            allocated: 0,
            allowance: allowance(0, false, program.procs, budget),
            live: 0,
            closed: false,
        };
        Collector {
            marker: Marker::new(program, memory_layout, image),
            budget,
            procs: program.procs,
            requested: AtomicBool::new(false),
            sweeps: AtomicU64::new(0),
            state: Mutex::new(state),
            resumed: Condvar::new(),
        }
    }

    /// Counts every process as running. The nodes of earlier runs are garbage like any other, so that a short run finds
    /// its threads' holes ready. They are swept here once there are many, when that needs no marking and no waiting.
    ///
    /// # Safety
    /// No routine is executing, and nothing that earlier runs made is used again.
    pub unsafe fn begin_run(&self) {
        let state = &mut *self.lock();
        state.running = self.procs;
        state.finished_roots.clear();
        state.heap.lists.clear();
        if state.allocated >= state.allowance / 2 {
            state.heap.clear_marks();
            // SAFETY: No node is in use, and each worker compares `sweeps` before it executes.
            unsafe { self.sweep(state, 0) };
            self.sweeps.fetch_add(1, Relaxed);
        }
    }

    pub fn is_requested(&self) -> bool {
        self.requested.load(Relaxed)
    }

    /// A number that changes whenever the holes are taken back.
    pub fn sweeps(&self) -> u64 {
        self.sweeps.load(Relaxed)
    }

    /// Holes for nodes of a layout. If the caller `may_park`, there are none while a collection is due.
    pub fn take(&self, layout: LayoutId, may_park: bool) -> Result<Option<Vec<Hole>>, Limit> {
        let state = &mut *self.lock();
        if may_park && state.allocated >= state.allowance {
            return Ok(None);
        }
        let holes = match state.heap.take(layout, self.budget) {
            Err(Limit::Memory(_)) if may_park => return Ok(None),
            taken => taken?,
        };
        state.allocated += holes.iter().map(|hole| hole.len() / WORD_BYTES).sum::<usize>();
        Ok(Some(holes))
    }

    /// Counts words that lists have gained, since a small node may own a long list. Says whether a collection is due.
    pub fn charge(&self, words: usize) -> bool {
        let state = &mut *self.lock();
        state.allocated += words;
        state.allocated >= state.allowance
    }

    /// The layout of a node that a routine made.
    pub fn layout_of(&self, node: usize) -> Option<LayoutId> {
        self.lock().heap.chunk_of(node).map(|chunk| chunk.layout)
    }

    /// Asks for a collection, and waits until it is over. The last process to park carries it out.
    ///
    /// # Safety
    /// The caller is a running process at a safepoint. It hands over all its roots, and drops its holes afterwards.
    pub unsafe fn park(&self, handover: Handover, is_stopped: &dyn Fn() -> bool) {
        let mut state = self.lock();
        self.requested.store(true, Relaxed);
        state.parked_roots.extend(handover.roots);
        state.heap.lists.extend(handover.lists);
        state.parked += 1;
        let sweeps = self.sweeps();
        // SAFETY: The caller vouches for its roots.
        unsafe { self.arrive(&mut state, is_stopped) };
        drop(self.resumed.wait_while(state, |state| self.sweeps() == sweeps && !state.closed));
    }

    /// Takes a process out of the run.
    ///
    /// # Safety
    /// The caller is a running process whose routine has returned. It hands over all its roots, or has stopped the run.
    pub unsafe fn leave(&self, handover: Handover, is_stopped: &dyn Fn() -> bool) {
        let state = &mut *self.lock();
        state.finished_roots.extend(handover.roots);
        state.heap.lists.extend(handover.lists);
        // SAFETY: The caller vouches for its roots.
        unsafe { self.arrive(state, is_stopped) };
    }

    /// Lets every parked process go, for good. The run must have been stopped.
    pub fn close(&self) {
        self.lock().closed = true;
        self.resumed.notify_all();
    }

    /// Counts one process as no longer running, and collects if the others were waiting only for that.
    ///
    /// # Safety
    /// The process has handed over all its roots, or has stopped the run.
    unsafe fn arrive(&self, state: &mut CollectorState, is_stopped: &dyn Fn() -> bool) {
        state.running = state.running.saturating_sub(1);
        if state.running > 0 || state.parked == 0 {
            return;
        }
        let mut roots = std::mem::take(&mut state.parked_roots);
        if !is_stopped() {
            roots.extend(&state.finished_roots);
            let root_words = roots.len();
            state.heap.clear_marks();
            // SAFETY: Every process is parked or finished, and these are all their roots.
            if let Some(live) = unsafe { self.marker.mark(&mut state.heap, roots, is_stopped) } {
                // SAFETY: All that a process can reach is marked, and each drops its holes.
                unsafe { self.sweep(state, root_words + live) };
            }
        }
        state.running = std::mem::take(&mut state.parked);
        self.requested.store(false, Relaxed);
        self.sweeps.fetch_add(1, Relaxed);
        self.resumed.notify_all();
    }

    /// # Safety
    /// As for `NodeHeap::sweep`.
    unsafe fn sweep(&self, state: &mut CollectorState, live: usize) {
        // SAFETY: The caller keeps the same contract.
        unsafe { state.heap.sweep() };
        let is_growing = live > state.live + state.allocated / 2;
        (state.live, state.allocated, state.allowance) =
            (live, 0, allowance(live, is_growing, self.procs, self.budget));
    }

    fn lock(&self) -> MutexGuard<'_, CollectorState<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How many words may be allocated before the next collection. As many as are live makes the cost of marking constant
/// for each new word. Near the memory limit it is fewer, but never so few that the run does little except collect.
fn allowance(live: usize, is_growing: bool, procs: usize, budget: &Budget) -> usize {
    let headroom = usize::try_from(budget.max_memory / WORD_BYTES as u64).unwrap_or(usize::MAX).saturating_sub(live);
    let least = (live / 8).max(procs * CHUNKS_PER_PROCESS * SMALLEST_CHUNK);
    let wanted = if is_growing { GROWTH_FACTOR * live } else { live };
    wanted.max(USUAL_ALLOWANCE).min(headroom / 8).max(least)
}
