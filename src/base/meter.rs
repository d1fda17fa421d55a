//! Polls a budget from inner loops.

use crate::base::budget::{Budget, Limit};

pub struct Meter<'a> {
    budget: &'a Budget,
    work: usize,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Meter<'a> {
        Meter { budget, work: 0 }
    }

    /// Counts `work`, in operations on words, and now and then checks the limits.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Limit> {
        self.work += work;
        if self.work < POLL_INTERVAL {
            return Ok(());
        }
        self.work = 0;
        self.budget.check()
    }
}

const POLL_INTERVAL: usize = 1 << 18;
