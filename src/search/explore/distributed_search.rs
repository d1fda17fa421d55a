//! A search whose states are distributed among the processes of a cluster, by a hash of their rows.
//!
//! In each turn a process expands some of its states, all agree on what is new (`agreement`), and each target goes to
//! its owner, who answers with its number. The owner compares rows in full, so the hash decides only where a state
//! lives.

use std::hash::Hasher;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::{FxHashSet, FxHasher};

use super::agreement::{Agreement, Expander, is_needed};
use super::edges::StateId;
use super::error::SearchError;
use super::graph::Graph;
use super::local_states::{Batch, ExpandedState, LocalStates};
use super::row_hash::BudgetColumn;
use super::shard::{Shard, ShardAddress, Subgraph};
use super::store::Store;
use crate::base::budget::Limit;
use crate::ir::interpreter::Frozen;
use crate::search::cluster::{Cluster, Mail, wire};
use crate::search::machine::{Halt, Races, Space, Start};

/// A process expands at most this many states in one turn.
const TURN_STATES: usize = 1 << 14;
/// A thread takes this many states at a time.
const CHUNK_STATES: usize = 1 << 8;

/// One process's part in a search. Every process of the cluster must make the same calls on it, in the same order.
pub struct DistributedSearch<'a> {
    cluster: &'a Cluster,
    states: LocalStates<'a>,
    shard: Shard,
    /// This counts the states that have their edges, over all the processes.
    expanded: usize,
    /// This counts the states that have been found, over all the processes.
    found: usize,
}

