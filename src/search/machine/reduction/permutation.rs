//! Maps the moves of a graph whose processes are sorted back to the real processes.

use crate::ir::ProcessId;
use crate::search::machine::concrete::Move;
use crate::search::machine::label::Label;

/// A permutation says which real process is at each position of a state. At the start each is at its own.
#[derive(Clone, Debug, Default)]
pub struct Permutation(Option<Vec<ProcessId>>);

impl Permutation {
    /// Turns a move by the process at a position into a move by the real process.
    pub fn real(&self, next: Move) -> Move {
        Move { process: self.at(next.process), ..next }
    }

    /// Goes on to the state after an edge.
    pub fn follow(&mut self, label: &Label) {
        if let Some(order) = &label.order {
            self.0 = Some(order.iter().map(|&from| self.at(from)).collect());
        }
    }

    /// Tells whether every process is at its own position.
    pub fn is_initial(&self) -> bool {
        self.0.as_ref().is_none_or(|processes| processes.is_sorted())
    }

    fn at(&self, position: ProcessId) -> ProcessId {
        self.0.as_ref().map_or(position, |processes| processes[position.index()])
    }
}
