//! The value of each state. Few are distinct, so each is stored once and equal values have equal ids.

use std::hash::BuildHasher;

use dashu_int::UBig;
use dashu_ratio::RBig;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Mdp, Move};
use crate::ir::id;
use crate::search::explore::edges::StateId;

id!(
    /// A number in one solution. Two states have the same value just when they have the same id.
    ValueId
);

#[derive(Clone, Debug)]
pub struct Values {
    /// The id of each state's value. It is meaningless until the state is solved.
    pub of_state: Vec<ValueId>,
    exact: Vec<RBig>,
    rounded: Vec<f64>,
    ids: HashTable<ValueId>,
}

/// A number that lies within `error` of `middle`. After an overflow it is not known to exceed anything.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    middle: f64,
    error: f64,
}

impl Values {
    pub fn new(states: usize) -> Values {
        let of_state = vec![ValueId(0); states];
        Values { of_state, exact: Vec::new(), rounded: Vec::new(), ids: HashTable::new() }
    }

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

    #[inline]
    pub fn id(&self, state: StateId) -> ValueId {
        self.of_state[state.index()]
    }

    #[inline]
    pub fn exact(&self, id: ValueId) -> &RBig {
        &self.exact[id.index()]
    }

    #[inline]
    pub fn rounded(&self, id: ValueId) -> f64 {
        self.rounded[id.index()]
    }

    /// The worth of making the move `edges`, which is not idle, again and again until it leaves `state`.
    pub fn worth(&self, mdp: Mdp, state: StateId, edges: Move) -> RBig {
        if edges.len() == 1 {
            return self.exact(self.id(mdp.edges.target(edges.start))) + UBig::from(mdp.branch(edges.start).cost);
        }
        let (mut sum, mut leaving) = (RBig::ZERO, RBig::ONE);
        for edge in edges {
            let (branch, target) = (mdp.branch(edge), mdp.edges.target(edge));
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
    pub fn estimate(&self, mdp: Mdp, state: StateId, edges: Move) -> Estimate {
        let count = edges.len();
        if count == 1 {
            let value = self.rounded(self.id(mdp.edges.target(edges.start)));
            let cost = mdp.branch(edges.start).cost as f64;
            return Estimate::new(value + cost, value.abs() + cost, 1);
        }
        let (mut sum, mut magnitude, mut leaving) = (0.0, 0.0, 0.0);
        for edge in edges {
            let (branch, target) = (mdp.branch(edge), mdp.edges.target(edge));
            let (probability, cost) = (branch.weight as f64 / branch.total as f64, branch.cost as f64);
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
        Estimate { middle, error: magnitude * ((2 * terms + 16) as f64 * f64::EPSILON) + UNDERFLOW }
    }

    #[inline]
    pub fn surely_exceeds(self, other: Estimate) -> bool {
        self.middle - other.middle > self.error + other.error
    }
}
