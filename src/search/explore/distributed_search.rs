//! A search whose states are shared out among the processes of a cluster, by a hash of their rows.
//!
//! In each turn a process expands some of its states, all agree on what is new (`agreement`), and each target goes to its
//! owner, who answers with its number. The owner compares rows in full, so the hash decides only where a state lives.

use std::hash::Hasher;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::{FxHashSet, FxHasher};

use super::agreement::{Agreement, Expander, Novelty, is_needed};
use super::edges::StateId;
use super::graph::Graph;
use super::search::SearchError;
use super::shard::{Address, Shard, Subgraph};
use super::store::{Store, covering_credits};
use crate::base::budget::Limit;
use crate::ir::interpreter::Frozen;
use crate::search::cluster::{Cluster, Mail, wire};
use crate::search::machine::{Halt, Races, Space, Start};

/// The states that a process expands in one turn, and that one thread takes at a time.
const TURN_STATES: usize = 1 << 14;
const CHUNK_STATES: usize = 1 << 8;
/// The edges of most states take no more room.
const USUAL_WORDS: usize = 96;

pub struct DistributedSearch<'a> {
    cluster: &'a Cluster,
    states: States<'a>,
    shard: Shard,
    /// Over all the processes.
    expanded: usize,
    found: usize,
}

/// The states of this process, which any of its threads can expand.
struct States<'a> {
    space: &'a Space<'a>,
    start: Start,
    /// One for each thread, made when first needed.
    expanders: Vec<Mutex<Option<Expander<'a>>>>,
    agreement: Agreement,
    store: Store,
}

/// What came of expanding some states in a row.
struct Batch {
    /// For each edge, as `wire::lists`: its target, and then its label.
    edges: Vec<u32>,
    expansions: Vec<Expansion>,
}

struct Expansion {
    state: usize,
    edges: Range<usize>,
    novelties: Vec<Novelty>,
}

