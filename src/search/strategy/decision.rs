//! What a strategy is asked, and what it answers.

use crate::ir::ProcessId;
use crate::ir::interpreter::{Odds, Step, Stop};
use crate::search::machine::World;

/// A fixed way of scheduling. A clone goes on independently, as when a flip is followed each way.
pub trait Strategy: Clone {
    /// Decides what happens next. Some process must be unfinished.
    fn decide(&mut self, world: &mut World) -> Result<StrategyDecision, Stop>;

    /// Tells the strategy the outcome of the `StrategyDecision::Toss` just made.
    fn tossed(&mut self, _outcome: u64) {}

    /// Tells the strategy the step of the `StrategyDecision::Step` just made, which left the world as it is now.
    fn stepped(&mut self, process: ProcessId, step: &Step, world: &World);

    /// Adds all that the strategy remembers to the key of a world.
    fn extend_key(&self, key: &mut Vec<i64>);

    /// Says whether what the strategy remembers tells the state of the world too, as far as any value depends on it.
    fn stands_for_world(&self) -> bool {
        false
    }
}

/// What a strategy wants to happen next.
#[derive(Clone, Debug)]
pub enum StrategyDecision {
    /// An unfinished process takes a step. If that chooses, `choice` is its outcome, or `None` for a random one.
    Step { process: ProcessId, choice: Option<u64> },
    /// The strategy flips a coin of its own.
    Toss(Odds),
}
