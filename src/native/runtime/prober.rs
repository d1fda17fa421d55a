//! One thread's side of the probes: it records the thread's calls, and pauses between its steps.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::random::Random;
use crate::ir::{ProcessId, RecordedCall};

/// The longest pause, as a power of two of spins.
const LONGEST_PAUSE: u64 = 8;

/// One thread's probes in one run.
pub struct Prober {
    process: ProcessId,
    /// The generator for pauses. It is separate from that of the flips, so that jitter does not change them.
    random: Random,
    pub calls: Vec<RecordedCall>,
}

impl Prober {
    pub fn new(seed: u64, run: u64, process: ProcessId) -> Prober {
        Prober { process, random: Random::new(&[seed, run, process.0.into(), 1]), calls: Vec::new() }
    }

    pub fn invoke(&mut self, object: u32, op: u32, args: &[i64], tickets: &AtomicU64) {
        let (process, args) = (self.process, args.into());
        self.calls.push(RecordedCall {
            process,
            object,
            op,
            args,
            invoked: tickets.fetch_add(1, Ordering::SeqCst),
            returned: None,
        });
    }

    pub fn finish_call(&mut self, response: &[i64], tickets: &AtomicU64) {
        let ticket = tickets.fetch_add(1, Ordering::SeqCst);
        if let Some(call) = self.calls.last_mut() {
            call.returned = Some((ticket, response.into()));
        }
    }

    /// Pauses the thread. Short pauses are as likely as long ones, on a logarithmic scale, and some give the core away.
    pub fn pause(&mut self) {
        match self.random.below(8) {
            0 => std::thread::yield_now(),
            1..4 => {
                let most = 2 << self.random.below(LONGEST_PAUSE);
                for _ in 0..self.random.below(most) {
                    std::hint::spin_loop();
                }
            }
            _ => {}
        }
    }
}
