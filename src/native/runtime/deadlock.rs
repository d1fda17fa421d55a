//! Finds out that every unfinished process is blocked for good.
//!
//! A *wait* is a process's series of failed attempts at one access. A new *generation* begins whenever a process
//! announces a wait, or finishes. A process *confirms* a generation if an attempt fails that it began after it saw that
//! generation, in a wait that it has announced. There is a deadlock when all unfinished processes confirm the same one.
//!
//! That is never false. When the generation began, each of them was already in the wait from which it confirmed. Suppose
//! that some access succeeds after that moment, and take the first. It ends its process's wait, so it comes after the
//! attempt that confirmed. Nothing changed a state between the two, and a guard reads only its object's state, its
//! arguments and `self`. So it fails as that attempt did. Hence a process need not say when its wait ends.
//!
//! No deadlock is missed: in one, each process announces at most once more, and then all confirm the last generation.

use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub struct DeadlockDetector {
    state: Mutex<DetectorState>,
}

#[derive(Default)]
struct DetectorState {
    generation: u64,
    unfinished: usize,
    confirmed: usize,
}

/// What a process knows of the wait that it has announced.
pub struct Wait {
    /// The generation that it saw before its latest attempt.
    generation: u64,
    confirmed: bool,
}

impl DeadlockDetector {
    pub fn begin_run(&self, procs: usize) {
        self.lock().unfinished = procs;
    }

    pub fn finish(&self) {
        let mut state = self.lock();
        state.unfinished -= 1;
        state.begin_generation();
    }

    /// Call this once in a wait, after an attempt has failed.
    pub fn announce(&self) -> Wait {
        let mut state = self.lock();
        state.begin_generation();
        Wait { generation: state.generation, confirmed: false }
    }

    /// Call this after a further attempt of the same wait has failed. Says whether there is a deadlock.
    pub fn confirm(&self, wait: &mut Wait) -> bool {
        let mut state = self.lock();
        if wait.generation != state.generation {
            *wait = Wait { generation: state.generation, confirmed: false };
        } else if !std::mem::replace(&mut wait.confirmed, true) {
            state.confirmed += 1;
        }
        state.confirmed == state.unfinished
    }

    fn lock(&self) -> MutexGuard<'_, DetectorState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl DetectorState {
    fn begin_generation(&mut self) {
        self.generation += 1;
        self.confirmed = 0;
    }
}
