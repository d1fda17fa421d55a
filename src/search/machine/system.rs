//! The interface of every search: a start, and the edges that leave a state.
//!
//! Each edge has its process, its events, its footprint and its target. Nothing is stored here but what steps do, so a
//! caller asks for the states that it needs, in any order. `explore` is the caller that keeps them all as a graph.

use std::ops::Range;

use super::flat::{Change, Flat};
use super::heap::Linked;
use super::label::{LabelId, Renaming};
use super::moves::{Course, Edge, Mover};
use super::representation::{Counters, Halt, Representation};
use super::settling::Settling;
use super::shape::{Control, Options, Shape};
use super::space::Space;
use super::world::{StartError, World};
use crate::base::budget::Limit;
use crate::ir::interpreter::Stop;
use crate::ir::{Instr, Payoff};

/// One thread's view of a program as a transition system.
pub struct Machine<'a> {
    state: State<'a>,
    scheduling: Scheduling<'a>,
    settling: Option<Settling<'a>>,
}

pub struct Start {
    pub row: Vec<u32>,
    /// From the addresses of the initial heap to the names that its nodes have in the row.
    pub renaming: Option<Renaming>,
}

enum State<'a> {
    Flat(Box<Flat<'a>>),
    Linked(Box<Linked<'a>>),
}

/// Decides which processes may move.
struct Scheduling<'a> {
    space: &'a Space<'a>,
    mover: Mover<'a>,
    /// For each process, the one before it in its interchangeable group, if a process need not move when that one is
    /// in the same state. Their edges would lead to the same rows.
    twins: Vec<Option<usize>>,
}

impl Start {
    pub fn new(space: &Space) -> Result<Start, StartError> {
        let world = World::new(space.shape.program, space.budget)?;
        let contention = space.shape.options.contention.then_some(0);
        let counters = Counters { contention, credits: space.pruning.call_budget.map(|credits| credits.initial) };
        let (row, renaming) = Linked::new(space).start(&world, counters);
        Ok(Start { row, renaming })
    }
}

impl<'a> Machine<'a> {
    pub fn new(space: &'a Space<'a>, start: &Start) -> Machine<'a> {
        let (program, mover) = (space.shape.program, Mover::new(space));
        let mut instrs = program.families.iter().flat_map(|family| family.code.instrs());
        let is_flat = start.row.len() == space.fixed_columns()
            && program.layouts.iter().all(|layout| layout.private.is_empty())
            && !program.groups.iter().any(|group| program.class(group.class).chooses())
            && !instrs.any(|instr| matches!(instr, Instr::New { .. }));
        let mut twins = vec![None; program.procs];
        // Every process must have its edges to tell who has a call under way, and which accesses race.
        let all_move = space.shape.options.twins_move || space.shape.options.events || space.pruning.races.is_some();
        if is_flat && mover.symmetry.columns_tell_all() && !all_move {
            for pair in program.interchangeable.iter().flat_map(|group| group.windows(2)) {
                twins[pair[1].index()] = Some(pair[0].index());
            }
        }
        let state =
            if is_flat { State::Flat(Box::new(Flat::new(space))) } else { State::Linked(Box::new(Linked::new(space))) };
        let settling = space.pruning.stops_when_settled.then(|| Settling::new(space));
        Machine { state, scheduling: Scheduling { space, mover, twins }, settling }
    }

    /// Gives `visit` each edge that leaves `row`, in order of process and outcome. Without pruning, there are none
    /// exactly when every process has finished.
    #[inline]
    pub fn edges(&mut self, row: &[u32], mut visit: impl FnMut(Edge) -> Result<(), Limit>) -> Result<(), Halt> {
        match &mut self.state {
            State::Flat(state) => self.scheduling.edges(&mut **state, row, &mut visit),
            State::Linked(state) => self.scheduling.edges(&mut **state, row, &mut visit),
        }
    }

    /// As `edges`, but it does not defer these steps, which are sorted. If they are all the deferred steps that race among the edges that
    /// `edges` gives, then none races among these, whose footprints are only smaller.
    pub fn edges_without_deferring(
        &mut self,
        racing: &[LabelId],
        row: &[u32],
        visit: impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        self.scheduling.mover.racing.extend(racing);
        let given = self.edges(row, visit);
        self.scheduling.mover.racing.clear();
        given
    }

    /// Whether every edge changes just two columns, so that `changes` may stand in for `edges`.
    pub fn has_small_changes(&self) -> bool {
        let Shape { program, options, .. } = self.scheduling.space.shape;
        matches!(self.state, State::Flat(_))
            && program.interchangeable.is_empty()
            && program.interchangeable_objects.is_none()
            && !self.scheduling.space.pruning.joins_steps()
            && !options.contention
            && !options.events
    }

    /// As `edges`, but gives each target as its changes to `row`.
    #[inline(always)]
    pub fn changes(&mut self, row: &[u32], mut visit: impl FnMut(LabelId, [Change; 2])) -> Result<(), Halt> {
        let State::Flat(state) = &mut self.state else { unreachable!("only a flat program has small changes") };
        for process in movers(&self.scheduling.space.shape, |process| state.steps.control(row, process)).0 {
            let (column, updates) = state.steps.updates(row, process)?;
            for update in updates {
                visit(update.label, update.changes(process, column));
            }
        }
        Ok(())
    }

    /// The payoff of every run from `row`, if the search stops where that is settled, and it is.
    #[inline]
    pub fn settled_payoff(&mut self, row: &[u32], payoff: &Payoff) -> Option<i64> {
        self.settling.as_mut()?.payoff(row, counters(self.scheduling.space, row).contention, payoff)
    }

    /// Every process of `row` must have finished.
    pub fn payoff(&mut self, row: &[u32], payoff: &'a Payoff) -> Result<i64, Stop> {
        let state = match &mut self.state {
            State::Flat(state) => &mut state.steps.general,
            State::Linked(state) => state,
        };
        state.load(row);
        state.payoff(counters(self.scheduling.space, row).contention.unwrap_or(0), payoff)
    }
}

