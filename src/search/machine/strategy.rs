//! A fixed way of scheduling, which drives a `World`.

use super::World;
use crate::ir::ProcessId;
use crate::ir::interpreter::{Odds, Step, Stop};

/// A clone goes on independently, as when a flip is followed each way.
pub trait Strategy: Clone {
    /// What happens next. Some process is unfinished.
    fn decide(&mut self, world: &mut World) -> Result<Decision, Stop>;

    /// The outcome of the `Decision::Toss` just made.
    fn tossed(&mut self, _outcome: u64) {}

    /// The step of the `Decision::Step` just made, which left the world as it is now.
    fn stepped(&mut self, process: ProcessId, step: &Step, world: &World);

    /// Adds all that it remembers to the key of a world.
    fn extend_key(&self, key: &mut Vec<i64>);
}

#[derive(Clone, Debug)]
pub enum Decision {
    /// The process is unfinished. If its step is a choice, `choice` is an outcome of it, or `None` for a random one.
    Step { process: ProcessId, choice: Option<u64> },
    /// The strategy flips a coin of its own.
    Toss(Odds),
}
