//! Breadth-first search.
//!
//! The states that wait are cut into chunks. Threads expand a batch of chunks and look their successors up in a store
//! that does not change meanwhile. One thread then numbers the successors that were not found, in order. So states,
//! edges and the first failure are those of a plain sequential search, whatever the number of threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::edges::StateId;
use super::graph::Graph;
use super::packing::Demand;
use super::store::{LOOKAHEAD, Store, hash};
use crate::budget::{Budget, Limit};
use crate::ir::{Failure, Measure, Program, Query, Stop};
use crate::machine::{Expander, Halt, Label, LabelId, Move, Options, Schedule, Space, StartError};

const CHUNK_STATES: usize = 1024;
const CHUNKS_PER_THREAD: usize = 8;
/// Numbers of rows produced between two looks at the budget.
const POLL_INTERVAL: usize = 1 << 20;
/// In place of the number of a state or of a label.
const UNKNOWN: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SearchError {
    /// The schedule is a shortest one. Its last move fails; or, for a failure in a query, ends the run; or it is empty
    /// and a process fails ahead of its first step.
    Failure {
        failure: Failure,
        schedule: Schedule,
    },
    Limit(Limit),
}

impl From<Limit> for SearchError {
    fn from(limit: Limit) -> SearchError {
        SearchError::Limit(limit)
    }
}

impl From<StartError> for SearchError {
    fn from(error: StartError) -> SearchError {
        match error.stop {
            Stop::Failure(failure) => SearchError::Failure { failure, schedule: Schedule::new() },
            Stop::Limit(limit) => SearchError::Limit(limit),
        }
    }
}

/// Finds every reachable state, on rayon's current pool. A query that reads the contention needs it in `options`.
pub fn explore(program: &Program, options: Options, queries: &[&Query], budget: &Budget) -> Result<Graph, SearchError> {
    let space = Space::new(program, options, budget)?;
    let threads = rayon::current_num_threads();
    let expanders: Vec<Mutex<Option<Expander>>> = (0..threads).map(|_| Mutex::new(None)).collect();
    let mut chunks: Vec<Chunk> = Vec::new();
    chunks.resize_with(if threads == 1 { 1 } else { threads * CHUNKS_PER_THREAD }, Chunk::default);
    let store = Store::new(space.initial(), space.fixed_columns());
    let mut search = Search { space: &space, queries, budget, store, graph: Graph::default(), labels: Vec::new() };
    search.graph.finals.payoffs.resize(queries.len(), Vec::new());

    let mut polled = 0;
    while search.graph.state_count() < search.store.len() {
        let waiting = search.graph.state_count()..search.store.len();
        let count = waiting.len().div_ceil(CHUNK_STATES).min(chunks.len());
        let batch = &mut chunks[..count];
        for (chunk, start) in batch.iter_mut().zip(waiting.clone().step_by(CHUNK_STATES)) {
            chunk.states = start..waiting.end.min(start + CHUNK_STATES);
        }
        let expand = |chunk: &mut Chunk, thread: usize| {
            let mut expander = expanders[thread].lock().unwrap_or_else(PoisonError::into_inner);
            chunk.stop = chunk.expand(&search, expander.get_or_insert_with(|| space.expander())).err();
        };
        match batch {
            [only] => expand(only, 0),
            _ => batch.par_iter_mut().with_max_len(1).for_each(|chunk| {
                expand(chunk, rayon::current_thread_index().unwrap_or(0));
                chunk.look_up(&search.store);
            }),
        }

        let mut demands = batch.iter_mut().filter_map(|chunk| chunk.overflow.take());
        if let Some(mut demand) = demands.next() {
            demands.for_each(|other| demand.add(&other));
            search.store.widen(demand, budget)?;
            continue;
        }
        batch.iter_mut().try_for_each(|chunk| search.append(chunk))?;
        // A long thin graph has many tiny batches, and measuring memory costs more than one of them.
        if search.graph.edges.edge_count() * search.store.packing.words >= polled + CHUNK_STATES * 16 {
            polled = search.graph.edges.edge_count() * search.store.packing.words;
            budget.check_states("searching", search.store.len())?;
        }
    }
    budget.check_states("searching", search.store.len())?;
    search.graph.frozen = space.settle_nodes(&mut search.graph.labels);
    Ok(search.graph)
}

struct Search<'a> {
    space: &'a Space<'a>,
    queries: &'a [&'a Query],
    budget: &'a Budget,
    store: Store,
    graph: Graph,
    /// The graph's number for each label of the space.
    labels: Vec<u32>,
}

/// Some states in a row, and their edges.
#[derive(Default)]
struct Chunk {
    states: Range<usize>,
    /// Where each state's edges end.
    ends: Vec<u32>,
    edges: Vec<Edge>,
    /// The packed row that each edge leads to.
    rows: Vec<u64>,
    finals: Vec<StateId>,
    /// For each of `finals`, the payoff of each query.
    payoffs: Vec<i64>,
    /// The room needed by rows that did not fit. If there were any, the chunk is to be done again.
    overflow: Option<Demand>,
    /// What happened in the state after the last of `ends`.
    stop: Option<ChunkStop>,
}

