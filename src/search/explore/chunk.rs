//! The share of a search that any thread can do: expanding some states, without a look at the store.

use super::edges::StateId;
use super::packing::{Demand, Packing};
use super::store::hash;
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::Stop;
use crate::ir::{Failure, Measure, Query};
use crate::search::machine::{Change, Expander, Halt, LabelId, Move, Space};

/// Numbers of rows produced between two looks at the budget.
const POLL_INTERVAL: usize = 1 << 20;

pub(super) struct Context<'a, 'p> {
    pub space: &'a Space<'a>,
    pub packing: &'p Packing,
    pub queries: &'a [&'a Query],
    pub budget: &'a Budget,
}

/// Some states in a row, and their edges.
#[derive(Default)]
pub(super) struct Chunk {
    first: usize,
    rows: Vec<u64>,
    /// Where each state's edges end.
    pub ends: Vec<u32>,
    /// For each edge: its label, the packed row that it leads to, and the hash of that.
    pub labels: Vec<LabelId>,
    pub successors: Vec<u64>,
    pub hashes: Vec<u32>,
    pub finals: Vec<StateId>,
    /// For each of `finals`, the payoff of each query.
    pub payoffs: Vec<i64>,
    /// The room needed by rows that did not fit. If there were any, the chunk is to be done again.
    pub overflow: Option<Demand>,
    /// What happened in the state after the last of `ends`.
    pub stop: Option<ChunkStop>,
}

pub(super) enum ChunkStop {
    /// With no move if a query failed.
    Failure(Option<Move>, Failure),
    Limit(Limit),
}

impl From<Halt> for ChunkStop {
    fn from(halt: Halt) -> ChunkStop {
        match halt {
            Halt::Failure(last, failure) => ChunkStop::Failure(Some(last), failure),
            Halt::Limit(limit) => ChunkStop::Limit(limit),
        }
    }
}

impl Chunk {
    /// Starts afresh with the packed `rows` of the states from `first` on.
    pub fn load(&mut self, first: StateId, rows: &[u64]) {
        self.first = first.index();
        rows.clone_into(&mut self.rows);
        self.ends.clear();
        self.labels.clear();
        self.successors.clear();
        self.hashes.clear();
        self.finals.clear();
        self.payoffs.clear();
    }

    pub fn expand<'a>(&mut self, context: &Context<'a, '_>, expander: &mut Expander<'a>) {
        // The usual widths get loops of their own.
        match context.packing.words {
            1 => self.expand_rows(1, context, expander),
            2 => self.expand_rows(2, context, expander),
            words => self.expand_rows(words, context, expander),
        }
    }

    #[inline(always)]
    fn expand_rows<'a>(&mut self, words: usize, context: &Context<'a, '_>, expander: &mut Expander<'a>) {
        let rows = std::mem::take(&mut self.rows);
        self.stop = self.add_edges(rows.chunks_exact(words), context, expander).err();
        self.rows = rows;
        self.hashes.extend(self.successors.chunks_exact(words).map(hash));
    }

    #[inline(always)]
    fn add_edges<'a>(
        &mut self,
        rows: std::slice::ChunksExact<u64>,
        context: &Context<'a, '_>,
        expander: &mut Expander<'a>,
    ) -> Result<(), ChunkStop> {
        let (mut row, mut polled) = (Vec::new(), 0);
        let has_small_changes = expander.has_small_changes();
        let mut poll = |edges: usize, width: usize| {
            if (edges - polled) * width < POLL_INTERVAL {
                return Ok(());
            }
            polled = edges;
            context.budget.check()
        };
        for packed in rows {
            context.packing.unpack(packed, &mut row);
            let first_edge = self.labels.len();
            if has_small_changes {
                expander.expand_changes(
                    &row,
                    #[inline(always)]
                    |label, changes| self.add_changed(label, packed, changes, context),
                )?;
                poll(self.labels.len(), row.len()).map_err(ChunkStop::Limit)?;
            } else {
                expander.expand(&mut row, |label, successor| {
                    self.labels.push(label);
                    if !context.packing.pack(successor, &mut self.successors) {
                        self.demand(context).add_row(successor);
                    }
                    poll(self.labels.len(), successor.len())
                })?;
            }
            if self.labels.len() == first_edge {
                self.finish(StateId::new(self.first + self.ends.len()), &row, context.queries, expander)?;
            }
            self.ends.push(self.labels.len() as u32);
        }
        Ok(())
    }

    #[inline(always)]
    fn add_changed(&mut self, label: LabelId, packed: &[u64], changes: [Change; 2], context: &Context) {
        let start = self.successors.len();
        self.successors.extend_from_slice(packed);
        let successor = &mut self.successors[start..][..packed.len()];
        if !(context.packing.change(successor, changes[0]) & context.packing.change(successor, changes[1])) {
            changes.into_iter().for_each(|change| self.demand(context).add_change(change));
        }
        self.labels.push(label);
    }

    #[cold]
    fn demand(&mut self, context: &Context) -> &mut Demand {
        self.overflow.get_or_insert_with(|| Demand::new(context.space.fixed_columns()))
    }

    fn finish<'a>(
        &mut self,
        state: StateId,
        row: &[u32],
        queries: &[&'a Query],
        expander: &mut Expander<'a>,
    ) -> Result<(), ChunkStop> {
        for query in queries {
            self.payoffs.push(match &query.measure {
                Measure::Steps(_) => 0,
                Measure::Payoff(payoff) => expander.payoff(row, payoff).map_err(|stop| match stop {
                    Stop::Failure(failure) => ChunkStop::Failure(None, failure),
                    Stop::Limit(limit) => ChunkStop::Limit(limit),
                })?,
            });
        }
        self.finals.push(state);
        Ok(())
    }
}
