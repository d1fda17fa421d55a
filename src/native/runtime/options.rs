//! What the caller can ask of the runs.

use crate::ir::{Heap, RecordedCall};

/// How many runs to make, and how.
#[derive(Clone, Copy)]
pub struct RunOptions<'a> {
    pub runs: u64,
    /// A process's flips depend only on this, the number of the run, and the number of the process.
    pub seed: u64,
    /// Takes each line that the program prints, without its line break, on the thread that prints it.
    pub print: &'a (dyn Fn(&str) + Sync),
    /// Whether to make seeded pauses before steps.
    pub jitter: bool,
    /// Whether to collect at every safepoint, and poison what is freed. It is slow, and meant for testing the collector.
    pub stress: bool,
    /// Takes the calls of each completed run, in no order, with the nodes that they pass, and tells whether to go on.
    pub inspect: Option<Inspector<'a>>,
}

/// Looks at the calls of one completed run, and tells whether to go on.
pub type Inspector<'a> = &'a (dyn Fn(&mut [RecordedCall], &Heap) -> bool + Sync);

impl<'a> RunOptions<'a> {
    pub fn new(runs: u64, seed: u64, print: &'a (dyn Fn(&str) + Sync)) -> RunOptions<'a> {
        RunOptions { runs, seed, print, jitter: false, stress: false, inspect: None }
    }
}
