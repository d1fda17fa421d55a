//! Breadth-first search.
//!
//! The states that wait are cut into chunks. Threads expand a batch of chunks, while one thread numbers the successors
//! from the batch before, in order. So states, edges and the first failure are those of a plain sequential search,
//! whatever the number of threads.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::chunk::{CHUNK_STATES, ChunkContext, StateChunk};
use super::edges::StateId;
use super::error::SearchError;
use super::graph::Graph;
use super::recorder::Recorder;
use crate::base::budget::Budget;
use crate::ir::{Program, Query};
use crate::search::machine::{Machine, Options, Pruning, Races, Space, Start};

const LEAST_CHUNK_STATES: usize = 128;
const CHUNKS_PER_THREAD: usize = 8;
/// The budget is polled each time that the new edges have led to this many words of rows.
const POLL_WORDS: usize = CHUNK_STATES * 16;

/// Finds every reachable state, on rayon's current pool. A query that reads the contention needs it in `options`.
pub fn explore(program: &Program, options: Options, queries: &[&Query], budget: &Budget) -> Result<Graph, SearchError> {
    let space = Space::new(program, options, Pruning::default(), budget);
    let mut search = Search::new(&space, queries)?;
    search.expand_up_to(usize::MAX)?;
    Ok(search.into_graph())
}

/// A search that can pause, so that the part of the graph found so far can be checked.
pub struct Search<'a> {
    start: Start,
    /// Each thread has a machine, which is made when it is first needed.
    machines: Vec<Mutex<Option<Machine<'a>>>>,
    recorder: Recorder<'a>,
}

impl<'a> Search<'a> {
    /// Begins a search that has found only the initial state. The payoffs of `queries` are recorded in final states.
    pub fn new(space: &'a Space<'a>, queries: &'a [&'a Query]) -> Result<Search<'a>, SearchError> {
        let start = Start::new(space)?;
        let recorder = Recorder::new(space, queries, &start);
        let machines = (0..rayon::current_num_threads()).map(|_| Mutex::new(None)).collect();
        Ok(Search { start, machines, recorder })
    }

    /// Goes on until this many states have their edges, or all have.
    pub fn expand_up_to(&mut self, most: usize) -> Result<(), SearchError> {
        let Search { start, machines, recorder } = self;
        let Recorder { space, queries, budget, .. } = *recorder;
        let batch_size = if machines.len() == 1 { 1 } else { machines.len() * CHUNKS_PER_THREAD };
        let mut packing = recorder.store.packing.clone();
        // The chunks of `batch` are expanded while those of `expanded` are recorded. Spare ones keep their memory.
        let mut batch: Vec<StateChunk> = Vec::new();
        let mut expanded: Vec<StateChunk> = Vec::new();
        let mut spare: Vec<StateChunk> = Vec::new();
        let mut next = recorder.graph.state_count();
        let mut polled = 0;
        while recorder.graph.state_count() < recorder.store.len().min(most) {
            let end = recorder.store.len().min(most);
            // A narrow frontier is cut finer, so that every thread has a share.
            let size = ((end - next) / batch_size).clamp(LEAST_CHUNK_STATES, CHUNK_STATES);
            for first in (next..end).step_by(size).take(batch_size) {
                next = end.min(first + size);
                let mut chunk = spare.pop().unwrap_or_default();
                chunk.load(StateId::new(first), recorder.store.rows(first..next));
                batch.push(chunk);
            }
            let context = ChunkContext { space, packing: &packing, queries, budget };
            let expand = |chunk: &mut StateChunk, thread: usize| {
                let mut machine = machines[thread].lock().unwrap_or_else(PoisonError::into_inner);
                chunk.expand(&context, machine.get_or_insert_with(|| Machine::new(space, start)));
            };
            let mut append = || expanded.iter_mut().try_for_each(|chunk| recorder.append(chunk));
            if batch.len() <= 1 {
                append()?;
                for chunk in &mut batch {
                    expand(chunk, 0);
                }
            } else {
                let chunks = batch.par_iter_mut().with_max_len(1);
                let expand_all = || chunks.for_each(|chunk| expand(chunk, rayon::current_thread_index().unwrap_or(0)));
                let (appended, ()) = rayon::join(append, expand_all);
                appended?;
            }
            spare.append(&mut expanded);

            // If some row did not fit, the rows are repacked and the whole batch is expanded again.
            let mut overflows = batch.iter_mut().filter_map(|chunk| chunk.overflow.take());
            if let Some(mut widths) = overflows.next() {
                for other in overflows {
                    widths.add(&other);
                }
                recorder.store.widen(&widths, budget)?;
                packing = recorder.store.packing.clone();
                next = recorder.graph.state_count();
                spare.append(&mut batch);
            }
            expanded.append(&mut batch);
            // A long thin graph has many tiny batches, and measuring memory costs more than one of them.
            let work = recorder.graph.edges.edge_count() * recorder.store.packing.words;
            if work >= polled + POLL_WORDS {
                polled = work;
                budget.check_states("searching", recorder.store.len())?;
            }
        }
        Ok(budget.check_states("searching", recorder.store.len())?)
    }

    /// Counts the states that have their edges.
    pub fn expanded(&self) -> usize {
        self.recorder.graph.state_count()
    }

    /// Counts the states that have been found, and wait to be expanded.
    pub fn waiting(&self) -> usize {
        self.recorder.store.len() - self.expanded()
    }

    /// Gives the effort of expanding the states so far.
    pub fn effort(&self) -> usize {
        self.recorder.effort + self.recorder.space.interpreting_effort()
    }

    /// Gives the kinds of deferred access that race in the states expanded so far.
    pub fn races(&self) -> &Races {
        &self.recorder.races
    }

    /// Shows the graph so far, in which the states that wait have no edges.
    pub fn with_graph<T>(&mut self, look: impl FnOnce(&Graph) -> T) -> T {
        let expanded = self.expanded();
        let graph = &mut self.recorder.graph;
        graph.edges.offsets.resize(self.recorder.store.len() + 1, graph.edges.edge_count() as u32);
        let seen = look(graph);
        graph.edges.offsets.truncate(expanded + 1);
        seen
    }

    /// Gives the graph of a search that is complete. This frees the rows, which the graph does not need.
    pub fn into_graph(self) -> Graph {
        self.recorder.graph
    }
}