impl<'a> DistributedSearch<'a> {
    pub fn new(space: &'a Space<'a>, cluster: &'a Cluster) -> Result<DistributedSearch<'a>, SearchError> {
        let start = Start::new(space)?;
        let (agreement, row) = Agreement::new(space, &start);
        let (frozen, initial_renaming) = (Frozen::new(space.shape.program), start.renaming.clone());
        let mut shard = Shard {
            graph: Graph { frozen, initial_renaming, ..Graph::default() },
            owners: Vec::new(),
            discoveries: Vec::new(),
            start: Address { rank: owner(space, &row, cluster.size()), number: 0 },
        };
        if usize::from(shard.start.rank) != cluster.rank {
            shard.graph.edges.finish_state();
        }
        let expanders = (0..rayon::current_num_threads()).map(|_| Mutex::new(None)).collect();
        let store = Store::new(&row, space.fixed_columns(), covering_credits(space));
        Ok(DistributedSearch {
            cluster,
            states: States { space, start, expanders, agreement, store },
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
            (self.expanded, self.found) = (self.expanded + expanded, self.found + found);
            self.states.space.budget.check_states("searching", self.found)?;
        }
        Ok(())
    }

    pub fn expanded(&self) -> usize {
        self.expanded
    }

    pub fn waiting(&self) -> usize {
        self.found - self.expanded
    }

    pub fn races(&self) -> &Races {
        &self.states.agreement.races
    }

    pub fn shard(&self) -> &Shard {
        &self.shard
    }

    /// This frees the rows, which the shard does not need.
    pub fn into_shard(self) -> Shard {
        self.shard
    }

    /// A state that fails is an example too, so every process meets the failure for itself.
    fn agree(&mut self, batches: &[Batch]) -> Result<(), SearchError> {
        let (mut examples, mut covered) = (Vec::new(), FxHashSet::default());
        let expansions = batches.iter().flat_map(|batch| &batch.expansions);
        for &Expansion { state, .. } in expansions.filter(|it| is_needed(&it.novelties, &mut covered)) {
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
                        let mut way = Subgraph::default();
                        way.add_way_to(Address { rank, number: example[0] }, &self.shard, self.cluster)?;
                        let way = way.graph(&self.shard);
                        let schedule = way.schedule_then(&way.path_to(StateId::new(way.state_count() - 1)), &last);
                        return Err(SearchError::Failure { failure, schedule });
                    }
                }
            }
        }
        Ok(())
    }

    /// Sends each target to its owner, numbers the rows that come here, and records the edges.
    fn deliver(&mut self, batches: &[Batch]) -> Result<(), Limit> {
        let DistributedSearch { cluster, states: States { space, store, .. }, shard, .. } = self;
        let (edges, mut mail) = (&mut shard.graph.edges, cluster.blank_mail());
        let (first_edge, words) = (edges.edge_count(), batches.iter().map(|batch| batch.edges.len()).sum::<usize>());
        mail.iter_mut().for_each(|message| message.reserve(words * 9 / 8 / cluster.size()));
        // A message is the number of this turn's first edge, and then each row after its edge's distance from the last.
        let mut last_edges = vec![first_edge; cluster.size()];
        for expansion in batches.iter().flat_map(Batch::edges_by_state) {
            for edge in wire::lists(expansion) {
                let [row @ .., label] = edge else { unreachable!("an edge has a label") };
                let owner = owner(space, row, cluster.size());
                let (message, last) = (&mut mail[usize::from(owner)], &mut last_edges[usize::from(owner)]);
                message.extend(message.is_empty().then_some(first_edge as u32));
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
        let states =
            store.number_unpacked(arrivals.iter().map(|&(_, row)| row), space.fixed_columns(), space.budget)?;
        let mut answers = cluster.blank_mail();
        for (&(edge, _), state) in arrivals.iter().zip(states) {
            answers[usize::from(edge.rank)].push(state);
            shard.discoveries.extend((state as usize > shard.discoveries.len()).then_some(edge));
        }

        let mut answers = Vec::from_iter(cluster.exchange(answers)?.into_iter().map(Vec::into_iter));
        for (target, &owner) in edges.targets[first_edge..].iter_mut().zip(&shard.owners[first_edge..]) {
            *target = answers[usize::from(owner)].next().expect("each row is answered");
        }
        Ok(())
    }
}

impl Batch {
    fn edges_by_state(&self) -> impl Iterator<Item = &[u32]> {
        self.expansions.iter().map(|expansion| &self.edges[expansion.edges.clone()])
    }
}

impl<'a> States<'a> {
    fn row(&self, state: usize) -> Vec<u32> {
        let mut row = Vec::with_capacity(self.space.fixed_columns() * 4);
        self.store.packing.unpack(self.store.rows(state..state + 1), &mut row);
        row
    }

    /// Lends out this thread's expander.
    fn with_expander<T>(&self, work: impl FnOnce(&mut Expander<'a>) -> T) -> T {
        let thread = rayon::current_thread_index().unwrap_or(0);
        let mut expander = self.expanders[thread].lock().unwrap_or_else(PoisonError::into_inner);
        work(expander.get_or_insert_with(|| Expander::new(self.space, &self.start)))
    }

    fn batch(&self, states: Range<usize>) -> Result<Batch, Limit> {
        let mut edges = Vec::with_capacity(states.len() * USUAL_WORDS);
        let expansions = self.with_expander(|expander| {
            states.map(|state| self.expand(state, expander, &mut edges)).collect::<Result<_, _>>()
        })?;
        Ok(Batch { edges, expansions })
    }

    fn expand(&self, state: usize, expander: &mut Expander, edges: &mut Vec<u32>) -> Result<Expansion, Limit> {
        let (row, mut novelties, first) = (self.row(state), Vec::new(), edges.len());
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
        Ok(Expansion { state, edges: first..edges.len(), novelties })
    }
}

/// The rows of a turn's messages, each with its edge, taken from the senders in rotation. That keeps states in nearly
/// the order that one process would give them, in which neighbours take the same steps and find them in the cache.
fn interleaved(mail: &Mail) -> Vec<(Address, &[u32])> {
    let sent = (0..).zip(mail).filter_map(|(rank, message)| {
        let (&number, rest) = message.split_first()?;
        Some((Address { rank, number }, wire::lists(rest)))
    });
    let (mut senders, mut rows) = (Vec::from_iter(sent), Vec::new());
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

/// Rows that can cover one another differ only in their credits, and must meet at one owner.
#[inline]
fn owner(space: &Space, row: &[u32], size: usize) -> u16 {
    let (mut hasher, credits) = (FxHasher::default(), covering_credits(space).map(|(_, column)| column));
    for (_, &number) in row.iter().enumerate().filter(|&(column, _)| Some(column) != credits) {
        hasher.write_u32(number);
    }
    (((hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * size as u64) >> 32) as u16
}