impl<'a> DistributedSearch<'a> {
    /// Begins a search that has found only the initial state.
    pub fn new(space: &'a Space<'a>, cluster: &'a Cluster) -> Result<DistributedSearch<'a>, SearchError> {
        let start = Start::new(space)?;
        let (agreement, row) = Agreement::new(space, &start);
        let frozen = Frozen::new(space.shape.program);
        let initial_renaming = start.renaming.clone();
        let mut shard = Shard {
            graph: Graph { frozen, initial_renaming, ..Graph::default() },
            owners: Vec::new(),
            discoveries: Vec::new(),
            start: ShardAddress { rank: owner(space, &row, cluster.size()), number: 0 },
        };
        if usize::from(shard.start.rank) != cluster.rank {
            shard.graph.edges.finish_state();
        }
        let expanders = (0..rayon::current_num_threads()).map(|_| Mutex::new(None)).collect();
        let store = Store::new(&row, space.fixed_columns(), BudgetColumn::of(space));
        Ok(DistributedSearch {
            cluster,
            states: LocalStates { space, start, expanders, agreement, store },
            shard,
            expanded: 0,
            found: 1,
        })
    }

    /// Goes on until at least this many states have their edges, or all have.
    pub fn expand_up_to(&mut self, most: usize) -> Result<(), SearchError> {
        while self.expanded < self.found.min(most) {
            let first = self.shard.graph.state_count();
            let share = (most - self.expanded).div_ceil(self.cluster.size()).min(TURN_STATES);
            let turn = first..self.states.store.len().min(first + share);
            let starts = turn.clone().into_par_iter().step_by(CHUNK_STATES);
            let batches = starts.map(|start| self.states.batch(start..turn.end.min(start + CHUNK_STATES)));
            let mut batches = batches.collect::<Result<Vec<_>, _>>()?;
            self.agree(&batches)?;
            for Batch { edges, expansions } in &mut batches {
                for expansion in expansions.iter_mut().filter(|it| !it.novelties.is_empty()) {
                    *expansion =
                        self.states.with_expander(|expander| self.states.expand(expansion.state, expander, edges))?;
                    assert!(expansion.novelties.is_empty(), "the examples have all that is new");
                }
            }
            let known = self.states.store.len();
            self.deliver(&batches)?;
            let [expanded, found] = self.cluster.sum([turn.len(), self.states.store.len() - known])?;
            self.expanded += expanded;
            self.found += found;
            self.states.space.budget.check_states("searching", self.found)?;
        }
        Ok(())
    }

    /// Counts the states that have their edges, over all the processes.
    pub fn expanded(&self) -> usize {
        self.expanded
    }

    /// Counts the states that have been found and wait to be expanded, over all the processes.
    pub fn waiting(&self) -> usize {
        self.found - self.expanded
    }

    /// Gives the kinds of deferred access that race in the states expanded so far, by any process.
    pub fn races(&self) -> &Races {
        &self.states.agreement.races
    }

    /// Gives this process's share of the graph so far.
    pub fn shard(&self) -> &Shard {
        &self.shard
    }

    /// Gives this process's share of the graph, and frees the rows, which the shard does not need.
    pub fn into_shard(self) -> Shard {
        self.shard
    }

    /// Takes a round in which the processes show each other examples of all that is new in their batches. A state that
    /// fails is an example too, so every process meets the failure for itself.
    fn agree(&mut self, batches: &[Batch]) -> Result<(), SearchError> {
        let mut examples = Vec::new();
        let mut covered = FxHashSet::default();
        let expansions = batches.iter().flat_map(|batch| &batch.expansions);
        for &ExpandedState { state, .. } in expansions.filter(|it| is_needed(&it.novelties, &mut covered)) {
            wire::push_list(&mut examples, &[&[state as u32], &self.states.row(state)[..]].concat());
        }
        let expander = self.states.expanders[0].get_mut().unwrap_or_else(PoisonError::into_inner);
        let expander = expander.get_or_insert_with(|| Expander::new(self.states.space, &self.states.start));
        for (rank, examples) in (0..).zip(self.cluster.gather(examples)?) {
            for example in wire::lists(&examples) {
                match self.states.agreement.learn(&example[1..], expander, &mut self.shard.graph) {
                    Ok(()) => {}
                    Err(Halt::Limit(limit)) => return Err(limit.into()),
                    Err(Halt::Failure(last, failure)) => {
                        let mut path = Subgraph::default();
                        path.add_path_to(ShardAddress { rank, number: example[0] }, &self.shard, self.cluster)?;
                        let graph = path.graph(&self.shard);
                        let failing = StateId::new(graph.state_count() - 1);
                        let schedule = graph.schedule_then(&graph.path_to(failing), &last);
                        return Err(SearchError::Failure { failure, schedule });
                    }
                }
            }
        }
        Ok(())
    }

    /// Sends each target to its owner, numbers the rows that come here, and records the edges.
    fn deliver(&mut self, batches: &[Batch]) -> Result<(), Limit> {
        let DistributedSearch { cluster, states: LocalStates { space, store, .. }, shard, .. } = self;
        let edges = &mut shard.graph.edges;
        let mut mail = cluster.blank_mail();
        let first_edge = edges.edge_count();
        let words = batches.iter().map(|batch| batch.edges.len()).sum::<usize>();
        for message in &mut mail {
            message.reserve(words * 9 / 8 / cluster.size());
        }
        // A message is the number of this turn's first edge, and then each row after its edge's distance from the last.
        let mut last_edges = vec![first_edge; cluster.size()];
        for expansion in batches.iter().flat_map(Batch::edges_by_state) {
            for edge in wire::lists(expansion) {
                let [row @ .., label] = edge else { unreachable!("an edge has a label") };
                let owner = owner(space, row, cluster.size());
                let message = &mut mail[usize::from(owner)];
                let last = &mut last_edges[usize::from(owner)];
                if message.is_empty() {
                    message.push(first_edge as u32);
                }
                message.extend([edge.len() as u32, (edges.edge_count() - *last) as u32]);
                message.extend_from_slice(row);
                *last = edges.edge_count();
                edges.push(StateId(0), *label);
                shard.owners.push(owner);
            }
            edges.finish_state();
        }
        if edges.edge_count() > u32::MAX as usize {
            return Err(Limit::Capacity(format!("over {} edges in one process", u32::MAX)));
        }

        let received = cluster.exchange(mail)?;
        let arrivals = interleaved(&received);
        let rows = arrivals.iter().map(|&(_, row)| row);
        let states = store.number_unpacked(rows, space.fixed_columns(), space.budget)?;
        let mut answers = cluster.blank_mail();
        for (&(edge, _), state) in arrivals.iter().zip(states) {
            answers[usize::from(edge.rank)].push(state);
            let is_new = state as usize > shard.discoveries.len();
            if is_new {
                shard.discoveries.push(edge);
            }
        }

        let mut answers = Vec::from_iter(cluster.exchange(answers)?.into_iter().map(Vec::into_iter));
        for (target, &owner) in edges.targets[first_edge..].iter_mut().zip(&shard.owners[first_edge..]) {
            *target = answers[usize::from(owner)].next().expect("each row is answered");
        }
        Ok(())
    }
}

/// Gives the rows of a turn's messages, each with its edge, taken from the senders in rotation. That keeps states in
/// nearly the order that one process would give them, in which neighbours take the same steps and find them in the
/// cache.
fn interleaved(mail: &Mail) -> Vec<(ShardAddress, &[u32])> {
    let sent = (0..).zip(mail).filter_map(|(rank, message)| {
        let (&number, rest) = message.split_first()?;
        Some((ShardAddress { rank, number }, wire::lists(rest)))
    });
    let mut senders = Vec::from_iter(sent);
    let mut rows = Vec::new();
    while !senders.is_empty() {
        senders.retain_mut(|(edge, lists)| {
            let Some([distance, row @ ..]) = lists.next() else { return false };
            edge.number += distance;
            rows.push((*edge, row));
            true
        });
    }
    rows
}

/// Gives the rank that owns a row. Rows that can cover one another differ only in their call budgets, and must meet at
/// one owner, so that column is not hashed.
#[inline]
fn owner(space: &Space, row: &[u32], size: usize) -> u16 {
    let mut hasher = FxHasher::default();
    let skipped = BudgetColumn::of(space).map(|budget| budget.column);
    for (column, &number) in row.iter().enumerate() {
        if Some(column) != skipped {
            hasher.write_u32(number);
        }
    }
    let hash = hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    ((hash * size as u64) >> 32) as u16
}
