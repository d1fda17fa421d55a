//! Maps the moves of a graph whose processes are sorted back to the real processes.

use super::label::Label;
use super::world::Move;
use crate::ir::ProcessId;

/// Which process is at each position of a state. At the start each is at its own.
#[derive(Clone, Debug, Default)]
pub struct Permutation(Option<Vec<ProcessId>>);

impl Permutation {
    pub fn real(&self, next: Move) -> Move {
        Move { process: self.at(next.process), ..next }
    }

    /// Goes on to the state after an edge.
    pub fn follow(&mut self, label: &Label) {
        if let Some(order) = &label.order {
            self.0 = Some(order.iter().map(|&from| self.at(from)).collect());
        }
    }

    pub fn is_initial(&self) -> bool {
        self.0.as_ref().is_none_or(|seats| seats.is_sorted())
    }

    fn at(&self, position: ProcessId) -> ProcessId {
        self.0.as_ref().map_or(position, |seats| seats[position.index()])
    }
}
