//! The representation of a program whose rows have no wiring, where a step changes two columns at most
//! and an access has one outcome.

use super::edge::Halt;
use super::flat_steps::{FlatSteps, Update};
use super::representation::{Canonical, Counters, Representation, TakenStep};
use crate::search::machine::reduction::{ObjectSymmetry, OrderId, ProcessSymmetry};
use crate::search::machine::space::Space;
use crate::search::machine::state::Control;

/// A flat state is held as its row, which steps change directly.
pub struct Flat<'a> {
    /// These tables say what each step does.
    pub steps: FlatSteps<'a>,
    space: &'a Space<'a>,
    row: Vec<u32>,
    objects: Option<ObjectSymmetry<'a>>,
    /// This is the row with its objects sorted.
    renamed: Vec<u32>,
    /// This is the row with its objects and its processes sorted.
    sorted: Vec<u32>,
}

impl<'a> Flat<'a> {
    /// Makes a representation that has no state loaded yet.
    pub fn new(space: &'a Space<'a>) -> Flat<'a> {
        let steps = FlatSteps::new(space);
        let objects = ObjectSymmetry::new(&space.shape, &space.fragments);
        Flat { steps, space, row: Vec::new(), objects, renamed: Vec::new(), sorted: Vec::new() }
    }
}

impl Representation for Flat<'_> {
    #[inline]
    fn load(&mut self, row: &[u32]) {
        row.clone_into(&mut self.row);
    }

    #[inline]
    fn control(&mut self, process: usize) -> Option<Control> {
        self.steps.control(&self.row, process)
    }

    #[inline]
    fn for_each_outcome(
        &mut self,
        process: usize,
        most_outcomes: usize,
        mut visit: impl FnMut(&mut Self, TakenStep) -> Result<(), Halt>,
    ) -> Result<bool, Halt> {
        let mut outcome = 0;
        let mut outcomes = 1;
        while outcome < outcomes {
            // A visit may take further steps, which can move the updates.
            let (column, updates) = self.steps.updates(&self.row, process)?;
            let Some(&Update { label, local, object }) = updates.get(outcome) else { break };
            outcomes = updates.len();
            if outcomes > most_outcomes {
                return Ok(false);
            }
            outcome += 1;
            let local_before = self.row[process];
            let object_before = self.row[column];
            self.row[process] = local;
            self.row[column] = object;
            let accessed = (column != process).then_some(column as u32);
            visit(self, TakenStep { label, object: accessed, outcomes, local })?;
            self.row[process] = local_before;
            self.row[column] = object_before;
        }
        Ok(true)
    }

    #[inline]
    fn canonical(&mut self, symmetry: &mut ProcessSymmetry, counters: Counters) -> Canonical<'_> {
        let space = self.space;
        if let Some(contention) = counters.contention {
            self.row[space.shape.columns.len()] = contention;
        }
        if let Some(calls_left) = counters.calls_left {
            self.row[space.shape.calls_left_column()] = calls_left;
        }
        let mut row = &self.row;
        if let Some(objects) = &mut self.objects {
            objects.sort(row, &mut self.renamed);
            row = &self.renamed;
        }
        let order = symmetry.find_order(row, |_| 0);
        if order == OrderId::SAME {
            return Canonical { row, order, names: None, nodes: 0 };
        }
        symmetry.rearrange(row, &mut self.sorted);
        Canonical { row: &self.sorted, order, names: None, nodes: 0 }
    }
}
