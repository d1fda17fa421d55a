//! The share of a search that any thread can do: expanding some states, without a look at the store.

use super::edges::StateId;
use super::packing::{Packing, Widths};
use super::races::RaceDetector;
use super::row_hash::{Covering, hash};
use crate::base::budget::Budget;
use crate::base::meter::Meter;
use crate::ir::interpreter::Stop;
use crate::ir::{Measure, Query};
use crate::search::machine::{Change, Edge, Halt, LabelId, Machine, Space};

/// A chunk has at most this many states.
pub(super) const CHUNK_STATES: usize = 1024;

/// What the threads that expand a batch of chunks all read.
pub(super) struct ChunkContext<'a, 'p> {
    /// The space is the transition system that is searched.
    pub space: &'a Space<'a>,
    /// The packing is that of the rows in the chunks, and of their successors.
    pub packing: &'p Packing,
    /// The payoffs of these queries are evaluated in each final state.
    pub queries: &'a [&'a Query],
    /// The budget is polled while states are expanded.
    pub budget: &'a Budget,
}

/// Some states with consecutive numbers, and the edges that leave them.
#[derive(Default)]
pub(super) struct StateChunk {
    first: usize,
    rows: Vec<u64>,
    /// This holds, for each state, the number of edges in the chunk up to and including its own.
    pub ends: Vec<u32>,
    /// This holds the label of each edge.
    pub labels: Vec<LabelId>,
    /// This holds the packed row that each edge leads to.
    pub successors: Vec<u64>,
    /// This holds the hash of each row of `successors`.
    pub hashes: Vec<u32>,
    /// These are the states of the chunk in which the run has ended, or its payoff is settled.
    pub finals: Vec<StateId>,
    /// This holds, for each of `finals` in turn, the payoff of each query.
    pub payoffs: Vec<i64>,
    /// The detector has the deferred steps that race in the chunk's states.
    pub races: RaceDetector,
    /// This is the room needed by rows that did not fit. If there were any, the chunk must be expanded again.
    pub overflow: Option<Widths>,
    /// This is the failure or the limit, if any, that was met in the state after the last of `ends`.
    pub stop: Option<Halt>,
    /// The targets of the edges have this many words, with one more for each access that was joined into an edge.
    pub words: usize,
}

impl StateChunk {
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
        self.words = 0;
        self.races = RaceDetector::default();
    }

    /// Finds the edges of the states that were loaded, up to the first state that fails.
    pub fn expand<'a>(&mut self, context: &ChunkContext<'a, '_>, machine: &mut Machine<'a>) {
        // The usual widths get loops of their own.
        match context.packing.words {
            1 => self.expand_rows(1, context, machine),
            2 => self.expand_rows(2, context, machine),
            words => self.expand_rows(words, context, machine),
        }
    }

    #[inline(always)]
    fn expand_rows<'a>(&mut self, words: usize, context: &ChunkContext<'a, '_>, machine: &mut Machine<'a>) {
        let rows = std::mem::take(&mut self.rows);
        self.stop = self.add_edges(rows.chunks_exact(words), context, machine).err();
        self.rows = rows;
        let successors = self.successors.chunks_exact(words);
        match Covering::new(context.space, context.packing) {
            None => self.hashes.extend(successors.map(hash)),
            Some(covering) => self.hashes.extend(successors.map(|row| covering.hash(row))),
        }
    }

    #[inline(always)]
    fn add_edges<'a>(
        &mut self,
        rows: std::slice::ChunksExact<u64>,
        context: &ChunkContext<'a, '_>,
        machine: &mut Machine<'a>,
    ) -> Result<(), Halt> {
        let mut row = Vec::new();
        let has_small_changes = machine.has_small_changes();
        let only_payoff = match context.queries {
            [Query { measure: Measure::Payoff(only), .. }] => Some(only),
            _ => None,
        };
        let mut meter = Meter::new(context.budget);
        for packed in rows {
            context.packing.unpack(packed, &mut row);
            let state = StateId::new(self.first + self.ends.len());
            let first_edge = self.labels.len();
            if let Some(settled) = only_payoff.and_then(|payoff| machine.settled_payoff(&row, payoff)) {
                self.finals.push(state);
                self.payoffs.push(settled);
                self.ends.push(first_edge as u32);
                continue;
            }
            if has_small_changes {
                machine.changes(
                    &row,
                    #[inline(always)]
                    |label, changes| self.add_changed(label, packed, changes, context),
                )?;
                meter.spend((self.labels.len() - first_edge) * row.len()).map_err(Halt::Limit)?;
            } else {
                machine.edges(&row, |edge| {
                    self.races.observe(&edge);
                    self.add(&edge, context);
                    meter.spend(edge.target.len() + edge.footprint.len())
                })?;
                let racing = self.races.finish_state();
                if !racing.is_empty() {
                    self.labels.truncate(first_edge);
                    self.successors.truncate(first_edge * packed.len());
                    machine.edges_without_deferring(&racing, &row, |edge| {
                        self.add(&edge, context);
                        meter.spend(edge.target.len())
                    })?;
                }
            }
            if self.labels.len() == first_edge {
                self.finish(state, &row, context.queries, machine)?;
            }
            self.ends.push(self.labels.len() as u32);
        }
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, edge: &Edge, context: &ChunkContext) {
        self.labels.push(edge.label);
        self.words += edge.target.len() + edge.footprint.len();
        if !context.packing.pack(edge.target, &mut self.successors) {
            self.widths(context).add_row(edge.target);
        }
    }

    #[inline(always)]
    fn add_changed(&mut self, label: LabelId, packed: &[u64], changes: [Change; 2], context: &ChunkContext) {
        let start = self.successors.len();
        self.successors.extend_from_slice(packed);
        let successor = &mut self.successors[start..][..packed.len()];
        let fits = context.packing.change(successor, changes[0]) & context.packing.change(successor, changes[1]);
        if !fits {
            for change in changes {
                self.widths(context).add_change(change);
            }
        }
        self.labels.push(label);
    }

    #[cold]
    fn widths(&mut self, context: &ChunkContext) -> &mut Widths {
        self.overflow.get_or_insert_with(|| Widths::new(context.space.fixed_columns()))
    }

    /// Records a state in which the run has ended, with the payoff of each query.
    fn finish<'a>(
        &mut self,
        state: StateId,
        row: &[u32],
        queries: &[&'a Query],
        machine: &mut Machine<'a>,
    ) -> Result<(), Halt> {
        for query in queries {
            self.payoffs.push(match &query.measure {
                Measure::Count(_) => 0,
                Measure::Payoff(payoff) => machine.payoff(row, payoff).map_err(|stop| match stop {
                    Stop::Failure(failure) => Halt::Failure(Vec::new(), failure),
                    Stop::Limit(limit) => Halt::Limit(limit),
                })?,
            });
        }
        self.finals.push(state);
        Ok(())
    }
}
