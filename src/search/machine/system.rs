//! The interface of every search: a start, and the edges that leave a state.
//!
//! Each edge has its process, its events, its footprint and its target. Nothing is stored here but what steps do, so a
//! caller asks for the states that it needs, in any order. `explore` is the caller that keeps them all as a graph.

use super::concrete::{StartError, World};
use super::label::{LabelId, Renaming};
use super::reduction::Settling;
use super::space::Space;
use super::state::Shape;
use super::step::{Change, Counters, Edge, Flat, Halt, Linked, Representation, Scheduling, movers};
use crate::base::budget::Limit;
use crate::ir::interpreter::Stop;
use crate::ir::{Instr, Payoff};

/// A machine is one thread's view of a program as a transition system.
pub struct Machine<'a> {
    space: &'a Space<'a>,
    state: AnyRepresentation<'a>,
    scheduling: Scheduling<'a>,
    settling: Option<Settling<'a>>,
}

/// The start is the initial state of a program.
pub struct Start {
    /// The initial state is stored as this row.
    pub row: Vec<u32>,
    /// The renaming gives, for each name that a node has in the row, the node's address in the initial heap.
    pub renaming: Option<Renaming>,
}

enum AnyRepresentation<'a> {
    Flat(Box<Flat<'a>>),
    Linked(Box<Linked<'a>>),
}

impl Start {
    /// Runs every process up to its first step, and numbers the state that this gives.
    pub fn new(space: &Space) -> Result<Start, StartError> {
        let world = World::new(space.shape.program, space.budget)?;
        let (row, renaming) = Linked::new(space).start(&world, Counters::initial(space));
        Ok(Start { row, renaming })
    }
}

impl<'a> Machine<'a> {
    /// Makes a machine for the states of a space, with the fastest representation that can hold them.
    pub fn new(space: &'a Space<'a>, start: &Start) -> Machine<'a> {
        let is_flat = is_flat(space, start);
        let scheduling = Scheduling::new(space, is_flat);
        let state = if is_flat {
            AnyRepresentation::Flat(Box::new(Flat::new(space)))
        } else {
            AnyRepresentation::Linked(Box::new(Linked::new(space)))
        };
        let settling = space.pruning.stops_when_settled.then(|| Settling::new(&space.shape, &space.fragments));
        Machine { space, state, scheduling, settling }
    }

    /// Gives `visit` each edge that leaves `row`, in order of process and outcome. Without pruning, there are none
    /// exactly when every process has finished.
    #[inline]
    pub fn edges(&mut self, row: &[u32], mut visit: impl FnMut(Edge) -> Result<(), Limit>) -> Result<(), Halt> {
        match &mut self.state {
            AnyRepresentation::Flat(state) => self.scheduling.edges(&mut **state, row, &mut visit),
            AnyRepresentation::Linked(state) => self.scheduling.edges(&mut **state, row, &mut visit),
        }
    }

    /// Gives the edges as `edges` does, but does not defer the `racing` steps, which must be sorted. If they are all
    /// the deferred steps that race among the edges that `edges` gives, then none races among these, whose footprints
    /// are only smaller.
    pub fn edges_without_deferring(
        &mut self,
        racing: &[LabelId],
        row: &[u32],
        visit: impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        self.scheduling.set_racing(racing);
        let given = self.edges(row, visit);
        self.scheduling.set_racing(&[]);
        given
    }

    /// Tells whether every edge changes just two columns, so that `changes` may stand in for `edges`.
    pub fn has_small_changes(&self) -> bool {
        let Shape { program, options, .. } = self.space.shape;
        matches!(self.state, AnyRepresentation::Flat(_))
            && program.interchangeable.is_empty()
            && program.interchangeable_objects.is_none()
            && !self.space.pruning.joins_steps()
            && !options.contention
            && !options.events
    }

    /// Gives `visit` the label of each edge that leaves `row`, and its target as changes to `row`. The machine must
    /// have small changes.
    #[inline(always)]
    pub fn changes(&mut self, row: &[u32], mut visit: impl FnMut(LabelId, [Change; 2])) -> Result<(), Halt> {
        let AnyRepresentation::Flat(state) = &mut self.state else {
            unreachable!("only a flat program has small changes")
        };
        let movers = movers(&self.space.shape, |process| state.steps.control(row, process));
        for process in movers.processes {
            let (column, updates) = state.steps.updates(row, process)?;
            for update in updates {
                visit(update.label, update.changes(process, column));
            }
        }
        Ok(())
    }

    /// Returns the payoff of every run from `row`, if it is settled and the search stops at settled payoffs.
    #[inline]
    pub fn settled_payoff(&mut self, row: &[u32], payoff: &Payoff) -> Option<i64> {
        self.settling.as_mut()?.payoff(row, Counters::of_row(self.space, row).contention, payoff)
    }

    /// Computes the payoff of a row in which every process has finished.
    pub fn payoff(&mut self, row: &[u32], payoff: &'a Payoff) -> Result<i64, Stop> {
        let state = match &mut self.state {
            AnyRepresentation::Flat(state) => &mut state.steps.general,
            AnyRepresentation::Linked(state) => state,
        };
        state.load(row);
        state.payoff(Counters::of_row(self.space, row).contention.unwrap_or(0), payoff)
    }
}

/// Tells whether `Flat` can hold the states of a space: no row ever has a wiring, and every access has one outcome.
fn is_flat(space: &Space, start: &Start) -> bool {
    let program = space.shape.program;
    let mut instrs = program.families.iter().flat_map(|family| family.code.instrs());
    start.row.len() == space.fixed_columns()
        && program.layouts.iter().all(|layout| layout.private.is_empty())
        && !program.groups.iter().any(|group| program.class(group.class).chooses())
        && !instrs.any(|instr| matches!(instr, Instr::New { .. }))
}
