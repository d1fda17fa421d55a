//! The Bellman backup: the value of a state whose successors are solved is that of its best move.
//!
//! Three shortcuts avoid arithmetic on fractions, and none changes a result. Values with equal ids are equal. Floating
//! point discards a move only if it is worse by more than the error bound. Exact sums are cached by all that they
//! depend on. The test `agrees_with_trying_every_policy` compares the solver with plain enumeration.

use std::hint::select_unpredictable;

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::model::{Mdp, MoveEdges};
use super::values::{ValueId, ValueTable};
use crate::ir::Direction;
use crate::search::explore::components::Components;
use crate::search::explore::edges::StateId;

/// A plain step is the cost of a state's best move and the value that it leads to. A state has one only if none of its
/// moves is random, and all that leave it cost the same.
pub type PlainStep = Option<(u64, ValueId)>;

/// A backup computes the values of states from those of their successors, and caches the sums that this takes.
pub struct Backup<'a> {
    /// The table holds the values of the states that are solved so far.
    pub values: ValueTable,
    mdp: Mdp<'a>,
    goal: Direction,
    /// This cache keeps the sum of a cost and a value.
    steps: FxHashMap<(u64, ValueId), ValueId>,
    /// This cache keeps the worth of a move, keyed by the label of each edge and the value of its target.
    sums: FxHashMap<Box<[u64]>, ValueId>,
    /// A key of `sums` is built in this buffer, so that a lookup does not allocate.
    key: Vec<u64>,
}

