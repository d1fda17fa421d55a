//! Breadth-first search.
//!
//! The states that wait are cut into chunks. Threads expand a batch of chunks, while one thread numbers the successors
//! from the batch before, in order. So states, edges and the first failure are those of a plain sequential search,
//! whatever the number of threads.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::chunk::{Chunk, ChunkStop, Context};
use super::edges::{Edges, StateId};
use super::graph::Graph;
use super::store::Store;
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::Stop;
use crate::ir::{Failure, Program, Query};
use crate::search::machine::{Expander, Label, LabelId, Options, Schedule, Space, StartError};

const CHUNK_STATES: usize = 1024;
const CHUNKS_PER_THREAD: usize = 8;
/// In place of the number of a label.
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
    let batch_size = if threads == 1 { 1 } else { threads * CHUNKS_PER_THREAD };
    let store = Store::new(space.initial(), space.fixed_columns());
    let mut search = Search { space: &space, queries, budget, store, graph: Graph::default(), labels: Vec::new() };
    search.graph.finals.payoffs.resize(queries.len(), Vec::new());

    let mut packing = search.store.packing.clone();
    let (mut expanded, mut batch, mut spare) = (Vec::<Chunk>::new(), Vec::new(), Vec::<Chunk>::new());
    let (mut next, mut polled) = (0, 0);
    while search.graph.state_count() < search.store.len() {
        for first in (next..search.store.len()).step_by(CHUNK_STATES).take(batch_size) {
            next = search.store.len().min(first + CHUNK_STATES);
            let mut chunk = spare.pop().unwrap_or_default();
            chunk.load(StateId::new(first), search.store.rows(first..next));
            batch.push(chunk);
        }
        let context = Context { space: &space, packing: &packing, queries, budget };
        let expand = |chunk: &mut Chunk, thread: usize| {
            let mut expander = expanders[thread].lock().unwrap_or_else(PoisonError::into_inner);
            chunk.expand(&context, expander.get_or_insert_with(|| space.expander()));
        };
        let mut append = || expanded.iter_mut().try_for_each(|chunk| search.append(chunk));
        if batch.len() <= 1 {
            append()?;
            batch.iter_mut().for_each(|chunk| expand(chunk, 0));
        } else {
            let chunks = batch.par_iter_mut().with_max_len(1);
            rayon::join(append, || chunks.for_each(|chunk| expand(chunk, rayon::current_thread_index().unwrap_or(0))))
                .0?;
        }
        spare.append(&mut expanded);

        let mut demands = batch.iter_mut().filter_map(|chunk| chunk.overflow.take());
        if let Some(mut demand) = demands.next() {
            demands.for_each(|other| demand.add(&other));
            search.store.widen(&demand, budget)?;
            (packing, next) = (search.store.packing.clone(), search.graph.state_count());
            spare.append(&mut batch);
        }
        expanded.append(&mut batch);
        // A long thin graph has many tiny batches, and measuring memory costs more than one of them.
        if search.graph.edges.edge_count() * search.store.packing.words >= polled + CHUNK_STATES * 16 {
            polled = search.graph.edges.edge_count() * search.store.packing.words;
            budget.check_states("searching", search.store.len())?;
        }
    }
    budget.check_states("searching", search.store.len())?;
    search.graph.frozen = space.settle_nodes(&mut search.graph.labels);
    Ok(Graph { initial_renaming: space.initial_renaming.clone(), ..search.graph })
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

impl Search<'_> {
    /// Numbers the chunk's new states, and adds its edges to the graph.
    fn append(&mut self, chunk: &mut Chunk) -> Result<(), SearchError> {
        let first_edge = self.graph.edges.edge_count();
        if first_edge + chunk.labels.len() > u32::MAX as usize {
            return Err(Limit::Capacity(format!("a graph with over {} edges", u32::MAX)).into());
        }
        let Edges { offsets, targets, labels } = &mut self.graph.edges;
        // Numbering is what the other threads wait for, so one of them may take the rest.
        let mut number = || self.store.number(&chunk.successors, &chunk.hashes, targets, self.budget);
        let mut rest = || {
            labels.extend(chunk.labels.iter().map(|&label| match self.labels.get(label.index()) {
                Some(&number) if number != UNKNOWN => number,
                _ => adopt(self.space, label, &mut self.labels, &mut self.graph.labels),
            }));
            offsets.extend(chunk.ends.iter().map(|end| first_edge as u32 + end));
        };
        if chunk.ends.len() == CHUNK_STATES {
            rayon::join(number, rest).0?;
        } else {
            number()?;
            rest();
        }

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

/// Gives a label of the space the graph's next number.
#[cold]
fn adopt(space: &Space, label: LabelId, numbers: &mut Vec<u32>, labels: &mut Vec<Label>) -> u32 {
    numbers.resize(numbers.len().max(label.index() + 1), UNKNOWN);
    numbers[label.index()] = labels.len() as u32;
    labels.push(Label::clone(&space.label(label)));
    numbers[label.index()]
}
