//! The strategy of an oblivious adversary, which is a fixed sequence of turns.

use crate::ir::ProcessId;
use crate::ir::interpreter::{Step, Stop};
use crate::search::machine::World;
use crate::search::strategy::{Strategy, StrategyDecision};

/// This strategy gives the planned turns, and then one turn to each process in order, for ever.
#[derive(Clone)]
pub struct Turns<'a> {
    planned: &'a [ProcessId],
    /// The position of the next turn counts through the planned turns, and then through one round of the processes.
    position: usize,
}

impl<'a> Turns<'a> {
    /// Starts before the first of the `planned` turns.
    pub fn new(planned: &'a [ProcessId]) -> Turns<'a> {
        Turns { planned, position: 0 }
    }

    fn next_turn(&mut self, procs: usize) -> ProcessId {
        let round_start = self.planned.len();
        let process = match self.planned.get(self.position) {
            Some(&process) => process,
            None => ProcessId::new(self.position - round_start),
        };
        self.position += 1;
        if self.position == round_start + procs {
            self.position = round_start;
        }
        process
    }
}

impl Strategy for Turns<'_> {
    fn decide(&mut self, world: &mut World) -> Result<StrategyDecision, Stop> {
        if let Some(process) = world.in_turn() {
            return Ok(StrategyDecision::Step { process, choice: None });
        }
        loop {
            let process = self.next_turn(world.program().procs);
            if !world.is_finished(process) {
                return Ok(StrategyDecision::Step { process, choice: None });
            }
        }
    }

    fn stepped(&mut self, _: ProcessId, _: &Step, _: &World) {}

    fn extend_key(&self, key: &mut Vec<i64>) {
        key.push(self.position as i64);
    }
}
