//! A graph's own numbers for labels. Those of the space depend on the timing of threads, and a graph must not.

use crate::ir::interpreter::Frozen;
use crate::search::machine::{Label, LabelId, Space};

/// This stands in the table for a label that the graph does not have yet.
const UNKNOWN: u32 = u32::MAX;

/// A table that gives the graph's number for each label of the space.
#[derive(Default)]
pub(super) struct LabelNumbers {
    numbers: Vec<u32>,
}

impl LabelNumbers {
    /// Gives the graph's number for a label, if the graph has adopted it.
    #[inline]
    pub fn get(&self, id: LabelId) -> Option<u32> {
        self.numbers.get(id.index()).copied().filter(|&number| number != UNKNOWN)
    }

    /// Appends a label of the space to a graph's `labels`, and gives its number there. Its nodes are numbered by first
    /// occurrence too, in `frozen`, since their numbers in the space depend on timing.
    #[cold]
    pub fn adopt(&mut self, space: &Space, id: LabelId, labels: &mut Vec<Label>, frozen: &mut Frozen) -> u32 {
        let mut label = Label::clone(&space.label(id));
        for event in &mut label.events {
            frozen.adopt(space.shape.program, &space.frozen(), event);
        }
        if self.numbers.len() <= id.index() {
            self.numbers.resize(id.index() + 1, UNKNOWN);
        }
        let number = labels.len() as u32;
        self.numbers[id.index()] = number;
        labels.push(label);
        number
    }
}
