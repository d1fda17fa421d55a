//! The calls that each process of a generated client has left, kept apart from the rest of its state.
//!
//! The client's code loops for ever, and the search counts its calls. So two states that differ only in how many calls
//! are left have the same fragments, and the search can let the one with more calls *cover* the other.
//!
//! **Why a "yes" carries over.** Whatever the scheduler can do from the covered state, it can do from the covering one,
//! so the graph has every run of the client. It has some runs of larger clients too, so a "no" is confirmed on the real
//! program. A real cycle has no invocation. Along such edges the calls left can only grow, so the edges lie on a cycle
//! of the graph exactly if they lie on a real one.

use super::interleaving::Interleaving;
use crate::ir::ProcessId;

/// A call budget packs the calls that all processes have left into one column of a row. Each process has a lane of bits
/// in that column, whose top bit is always 0.
#[derive(Clone, Copy, Debug)]
pub struct CallBudget {
    /// The column has this value in the initial state.
    pub initial: u32,
    /// Each lane is this many bits wide.
    lane: u32,
    /// The guards are the top bit of every lane.
    guards: u32,
    /// If this is set, a state with at least as many calls left for every process stands in for another.
    pub covers: bool,
    /// This says which runs of those calls are searched.
    pub interleaving: Interleaving,
}

impl CallBudget {
    /// Makes a budget of so many calls for each process, or returns `None` if the numbers do not fit in one column.
    pub fn new(calls: &[usize]) -> Option<CallBudget> {
        let most_calls = *calls.iter().max()?;
        let lane = most_calls.max(1).ilog2() + 2;
        if lane as usize * calls.len() > u32::BITS as usize {
            return None;
        }
        let mut initial = 0;
        let mut guards = 0;
        for (process, &calls) in calls.iter().enumerate() {
            let shift = process as u32 * lane;
            initial += (calls as u32) << shift;
            guards += 1 << (shift + lane - 1);
        }
        Some(CallBudget { initial, lane, guards, covers: false, interleaving: Interleaving::Any })
    }

    /// Tells whether `more` has at least the calls of `fewer` in every lane. A lane with too few borrows its guard.
    #[inline]
    pub fn includes(&self, more: u32, fewer: u32) -> bool {
        ((more | self.guards) - fewer) & self.guards == self.guards
    }

    /// Returns the calls that one process has left, given the column.
    #[inline]
    pub fn of(&self, calls_left: u32, process: usize) -> u32 {
        let mask = u32::MAX >> (u32::BITS - self.lane);
        (calls_left >> (process as u32 * self.lane)) & mask
    }

    /// Returns the column after a process has made one call.
    #[inline]
    pub fn spend(&self, calls_left: u32, process: usize) -> u32 {
        calls_left - (1 << (process as u32 * self.lane))
    }

    /// Returns the column after the processes are rearranged. `order` gives the position that each comes from.
    #[inline]
    pub fn reordered(&self, calls_left: u32, order: &[ProcessId]) -> u32 {
        let mut reordered = 0;
        for (to, from) in order.iter().enumerate() {
            reordered += self.of(calls_left, from.index()) << (to as u32 * self.lane);
        }
        reordered
    }
}