impl Scheduling<'_> {
    #[inline]
    fn edges(
        &mut self,
        state: &mut impl Representation,
        row: &[u32],
        visit: &mut impl FnMut(Edge) -> Result<(), Limit>,
    ) -> Result<(), Halt> {
        let (shape, counters) = (&self.space.shape, counters(self.space, row));
        state.load(row);
        let (mut movers, active) = movers(shape, |process| state.control(process));
        let credit = |process| Some(self.space.pruning.call_budget?.of(counters.credits?, process));
        if let Some(most) = self.space.pruning.call_budget.and_then(|credits| credits.alone_above)
            && let Some(alone) = movers.clone().find(|&process| credit(process) > Some(most))
        {
            movers = alone..alone + 1;
        }
        for process in movers.clone() {
            let is_twin = self.twins[process].is_some_and(|twin| movers.contains(&twin) && row[twin] == row[process]);
            if is_twin
                || (credit(process) == Some(0) && state.control(process).is_none_or(|control| control.call.is_none()))
            {
                continue;
            }
            let joins = shape.options.contention && state.control(process).is_some_and(|control| !control.active);
            let contention = counters.contention.map(|peak| peak.max(active + u32::from(joins)));
            let counters = Counters { contention, ..counters };
            let course = Course { source: row, process, counters, is_fixed: joins };
            if shape.options.events || self.space.pruning.joins_steps() {
                self.mover.pruned_steps(state, course, visit)?;
            } else {
                self.mover.single_steps(state, course, visit)?;
            }
        }
        Ok(())
    }
}

#[inline]
fn counters(space: &Space, row: &[u32]) -> Counters {
    Counters {
        contention: space.shape.options.contention.then(|| row[space.shape.columns.len()]),
        credits: space.pruning.call_budget.map(|_| row[space.credits_column()]),
    }
}

/// The processes that may move, and how many are active if contention is counted.
#[inline(always)]
fn movers(shape: &Shape, mut control: impl FnMut(usize) -> Option<Control>) -> (Range<usize>, u32) {
    let (mut movers, mut active) = (0..shape.program.procs, 0);
    let Options { turns, contention, eager_flips, .. } = shape.options;
    if turns || contention || eager_flips {
        for process in movers.clone() {
            let Some(control) = control(process) else { continue };
            active += u32::from(control.active);
            if shape.must_move(process, control) {
                movers = process..process + 1;
            }
        }
    }
    (movers, active)
}
