//! The barrier at which the threads meet between runs. The last to arrive does the bookkeeping, and then lets all go at
//! once. Unlike `std::sync::Barrier` it spins before it sleeps, so that short runs overlap, and it can be closed.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Condvar, Mutex, PoisonError};

/// The least and the most times that a thread with a core of its own looks before it yields.
const FEWEST_SPINS: usize = 16;
const MOST_SPINS: usize = 1024;
/// How many times a waiting thread yields before it sleeps.
const YIELDS: usize = 16;

pub struct Barrier {
    threads: usize,
    /// Whether there are more threads than cores.
    crowded: bool,
    arrived: AtomicUsize,
    /// How many times the barrier has opened.
    round: AtomicUsize,
    /// How many threads have seen the barrier open in this round.
    awake: AtomicUsize,
    /// How many times to spin. The number falls while spinning is in vain, as when other programs have taken the cores.
    spins: AtomicUsize,
    closed: AtomicBool,
    sleepers: AtomicUsize,
    mutex: Mutex<()>,
    condvar: Condvar,
}

impl Barrier {
    pub fn new(threads: usize, crowded: bool) -> Barrier {
        let [arrived, round, awake, sleepers, spins] = [0, 0, 0, 0, MOST_SPINS].map(AtomicUsize::new);
        let (closed, mutex, condvar) = Default::default();
        Barrier { threads, crowded, arrived, round, awake, spins, closed, sleepers, mutex, condvar }
    }

    /// Waits for every thread, and says whether to go on. The last to arrive decides that, by calling `between`.
    pub fn pass(&self, between: impl FnOnce() -> bool) -> bool {
        let round = self.round.load(SeqCst);
        if self.arrived.fetch_add(1, SeqCst) + 1 < self.threads {
            self.wait_until(|| self.round.load(SeqCst) != round || self.is_closed());
        } else if between() {
            self.arrived.store(0, SeqCst);
            self.awake.store(0, SeqCst);
            self.round.store(round.wrapping_add(1), SeqCst);
            self.wake_sleepers();
        } else {
            self.close();
        }
        if self.is_closed() {
            return false;
        }
        if !self.crowded {
            // Or the thread that opened the barrier would always be first, and a short run would overlap with nothing.
            self.awake.fetch_add(1, SeqCst);
            self.spin_until(|| self.awake.load(SeqCst) == self.threads);
        }
        true
    }

    /// Turns away every thread, for good.
    pub fn close(&self) {
        self.closed.store(true, SeqCst);
        self.wake_sleepers();
    }

    pub fn is_closed(&self) -> bool {
        self.closed.load(SeqCst)
    }

    fn wait_until(&self, open: impl Fn() -> bool) {
        if !self.crowded && self.spin_until(&open) {
            return;
        }
        for _ in 0..YIELDS {
            std::thread::yield_now();
            if open() {
                return;
            }
        }
        self.sleepers.fetch_add(1, SeqCst);
        drop(self.condvar.wait_while(self.mutex.lock().unwrap_or_else(PoisonError::into_inner), |()| !open()));
        self.sleepers.fetch_sub(1, SeqCst);
    }

    /// Whether `done` came true within a few microseconds.
    fn spin_until(&self, done: impl Fn() -> bool) -> bool {
        if done() {
            return true;
        }
        let spins = self.spins.load(Relaxed);
        let came = (0..spins).any(|_| {
            std::hint::spin_loop();
            done()
        });
        let next = if came { MOST_SPINS } else { (spins / 2).max(FEWEST_SPINS) };
        if next != spins {
            self.spins.store(next, Relaxed);
        }
        came
    }

    fn wake_sleepers(&self) {
        if self.sleepers.load(SeqCst) > 0 {
            // A sleeper holds this from its last look until it is asleep.
            drop(self.mutex.lock());
            self.condvar.notify_all();
        }
    }
}
