//! Counts effort, which unlike time is the same in every run.

use dashu_base::BitTest;
use dashu_ratio::RBig;

use crate::base::budget::{Budget, Limit};

/// This counter adds up the effort of one search, and polls the budget as it goes.
pub struct Work<'a> {
    /// The budget limits the time and the memory, whatever the effort.
    pub budget: &'a Budget,
    done: u64,
    next_poll: u64,
}

impl<'a> Work<'a> {
    /// Starts with no work done.
    pub fn new(budget: &'a Budget) -> Work<'a> {
        Work { budget, done: 0, next_poll: 0 }
    }

    /// Gives the units of work spent so far.
    pub fn done(&self) -> u64 {
        self.done
    }

    /// Counts `units` of work, and fails if the budget has run out.
    pub fn spend(&mut self, units: u64) -> Result<(), Limit> {
        self.done += units;
        if self.done < self.next_poll {
            return Ok(());
        }
        self.next_poll = self.done + POLL_INTERVAL;
        self.budget.check()
    }

    /// Counts the operation that gave `fraction`. Keeping it in lowest terms takes quadratic time.
    pub fn spend_on(&mut self, fraction: &RBig) -> Result<(), Limit> {
        let words = fraction.denominator().bit_len() as u64 / 64;
        self.spend(1 + 2 * words + words * words / 32)
    }
}

/// The budget is polled once in this many units of work.
const POLL_INTERVAL: u64 = 4096;
