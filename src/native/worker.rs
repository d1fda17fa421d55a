//! One thread's side of a compiled function: its frame, and the services that machine code asks for.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

use super::Options;
use super::arena::NodeArena;
use super::compile::Routine;
use super::frame::{self, CACHE_LINE_WORDS, WORD_BYTES};
use super::list_store::ListStore;
use super::probes::Prober;
use super::translate::ExitCause;
use crate::base::budget::{Budget, Limit};
use crate::base::random::Random;
use crate::base::source::Span;
use crate::ir::{Failure, Fault, LayoutId, Piece, ProcessId, Program, Ty, Value};

/// How many times a thread with a core of its own retries an access before it yields.
const RETRIES: u32 = 64;
/// How many words lists may gain between two looks at the budget.
const UNCHARGED_WORDS: usize = 1 << 16;

/// What all the workers share.
pub struct Shared<'a> {
    pub program: &'a Program,
    pub options: &'a Options<'a>,
    pub budget: &'a Budget,
    /// Whether there are more processes than cores.
    pub crowded: bool,
    /// Once set, every process stops at its next poll. It is `None` inside if the reason is a failure.
    pub stop: OnceLock<Option<Limit>>,
    /// The counter that orders the invocations and returns of recorded calls.
    pub tickets: AtomicU64,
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
    arena: NodeArena,
    #[expect(clippy::vec_box, reason = "objects hold their addresses")]
    stores: Vec<Box<ListStore>>,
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
        self.stop.get_or_init(|| Some(limit));
    }

    pub fn stop_all(&self) {
        self.stop.get_or_init(|| None);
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
            arena: NodeArena::default(),
            stores: Vec::new(),
            retries: 0,
            uncharged: 0,
        }
    }

    /// Frees what the last run made, and seeds the flips of the next.
    pub fn prepare(&mut self, run: u64, process: ProcessId) {
        self.random = Random::new(&[self.shared.options.seed, run, process.0.into()]);
        self.prober = Prober::new(self.shared.options.seed, run, process);
        self.frame[..frame::EXCHANGE].fill(0);
        self.arena.reset();
        self.stores.clear();
    }

    /// Runs the routine, and stops all the others if it fails.
    ///
    /// # Safety
    /// `root` is the address of the program's image. The image and the other workers' nodes and lists stay in place
    /// until this returns, and only routines touch them.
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

    /// The addresses of room for a node of this many words. Without any, everything stops.
    pub fn refill(&mut self, words: usize) -> Option<std::ops::Range<usize>> {
        self.arena.next_chunk(words, self.shared.budget).map_err(|limit| self.shared.stop_at(limit)).ok()
    }

    pub fn random_below(&mut self, count: u64) -> u64 {
        self.random.below(count)
    }

    /// Lists for a new object, which last until the end of the run.
    pub fn new_store(&mut self) -> &mut ListStore {
        self.stores.push_mut(Box::default())
    }

    /// Counts words that lists are about to gain.
    pub fn charge(&mut self, words: usize) {
        self.uncharged += words;
        if self.uncharged >= UNCHARGED_WORDS
            && let Err(limit) = self.shared.budget.reserve(std::mem::take(&mut self.uncharged) * WORD_BYTES)
        {
            self.shared.stop_at(limit);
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
