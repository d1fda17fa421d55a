//! How much time, memory and search a piece of work may use, and how far it has got.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use crate::base::{host, work};

/// How long work that saves a result may go on past a limit.
const GRACE: Duration = Duration::from_secs(1);

/// Why work stopped before it had an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Limit {
    Time(Duration),
    /// The limit, in bytes.
    Memory(u64),
    States(u64),
    /// A fixed capacity of slc, named by a phrase such as "a flip with over 1,048,576 outcomes".
    Capacity(String),
    Interrupted,
    /// A process of a cluster cannot go on. The sentence names it.
    Peer(String),
}

/// The last report from the work under way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// "searching", "solving", "running"; empty before the first report.
    pub activity: &'static str,
    pub done: u64,
    /// What `done` counts, in the singular: "state", "run".
    pub unit: &'static str,
}

/// Clones share one clock, one interruption flag and one report of progress.
#[derive(Clone, Debug)]
pub struct Budget {
    pub timeout: Option<Duration>,
    /// In bytes, of the whole process.
    pub max_memory: u64,
    pub max_states: Option<u64>,
    /// Whether a search may save states with reductions, which change no answer.
    pub reduces: bool,
    started: Instant,
    /// Until then, only a lack of memory stops the work.
    grace_ends: Option<Instant>,
    interrupted: Arc<AtomicBool>,
    lost_peer: Arc<OnceLock<String>>,
    effort: Arc<AtomicUsize>,
    progress: Arc<Mutex<Progress>>,
    topic: Arc<Mutex<String>>,
    has_fault: Arc<AtomicBool>,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget {
            timeout: None,
            max_memory: host::memory() / 5 * 3,
            max_states: None,
            reduces: true,
            started: Instant::now(),
            grace_ends: None,
            interrupted: Arc::default(),
            lost_peer: Arc::default(),
            effort: Arc::default(),
            progress: Arc::default(),
            topic: Arc::default(),
            has_fault: Arc::default(),
        }
    }
}

/// The bytes that a table of `T`s allocates when it next doubles, if that is near.
pub fn growth<T>(len: usize, capacity: usize) -> usize {
    if len + len / 8 >= capacity { 2 * capacity * size_of::<T>() } else { 0 }
}

impl Budget {
    /// The same limits on a new clock, for the next file or the next size of a sweep.
    pub fn renewed(&self) -> Budget {
        Budget { started: Instant::now(), ..self.clone() }
    }

    /// Time, interruption and memory. It takes microseconds, so call it every millisecond or so of work.
    pub fn check(&self) -> Result<(), Limit> {
        self.reserve(0)
    }

    /// As `check`, but counting `bytes` that are about to be allocated.
    pub fn reserve(&self, bytes: usize) -> Result<(), Limit> {
        self.check_clock()?;
        let used = memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem);
        if used.saturating_add(bytes) as u64 > self.max_memory { Err(Limit::Memory(self.max_memory)) } else { Ok(()) }
    }

    /// Time and interruption alone, which takes nanoseconds.
    pub fn check_clock(&self) -> Result<(), Limit> {
        work::polled();
        match self.timeout {
            _ if self.grace_ends.is_some_and(|end| Instant::now() < end) => Ok(()),
            _ if self.interrupted.load(Ordering::Relaxed) => Err(Limit::Interrupted),
            _ if let Some(why) = self.lost_peer.get() => Err(Limit::Peer(why.clone())),
            Some(timeout) if self.started.elapsed() >= timeout => Err(Limit::Time(timeout)),
            _ => Ok(()),
        }
    }

    /// Reports the size of a search, and checks every limit.
    pub fn check_states(&self, activity: &'static str, states: usize) -> Result<(), Limit> {
        self.report(activity, states as u64, "state");
        match self.max_states {
            Some(most) if states as u64 > most => Err(Limit::States(most)),
            _ => self.check(),
        }
    }

    /// Counts some work, in the units of `base::effort`. That limits nothing by itself.
    #[inline]
    pub fn charge(&self, effort: usize) {
        self.effort.fetch_add(effort, Ordering::Relaxed);
    }

    /// All the effort that has been charged to this budget and its clones.
    pub fn charged(&self) -> usize {
        self.effort.load(Ordering::Relaxed)
    }

    pub fn report(&self, activity: &'static str, done: u64, unit: &'static str) {
        if let Ok(mut progress) = self.progress.lock() {
            *progress = Progress { activity, done, unit };
        }
    }

    /// Says what the work from now on is for, such as the size of a client.
    pub fn set_topic(&self, topic: String) {
        if let Ok(mut current) = self.topic.lock() {
            *current = topic;
        }
    }

    pub fn topic(&self) -> String {
        self.topic.lock().map(|topic| topic.clone()).unwrap_or_default()
    }

    /// Says whether the work has found a fault, which it would report if it were stopped now.
    pub fn set_has_fault(&self, has_fault: bool) {
        self.has_fault.store(has_fault, Ordering::Relaxed);
    }

    pub fn has_fault(&self) -> bool {
        self.has_fault.load(Ordering::Relaxed)
    }

    /// The same limits after a second in which neither the time nor Ctrl-C counts, for the little work that saves a
    /// result which is already in hand.
    pub fn with_grace(&self) -> Budget {
        Budget { grace_ends: Some(Instant::now() + GRACE), ..self.clone() }
    }

    pub fn progress(&self) -> Progress {
        self.progress.lock().map(|progress| *progress).unwrap_or_default()
    }

    /// The flag that stops the work once it is set.
    pub fn interruption(&self) -> Arc<AtomicBool> {
        self.interrupted.clone()
    }

    /// The cell that stops the work once it says why a peer was lost.
    pub fn lost_peer(&self) -> Arc<OnceLock<String>> {
        self.lost_peer.clone()
    }

    #[cfg(test)]
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }
}
