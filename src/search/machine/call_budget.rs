//! The calls that each process of a generated client has left, kept apart from the rest of its state.
//!
//! The client's code loops for ever, and the search counts its calls. So two states that differ only in how many calls
//! are left have the same fragments, and the search can let the one with more calls *cover* the other.
//!
//! **Why a "yes" carries over.** Whatever the scheduler can do from the covered state, it can do from the covering one,
//! so the graph has every run of the client. It has some runs of larger clients too, so a "no" is confirmed on the real
//! program. A real cycle has no invocation. Along such edges credits can only grow, so they lie on a cycle of the graph
//! exactly if they lie on a real one.

use crate::ir::ProcessId;

/// All the credits of a state share one column. Each process has a lane of bits in it, whose top bit is always 0.
#[derive(Clone, Copy, Debug)]
pub struct CallBudget {
    pub initial: u32,
    lane: u32,
    /// The top bit of every lane.
    guards: u32,
    /// Whether a state with at least as many calls left for every process stands in for another.
    pub covers: bool,
    /// While a process has more calls left than this, only it moves. That leaves out runs, so it can only find faults.
    pub alone_above: Option<u32>,
}

impl CallBudget {
    /// `None` if they do not fit.
    pub fn new(calls: &[usize]) -> Option<CallBudget> {
        let lane = (*calls.iter().max()?).max(1).ilog2() + 2;
        if lane as usize * calls.len() > u32::BITS as usize {
            return None;
        }
        let lanes = || (0..).step_by(lane as usize).zip(calls);
        let initial = lanes().map(|(shift, &calls): (u32, _)| (calls as u32) << shift).sum();
        let guards = lanes().map(|(shift, _)| 1 << (shift + lane - 1)).sum();
        Some(CallBudget { initial, lane, guards, covers: false, alone_above: None })
    }

    /// Whether `more` has at least the calls of `fewer` in every lane. A lane with too few borrows its guard.
    #[inline]
    pub fn includes(self, more: u32, fewer: u32) -> bool {
        ((more | self.guards) - fewer) & self.guards == self.guards
    }

    #[inline]
    pub(super) fn of(self, credits: u32, process: usize) -> u32 {
        credits >> (process as u32 * self.lane) & (u32::MAX >> (u32::BITS - self.lane))
    }

    #[inline]
    pub(super) fn spend(self, credits: u32, process: usize) -> u32 {
        credits - (1 << (process as u32 * self.lane))
    }

    #[inline]
    pub(super) fn reordered(self, credits: u32, order: &[ProcessId]) -> u32 {
        (0..).zip(order).map(|(to, from): (u32, _)| self.of(credits, from.index()) << (to * self.lane)).sum()
    }
}
