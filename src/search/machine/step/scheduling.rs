//! Decides which processes may move in a state.

use std::ops::Range;

use super::edge::{Edge, Halt};
use super::mover::{Mover, PartialEdge};
use super::representation::{Counters, Representation};
use crate::base::budget::Limit;
use crate::search::machine::label::LabelId;
use crate::search::machine::reduction::Interleaving;
use crate::search::machine::space::Space;
use crate::search::machine::state::{Control, Options, Shape};

/// This is one thread's means of going through the processes that may move.
pub struct Scheduling<'a> {
    space: &'a Space<'a>,
    mover: Mover<'a>,
    /// A process's twin is the one before it in its interchangeable group. The process need not move when its twin is
    /// in the same state, since their edges would lead to the same rows. No process has a twin where that does not
    /// hold.
    twins: Vec<Option<usize>>,
}

/// The movers of a state are the processes that turns and early flips allow to move.
pub struct Movers {
    /// The range has either every process, or the one that must move.
    pub processes: Range<usize>,
    /// This many processes are active, if contention is counted.
    active: u32,
}

impl<'a> Scheduling<'a> {
    /// Prepares to schedule the states of a space. `is_flat` tells whether they are held as `Flat`.
    pub fn new(space: &'a Space<'a>, is_flat: bool) -> Scheduling<'a> {
        let Shape { program, options, .. } = space.shape;
        let mover = Mover::new(space);
        let mut twins = vec![None; program.procs];
        // Every process must have its edges to tell who has a call under way, and which accesses race.
        let all_move = options.twins_move || options.events || space.pruning.races.is_some();
        if is_flat && mover.symmetry.columns_tell_all() && !all_move {
            for pair in program.interchangeable.iter().flat_map(|group| group.windows(2)) {
                twins[pair[1].index()] = Some(pair[0].index());
            }
        }
        Scheduling { space, mover, twins }
    }

    /// Sets the steps that race, which are not deferred until this is called again. They must be sorted.
    pub fn set_racing(&mut self, racing: &[LabelId]) {
        racing.clone_into(&mut self.mover.racing);
    }

    /// Loads `row` into `state`, and gives `visit` the edges of each process that may move there.
    #[inline]
    pub fn edges(
        &mut self,
        state: &mut impl Representation,
        row: &[u32],
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        let space = self.space;
        let shape = &space.shape;
        let counters = Counters::of_row(space, row);
        state.load(row);
        let Movers { mut processes, active } = movers(shape, |process| state.control(process));
        let calls_left = |process| Some(space.pruning.call_budget.as_ref()?.of(counters.calls_left?, process));
        if let Some(budget) = &space.pruning.call_budget
            && budget.interleaving != Interleaving::Any
            && let Some(alone) = processes
                .clone()
                .find(|&process| calls_left(process).is_some_and(|left| budget.interleaving.excludes_others(left)))
        {
            processes = alone..alone + 1;
        }
        for process in processes.clone() {
            if self.twins[process].is_some_and(|twin| processes.contains(&twin) && row[twin] == row[process]) {
                continue;
            }
            if calls_left(process) == Some(0) && state.control(process).is_none_or(|control| control.call.is_none()) {
                continue;
            }
            let activates = shape.options.contention && state.control(process).is_some_and(|control| !control.active);
            let contention = counters.contention.map(|peak| peak.max(active + u32::from(activates)));
            let counters = Counters { contention, ..counters };
            let edge = PartialEdge { source: row, process, counters, is_fixed: activates };
            if shape.options.events || space.pruning.joins_steps() {
                self.mover.pruned_steps(state, edge, visit)?;
            } else {
                self.mover.single_steps(state, edge, visit)?;
            }
        }
        Ok(())
    }
}

/// Finds the movers of a state. `control` gives the control of each process that has not finished.
#[inline(always)]
pub fn movers(shape: &Shape, mut control: impl FnMut(usize) -> Option<Control>) -> Movers {
    let mut processes = 0..shape.program.procs;
    let mut active = 0;
    let Options { turns, contention, eager_flips, .. } = shape.options;
    if turns || contention || eager_flips {
        for process in 0..shape.program.procs {
            let Some(control) = control(process) else { continue };
            active += u32::from(control.active);
            if shape.must_move(process, control) {
                processes = process..process + 1;
            }
        }
    }
    Movers { processes, active }
}