#[derive(Clone, Copy)]
struct Edge {
    label: LabelId,
    hash: u32,
    target: u32,
}

enum ChunkStop {
    /// With no move if a query failed.
    Failure(Option<Move>, Failure),
    Limit(Limit),
}

impl Chunk {
    fn expand<'a>(&mut self, search: &Search<'a>, expander: &mut Expander<'a>) -> Result<(), ChunkStop> {
        self.ends.clear();
        self.edges.clear();
        self.rows.clear();
        self.finals.clear();
        self.payoffs.clear();
        let (packing, mut row, mut work) = (&search.store.packing, Vec::new(), 0);
        for state in self.states.clone() {
            packing.unpack(search.store.row(state), &mut row);
            let first_edge = self.edges.len();
            let expanded = expander.expand(&mut row, |label, successor| {
                let start = self.rows.len();
                if !packing.pack(successor, &mut self.rows) {
                    self.overflow.get_or_insert_with(|| Demand::new(search.space.fixed_columns())).add_row(successor);
                }
                self.edges.push(Edge { label, hash: hash(&self.rows[start..]), target: UNKNOWN });
                work += successor.len();
                if work < POLL_INTERVAL {
                    return Ok(());
                }
                work = 0;
                search.budget.check()
            });
            expanded.map_err(|halt| match halt {
                Halt::Failure(last, failure) => ChunkStop::Failure(Some(last), failure),
                Halt::Limit(limit) => ChunkStop::Limit(limit),
            })?;
            if self.edges.len() == first_edge {
                self.finish(StateId::new(state), &row, search.queries, expander)?;
            }
            self.ends.push(self.edges.len() as u32);
        }
        Ok(())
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

    fn look_up(&mut self, store: &Store) {
        for (index, row) in self.rows.chunks_exact(store.packing.words).enumerate() {
            prefetch(store, &self.edges[index..]);
            let edge = &mut self.edges[index];
            edge.target = store.find(row, edge.hash).map_or(UNKNOWN, |state| state.0);
        }
    }
}

impl Search<'_> {
    /// Numbers the chunk's new states, and adds its edges to the graph.
    fn append(&mut self, chunk: &mut Chunk) -> Result<(), SearchError> {
        let first_edge = self.graph.edges.edge_count();
        if first_edge + chunk.edges.len() > u32::MAX as usize {
            return Err(Limit::Capacity(format!("a graph with over {} edges", u32::MAX)).into());
        }
        self.store.reserve(chunk.edges.len(), self.budget)?;
        let (store, edges) = (&mut self.store, &mut self.graph.edges);
        let rows = chunk.rows.chunks_exact(store.packing.words);
        edges.targets.extend(chunk.edges.iter().zip(rows).enumerate().map(|(index, (edge, row))| {
            prefetch(store, &chunk.edges[index..]);
            if edge.target == UNKNOWN { store.insert(row, edge.hash).0 } else { edge.target }
        }));
        edges.labels.extend(chunk.edges.iter().map(|edge| match self.labels.get(edge.label.index()) {
            Some(&number) if number != UNKNOWN => number,
            _ => adopt(self.space, edge.label, &mut self.labels, &mut self.graph.labels),
        }));
        edges.offsets.extend(chunk.ends.iter().map(|end| first_edge as u32 + end));

        // This comes first, so that whether a failure is seen does not depend on where a chunk ends.
        if let Some(most) = self.budget.max_states.filter(|&most| self.store.len() as u64 > most) {
            self.budget.report("searching", most, "state");
            return Err(Limit::States(most).into());
        }
        match chunk.stop.take() {
            Some(ChunkStop::Limit(limit)) => return Err(limit.into()),
            Some(ChunkStop::Failure(last, failure)) => {
                let schedule =
                    self.graph.schedule_then(&self.graph.path_to(StateId::new(self.graph.state_count())), last);
                return Err(SearchError::Failure { failure, schedule });
            }
            None => {}
        }
        self.graph.finals.states.extend(&chunk.finals);
        for (query, payoffs) in self.graph.finals.payoffs.iter_mut().enumerate() {
            payoffs.extend(chunk.payoffs.iter().skip(query).step_by(self.queries.len()));
        }
        Ok(())
    }
}

/// Prepares for the look-ups that come after the first of `edges`.
#[inline]
fn prefetch(store: &Store, edges: &[Edge]) {
    let unknown = |ahead: usize| edges.get(ahead).filter(|edge| edge.target == UNKNOWN);
    unknown(LOOKAHEAD).into_iter().for_each(|edge| store.prefetch_slots(edge.hash));
    unknown(LOOKAHEAD / 3).into_iter().for_each(|edge| store.prefetch_row(edge.hash));
}

/// Gives a label of the space the graph's next number.
#[cold]
fn adopt(space: &Space, label: LabelId, numbers: &mut Vec<u32>, labels: &mut Vec<Label>) -> u32 {
    numbers.resize(numbers.len().max(label.index() + 1), UNKNOWN);
    numbers[label.index()] = labels.len() as u32;
    labels.push(Label::clone(&space.label(label)));
    numbers[label.index()]
}
