//! The value of each state. Few are distinct, so each is stored once and equal values have equal ids.

use std::hash::BuildHasher;

use dashu_int::UBig;
use dashu_ratio::RBig;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::model::{Mdp, MoveEdges};
use crate::ir::id;
use crate::search::explore::edges::StateId;

id!(
    /// A value's id names a number in one solution. Two states have the same value just when they have the same id.
    ValueId
);

/// A value table gives each state its value, and stores each distinct value once.
#[derive(Clone, Debug)]
pub struct ValueTable {
    /// Each state has here the id of its value. The id is meaningless until the state is solved.
    pub of_state: Vec<ValueId>,
    exact: Vec<RBig>,
    rounded: Vec<f64>,
    ids: HashTable<ValueId>,
}

/// An estimate stands for a number that lies within `error` of `middle`. After an overflow it is not known to exceed
/// anything.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    middle: f64,
    error: f64,
}

impl ValueTable {
    /// Makes a table for this many states, none of which is solved.
    pub fn new(states: usize) -> ValueTable {
        let of_state = vec![ValueId(0); states];
        ValueTable { of_state, exact: Vec::new(), rounded: Vec::new(), ids: HashTable::new() }
    }

    /// Gives the id of `value`, and stores the value if it is new.
    pub fn intern(&mut self, value: RBig) -> ValueId {
        let hash = FxBuildHasher.hash_one(&value);
        if let Some(&id) = self.ids.find(hash, |id| self.exact[id.index()] == value) {
            return id;
        }
        let id = ValueId::new(self.exact.len());
        self.rounded.push(value.to_f64().value());
        self.exact.push(value);
        self.ids.insert_unique(hash, id, |id| FxBuildHasher.hash_one(&self.exact[id.index()]));
        id
    }

    /// Gives the id of the value of a solved state.
    #[inline]
    pub fn id(&self, state: StateId) -> ValueId {
        self.of_state[state.index()]
    }

    /// Gives the value with this id as a fraction.
    #[inline]
    pub fn exact(&self, id: ValueId) -> &RBig {
        &self.exact[id.index()]
    }

    /// Gives the `f64` that is nearest to the value with this id.
    #[inline]
    pub fn rounded(&self, id: ValueId) -> f64 {
        self.rounded[id.index()]
    }

    /// Computes the worth of making the move `edges`, which is not idle, again and again until it leaves `state`.
    pub fn worth(&self, mdp: Mdp, state: StateId, edges: MoveEdges) -> RBig {
        if edges.len() == 1 {
            let value = self.exact(self.id(mdp.edges.target(edges.start)));
            return value + UBig::from(mdp.branch(edges.start).cost);
        }
        let mut sum = RBig::ZERO;
        let mut leaving = RBig::ONE;
        for edge in edges {
            let branch = mdp.branch(edge);
            let target = mdp.edges.target(edge);
            let probability = RBig::from_parts(branch.weight.into(), branch.total.into());
            if target == state {
                sum += &probability * UBig::from(branch.cost);
                leaving -= probability;
            } else {
                sum += probability * (self.exact(self.id(target)) + UBig::from(branch.cost));
            }
        }
        if leaving.is_one() { sum } else { sum / leaving }
    }

    /// Estimates `worth` in floating point, with a bound on the error.
    #[inline]
    pub fn estimate(&self, mdp: Mdp, state: StateId, edges: MoveEdges) -> Estimate {
        let count = edges.len();
        if count == 1 {
            let value = self.rounded(self.id(mdp.edges.target(edges.start)));
            let cost = mdp.branch(edges.start).cost as f64;
            return Estimate::new(value + cost, value.abs() + cost, 1);
        }
        let mut sum = 0.0;
        let mut magnitude = 0.0;
        let mut leaving = 0.0;
        for edge in edges {
            let branch = mdp.branch(edge);
            let target = mdp.edges.target(edge);
            let probability = branch.weight as f64 / branch.total as f64;
            let cost = branch.cost as f64;
            let mut value = 0.0;
            if target != state {
                value = self.rounded(self.id(target));
                leaving += probability;
            }
            sum += probability * (value + cost);
            magnitude += probability * (value.abs() + cost);
        }
        Estimate::new(sum / leaving, magnitude / leaving, count)
    }
}

impl Estimate {
    /// Bounds the error of a quotient of sums of `terms` terms, which would be `magnitude` if none were negative. Each
    /// term meets at most `2 * terms + 12` roundings of half an epsilon, and the margin is over twice that.
    #[inline]
    pub fn new(middle: f64, magnitude: f64, terms: usize) -> Estimate {
        const UNDERFLOW: f64 = 1e-270;
        let relative_error = (2 * terms + 16) as f64 * f64::EPSILON;
        Estimate { middle, error: magnitude * relative_error + UNDERFLOW }
    }

    /// Tells whether this number is greater than `other`, whatever the errors of both.
    #[inline]
    pub fn surely_exceeds(self, other: Estimate) -> bool {
        self.middle - other.middle > self.error + other.error
    }
}
