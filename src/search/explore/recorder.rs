//! The sequential half of a search, which takes expanded chunks in order and adds them to the graph.

use super::chunk::{CHUNK_STATES, StateChunk};
use super::edges::{Edges, StateId};
use super::error::SearchError;
use super::graph::Graph;
use super::label_numbers::LabelNumbers;
use super::row_hash::BudgetColumn;
use super::store::Store;
use crate::base::budget::{Budget, Limit};
use crate::base::effort;
use crate::ir::Query;
use crate::ir::interpreter::Frozen;
use crate::search::machine::{Halt, Races, Space, Start};

/// The share of a search that one thread does: it numbers states and labels, and keeps the graph.
pub(super) struct Recorder<'a> {
    /// The space is the transition system that is searched.
    pub space: &'a Space<'a>,
    /// The payoffs of these queries are recorded in each final state.
    pub queries: &'a [&'a Query],
    /// The budget is that of the space.
    pub budget: &'a Budget,
    /// The store holds every state that has been found.
    pub store: Store,
    /// The graph holds the states that have been expanded.
    pub graph: Graph,
    labels: LabelNumbers,
    /// These kinds of deferred access race in some expanded state.
    pub races: Races,
    /// This is the effort of making the edges, in the units of `base::effort`.
    pub effort: usize,
}

impl<'a> Recorder<'a> {
    /// Begins with the initial state in the store, and an empty graph.
    pub fn new(space: &'a Space<'a>, queries: &'a [&'a Query], start: &Start) -> Recorder<'a> {
        let store = Store::new(&start.row, space.fixed_columns(), BudgetColumn::of(space));
        let mut graph = Graph {
            frozen: Frozen::new(space.shape.program),
            initial_renaming: start.renaming.clone(),
            ..Graph::default()
        };
        graph.finals.payoffs.resize(queries.len(), Vec::new());
        Recorder {
            space,
            queries,
            budget: space.budget,
            store,
            graph,
            labels: LabelNumbers::default(),
            races: Races::default(),
            effort: 0,
        }
    }

    /// Numbers the chunk's new states, and adds its edges to the graph.
    pub fn append(&mut self, chunk: &mut StateChunk) -> Result<(), SearchError> {
        let first_edge = self.graph.edges.edge_count();
        if first_edge + chunk.labels.len() > u32::MAX as usize {
            return Err(Limit::Capacity(format!("a graph with over {} edges", u32::MAX)).into());
        }
        let Edges { offsets, targets, labels } = &mut self.graph.edges;
        // Numbering is what the other threads wait for, so one of them may take the rest.
        let mut number = || self.store.number(&chunk.successors, &chunk.hashes, targets, self.budget);
        let mut rest = || {
            labels.extend(chunk.labels.iter().map(|&label| match self.labels.get(label) {
                Some(number) => number,
                None => self.labels.adopt(self.space, label, &mut self.graph.labels, &mut self.graph.frozen),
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
        if let Some(most) = self.budget.max_states
            && self.store.len() as u64 > most
        {
            self.budget.report("searching", most, "state");
            return Err(Limit::States(most).into());
        }
        match chunk.stop.take() {
            Some(Halt::Limit(limit)) => return Err(limit.into()),
            Some(Halt::Failure(last, failure)) => {
                let failing = StateId::new(self.graph.state_count());
                let schedule = self.graph.schedule_then(&self.graph.path_to(failing), &last);
                return Err(SearchError::Failure { failure, schedule });
            }
            None => {}
        }
        self.effort += chunk.labels.len() * effort::EDGE + chunk.words * effort::EDGE_WORD;
        let accesses = chunk.races.found.iter().filter_map(|&label| self.space.label(label).access);
        self.races.extend(accesses.map(|(kind, _)| kind));
        self.graph.finals.states.extend(&chunk.finals);
        for (query, payoffs) in self.graph.finals.payoffs.iter_mut().enumerate() {
            payoffs.extend(chunk.payoffs.iter().skip(query).step_by(self.queries.len()));
        }
        Ok(())
    }
}
