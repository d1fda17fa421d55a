//! The share of a search that any thread can do: expanding some states, without a look at the store.

use super::edges::StateId;
use super::packing::{Packing, Widths};
use super::races::RaceDetector;
use super::store::{Covering, hash};
use crate::base::budget::Budget;
use crate::base::meter::Meter;
use crate::ir::interpreter::Stop;
use crate::ir::{Measure, Query};
use crate::search::machine::{Change, Edge, Halt, LabelId, Machine, Space};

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
    pub races: RaceDetector,
    /// The room needed by rows that did not fit. If there were any, the chunk is to be done again.
    pub overflow: Option<Widths>,
    /// What happened in the state after the last of `ends`.
    pub stop: Option<Halt>,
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
        self.races = RaceDetector::default();
    }

    pub fn expand<'a>(&mut self, context: &Context<'a, '_>, machine: &mut Machine<'a>) {
        // The usual widths get loops of their own.
        match context.packing.words {
            1 => self.expand_rows(1, context, machine),
            2 => self.expand_rows(2, context, machine),
            words => self.expand_rows(words, context, machine),
        }
    }

    #[inline(always)]
    fn expand_rows<'a>(&mut self, words: usize, context: &Context<'a, '_>, machine: &mut Machine<'a>) {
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
        context: &Context<'a, '_>,
        machine: &mut Machine<'a>,
    ) -> Result<(), Halt> {
        let mut row = Vec::new();
        let has_small_changes = machine.has_small_changes();
        let only_payoff =
            if let [Query { measure: Measure::Payoff(only), .. }] = context.queries { Some(only) } else { None };
        let mut meter = Meter::new(context.budget);
        for packed in rows {
            context.packing.unpack(packed, &mut row);
            let (state, first_edge) = (StateId::new(self.first + self.ends.len()), self.labels.len());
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
    fn add(&mut self, edge: &Edge, context: &Context) {
        self.labels.push(edge.label);
        if !context.packing.pack(edge.target, &mut self.successors) {
            self.widths(context).add_row(edge.target);
        }
    }

    #[inline(always)]
    fn add_changed(&mut self, label: LabelId, packed: &[u64], changes: [Change; 2], context: &Context) {
        let start = self.successors.len();
        self.successors.extend_from_slice(packed);
        let successor = &mut self.successors[start..][..packed.len()];
        if !(context.packing.change(successor, changes[0]) & context.packing.change(successor, changes[1])) {
            changes.into_iter().for_each(|change| self.widths(context).add_change(change));
        }
        self.labels.push(label);
    }

    #[cold]
    fn widths(&mut self, context: &Context) -> &mut Widths {
        self.overflow.get_or_insert_with(|| Widths::new(context.space.fixed_columns()))
    }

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
