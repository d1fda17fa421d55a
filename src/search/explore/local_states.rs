//! The part of a distributed search that needs no messages: expanding the states that this process owns.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::agreement::{Agreement, Expander, Novelty};
use super::store::Store;
use crate::base::budget::Limit;
use crate::search::machine::{Halt, Space, Start};

/// The edges of most states take no more than this many words.
const USUAL_WORDS: usize = 96;

/// The states of this process, which any of its threads can expand.
pub(super) struct LocalStates<'a> {
    /// The space is the transition system that is searched.
    pub space: &'a Space<'a>,
    /// The start is what a new expander begins from.
    pub start: Start,
    /// Each thread has an expander, which is made when it is first needed.
    pub expanders: Vec<Mutex<Option<Expander<'a>>>>,
    /// The agreement has the common numbers in which rows are written.
    pub agreement: Agreement,
    /// The store holds the rows that this process owns.
    pub store: Store,
}

/// What came of expanding some states with consecutive numbers.
pub(super) struct Batch {
    /// This holds one of `wire::lists` for each edge: the row of its target, and then its label.
    pub edges: Vec<u32>,
    /// This has an entry for each state, in order.
    pub expansions: Vec<ExpandedState>,
}

/// What came of expanding one state.
pub(super) struct ExpandedState {
    /// This is the state's number in the store.
    pub state: usize,
    /// The state's edges take this part of `Batch::edges`.
    edges: Range<usize>,
    /// These things in the state's edges are not agreed yet. If there are any, it must be expanded again.
    pub novelties: Vec<Novelty>,
}

impl Batch {
    /// Gives the part of `edges` that belongs to each state.
    pub fn edges_by_state(&self) -> impl Iterator<Item = &[u32]> {
        self.expansions.iter().map(|expansion| &self.edges[expansion.edges.clone()])
    }
}

impl<'a> LocalStates<'a> {
    /// Gives the unpacked row of a state.
    pub fn row(&self, state: usize) -> Vec<u32> {
        let mut row = Vec::with_capacity(self.space.fixed_columns() * 4);
        self.store.packing.unpack(self.store.rows(state..state + 1), &mut row);
        row
    }

    /// Lends out this thread's expander.
    pub fn with_expander<T>(&self, work: impl FnOnce(&mut Expander<'a>) -> T) -> T {
        let thread = rayon::current_thread_index().unwrap_or(0);
        let mut expander = self.expanders[thread].lock().unwrap_or_else(PoisonError::into_inner);
        work(expander.get_or_insert_with(|| Expander::new(self.space, &self.start)))
    }

    /// Expands these states on the calling thread.
    pub fn batch(&self, states: Range<usize>) -> Result<Batch, Limit> {
        let mut edges = Vec::with_capacity(states.len() * USUAL_WORDS);
        let expansions = self.with_expander(|expander| {
            states.map(|state| self.expand(state, expander, &mut edges)).collect::<Result<_, _>>()
        })?;
        Ok(Batch { edges, expansions })
    }

    /// Expands one state, and appends its edges to those of a batch.
    pub fn expand(&self, state: usize, expander: &mut Expander, edges: &mut Vec<u32>) -> Result<ExpandedState, Limit> {
        let row = self.row(state);
        let mut novelties = Vec::new();
        let first = edges.len();
        let given = self.agreement.edges(&row, expander, &mut novelties, |label, target| {
            edges.push(target.len() as u32 + 1);
            edges.extend_from_slice(target);
            edges.push(label);
        });
        match given {
            Ok(()) => {}
            Err(Halt::Failure(..)) => novelties.push(Novelty::Failure),
            Err(Halt::Limit(limit)) => return Err(limit),
        }
        Ok(ExpandedState { state, edges: first..edges.len(), novelties })
    }
}