impl<'a> Backup<'a> {
    /// Starts with no state solved.
    pub fn new(mdp: Mdp<'a>, goal: Direction) -> Backup<'a> {
        let values = ValueTable::new(mdp.edges.state_count());
        Backup { values, mdp, goal, steps: FxHashMap::default(), sums: FxHashMap::default(), key: Vec::new() }
    }

    /// Computes the value of a state that is a component by itself, given its `best_plain_step`. The result is `None`
    /// if no move leaves the state.
    #[inline]
    pub fn lone_state(&mut self, state: StateId, plain: PlainStep) -> Option<ValueId> {
        match plain {
            Some((cost, value)) => Some(self.step(cost, value)),
            None => {
                let mdp = self.mdp;
                let leaving = mdp.moves(state).filter(|edges| !mdp.is_idle(state, edges));
                self.best(leaving.map(|edges| (state, edges)))
            }
        }
    }

    /// Computes the one value of a component, such as a waiting loop, in which every move stays inside for nothing or
    /// is sure to leave: a policy can wander to the best exit. The result is `None` for any other component.
    pub fn free_component(&mut self, states: &[StateId], components: &Components) -> Option<ValueId> {
        let mdp = self.mdp;
        let moves = || states.iter().flat_map(move |&state| mdp.moves(state).map(move |edges| (state, edges)));
        let stays = |edge| components.together(states[0], mdp.edges.target(edge));
        let leaves = |edges: &MoveEdges| !edges.clone().any(stays);
        let is_free = |edges: &MoveEdges| edges.clone().all(|edge| stays(edge) && mdp.branch(edge).cost == 0);
        if !moves().all(|(_, edges)| leaves(&edges) || is_free(&edges)) {
            return None;
        }
        self.best(moves().filter(|(_, edges)| leaves(edges)))
    }

    /// Finds a state's best move in the usual case, where no move is random and all that leave it cost the same.
    #[inline]
    pub fn best_plain_step(&self, state: StateId) -> PlainStep {
        let Mdp { edges, branches } = self.mdp;
        let range = edges.range(state);
        let targets = &edges.targets[range.indices()];
        let labels = &edges.labels[range.indices()];
        let first = targets.iter().position(|&target| target != state.0)?;
        let cost = branches[labels[first] as usize].cost;
        let mut best = self.values.id(StateId(targets[first]));
        let sign = if self.goal == Direction::Max { 1.0 } else { -1.0 };
        let mut lead = sign * self.values.rounded(best);
        for (&target, &label) in targets.iter().zip(labels) {
            let branch = &branches[label as usize];
            if !branch.starts_move || (branch.cost != cost && target != state.0) {
                return None;
            }
            if target != state.0 {
                // Which move wins is anyone's guess, so only a tie in floating point takes a branch.
                let value = self.values.id(StateId(target));
                let rounded = sign * self.values.rounded(value);
                let rival = select_unpredictable(rounded == lead, value, best);
                if self.is_better(rival, best) {
                    best = rival;
                }
                best = select_unpredictable(rounded > lead, value, best);
                lead = if rounded > lead { rounded } else { lead };
            }
        }
        Some((cost, best))
    }

    /// Finds the worth of the best of `moves`, each of which comes with its state. Exact worths are computed only where
    /// the estimates are too close to tell.
    fn best(&mut self, mut moves: impl Iterator<Item = (StateId, MoveEdges)>) -> Option<ValueId> {
        let (mut leader_state, mut leader) = moves.next()?;
        let mut lead = self.values.estimate(self.mdp, leader_state, leader.clone());
        let mut known = None;
        for (state, edges) in moves {
            let estimate = self.values.estimate(self.mdp, state, edges.clone());
            let (wins, loses) = match self.goal {
                Direction::Max => (estimate.surely_exceeds(lead), lead.surely_exceeds(estimate)),
                Direction::Min => (lead.surely_exceeds(estimate), estimate.surely_exceeds(lead)),
            };
            if wins {
                leader_state = state;
                leader = edges;
                lead = estimate;
                known = None;
            } else if !loses {
                let held = *known.get_or_insert_with(|| self.worth(leader_state, leader.clone()));
                let value = self.worth(state, edges);
                if self.is_better(value, held) {
                    lead = estimate;
                    known = Some(value);
                }
            }
        }
        Some(known.unwrap_or_else(|| self.worth(leader_state, leader)))
    }

    #[inline]
    fn is_better(&self, one: ValueId, other: ValueId) -> bool {
        if one == other {
            return false;
        }
        let (high, low) = if self.goal == Direction::Max { (one, other) } else { (other, one) };
        // Rounding to the nearest never reverses an order.
        let rounded_high = self.values.rounded(high);
        let rounded_low = self.values.rounded(low);
        if rounded_high == rounded_low {
            self.values.exact(high) > self.values.exact(low)
        } else {
            rounded_high > rounded_low
        }
    }

    #[inline]
    fn step(&mut self, cost: u64, value: ValueId) -> ValueId {
        if cost == 0 {
            return value;
        }
        let values = &mut self.values;
        *self.steps.entry((cost, value)).or_insert_with(|| values.intern(values.exact(value) + UBig::from(cost)))
    }

    fn worth(&mut self, state: StateId, edges: MoveEdges) -> ValueId {
        let graph = self.mdp.edges;
        if edges.len() == 1 {
            return self.step(self.mdp.branch(edges.start).cost, self.values.id(graph.target(edges.start)));
        }
        self.key.clear();
        self.key.extend(edges.clone().map(|edge| {
            let value = if graph.target(edge) == state { ITSELF } else { self.values.id(graph.target(edge)) };
            u64::from(graph.label(edge)) << 32 | u64::from(value.0)
        }));
        if let Some(&value) = self.sums.get(self.key.as_slice()) {
            return value;
        }
        if self.sums.len() >= MOST_SUMS {
            self.sums.clear();
        }
        let value = self.values.intern(self.values.worth(self.mdp, state, edges));
        self.sums.insert(self.key.as_slice().into(), value);
        value
    }
}

/// In a key of the cache, this id stands for the value of the state that is being solved.
const ITSELF: ValueId = ValueId(u32::MAX);
/// The cache of sums is emptied when it has this many entries.
const MOST_SUMS: usize = 1 << 19;
