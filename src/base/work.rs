//! Counts work for the tests, which bound it where a timed test would be unreliable.
//!
//! The primitives that every long loop is made of report here: an instruction, a step, an edge that is read, a look-up in
//! a table. So a loop is counted whether or not its author thought of the budget. Outside tests, nothing is counted.

#[cfg(test)]
pub use counting::{Work, count, measure, polled};

/// Adds some units of work to this thread's count.
#[cfg(not(test))]
#[inline(always)]
pub fn count(_units: usize) {}

/// Notes that this thread has polled its budget.
#[cfg(not(test))]
#[inline(always)]
pub fn polled() {}

#[cfg(test)]
mod counting {
    use std::cell::Cell;

    /// What one measured task did.
    #[derive(Clone, Copy, Debug)]
    pub struct Work {
        pub total: usize,
        /// The most work that was done between two polls of the budget.
        pub longest_unpolled: usize,
    }

    thread_local! {
        static TOTAL: Cell<usize> = const { Cell::new(0) };
        static TOTAL_AT_LAST_POLL: Cell<usize> = const { Cell::new(0) };
        static LONGEST_UNPOLLED: Cell<usize> = const { Cell::new(0) };
    }

    #[inline(always)]
    pub fn count(units: usize) {
        TOTAL.with(|total| total.set(total.get() + units));
    }

    pub fn polled() {
        let unpolled = TOTAL.get() - TOTAL_AT_LAST_POLL.replace(TOTAL.get());
        LONGEST_UNPOLLED.set(LONGEST_UNPOLLED.get().max(unpolled));
    }

    /// Runs a task on one new thread, so that all of its work is counted and no other.
    pub fn measure<T: Send>(task: impl FnOnce() -> T + Send) -> (T, Work) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(64 << 20).build().unwrap();
        pool.install(|| {
            let result = task();
            polled();
            (result, Work { total: TOTAL.get(), longest_unpolled: LONGEST_UNPOLLED.get() })
        })
    }
}
