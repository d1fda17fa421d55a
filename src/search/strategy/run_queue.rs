//! The unfinished processes, for the schedulers that go through them without a script.

use crate::ir::ProcessId;
use crate::search::machine::World;

/// A list of processes that is gone through either in turn, with `next`, or at random, with `count` and `pick`.
#[derive(Clone, Default)]
pub struct RunQueue {
    /// These processes were unfinished when they were listed. Some may have finished since.
    waiting: Vec<ProcessId>,
    position: usize,
}

impl RunQueue {
    /// Gives the next process in round-robin order, which starts from process 0. Some process must be unfinished.
    pub fn next(&mut self, world: &World) -> ProcessId {
        loop {
            self.fill(world);
            match self.waiting.get(self.position) {
                Some(&process) => {
                    self.position += 1;
                    if !world.is_finished(process) {
                        return process;
                    }
                }
                None => {
                    self.waiting.retain(|&process| !world.is_finished(process));
                    self.position = 0;
                }
            }
        }
    }

    /// Gives the process that round-robin took last.
    pub fn last(&self) -> Option<ProcessId> {
        self.position.checked_sub(1).map(|position| self.waiting[position])
    }

    /// Counts the unfinished processes, given that only the one that `pick` last gave has moved since.
    pub fn count(&mut self, world: &World) -> usize {
        self.fill(world);
        if self.waiting.get(self.position).is_some_and(|&process| world.is_finished(process)) {
            self.waiting.swap_remove(self.position);
        }
        self.waiting.len()
    }

    /// Gives the process at a position below the last `count`.
    pub fn pick(&mut self, position: usize) -> ProcessId {
        self.position = position;
        self.waiting[position]
    }

    fn fill(&mut self, world: &World) {
        if self.waiting.is_empty() {
            self.waiting.extend(world.program().processes().filter(|&process| !world.is_finished(process)));
        }
    }
}
