//! One cyclic component as a problem of its own: in integers, always a maximum, and with the values of the states
//! beyond it folded into the rewards of its moves.

use std::ops::Range;

use dashu_base::Gcd;
use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;

use super::values::{ValueId, Values};
use super::{Mdp, Move};
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::ir::Direction;
use crate::search::explore::edges::StateId;

/// A strongly connected component, whose states are numbered from 0. Their values here are the true ones times `scale`.
pub struct Component {
    /// The factor that makes all rewards whole. It is negative if the goal is a minimum.
    pub scale: IBig,
    pub choices: Vec<Choice>,
    /// The reward of each choice.
    pub rewards: Vec<IBig>,
    pub terms: Vec<Term>,
    /// The choices of state `s` are `offsets[s]..offsets[s + 1]`.
    offsets: Vec<u32>,
}

/// A move that is not idle, as the equation `total * value = reward + sum of weight * value of target`.
pub struct Choice {
    pub total: u64,
    /// The weight that leaves the component: `total` less the weights of the terms.
    pub exit: u64,
    terms: Range<u32>,
}

#[derive(Clone, Copy)]
pub struct Term {
    pub target: u32,
    pub weight: u64,
}

/// The choice made at each state.
pub type ComponentPolicy = Vec<u32>;

impl Component {
    /// Extracts the component of `states`, which must be sorted. Every state that they lead to outside it must be
    /// solved.
    pub fn new(
        mdp: Mdp,
        states: &[StateId],
        goal: Direction,
        values: &Values,
        meter: &mut Meter,
    ) -> Result<Component, Limit> {
        let all_edges = || states.iter().flat_map(|&state| mdp.edges.range(state));
        let position = |edge| states.binary_search(&mdp.edges.target(edge)).ok();
        let exits = all_edges().filter(|&edge| position(edge).is_none());
        let (scale, beyond) = scale_exits(exits.map(|edge| values.id(mdp.edges.target(edge))), goal, values, meter)?;

        let (mut choices, mut rewards, mut terms, mut offsets) = (Vec::new(), Vec::new(), Vec::new(), vec![0]);
        for &state in states {
            for edges in mdp.moves(state).filter(|edges| !mdp.is_idle(state, edges)) {
                meter.spend(edges.len() * (16 + words(&scale)))?;
                let whole = common_total(mdp, &edges)?;
                let (mut total, mut exit, mut cost, mut reward) = (whole, 0, 0, IBig::ZERO);
                let first = terms.len() as u32;
                for edge in edges.clone() {
                    let (branch, target) = (mdp.branch(edge), mdp.edges.target(edge));
                    let weight = if edges.len() == 1 { 1 } else { branch.weight * (whole / branch.total) };
                    cost += u128::from(weight) * u128::from(branch.cost);
                    if target == state {
                        total -= weight;
                    } else if let Some(target) = position(edge) {
                        terms.push(Term { target: target as u32, weight });
                    } else {
                        exit += weight;
                        reward += &beyond[&values.id(target)] * weight;
                    }
                }
                choices.push(Choice { total, exit, terms: first..terms.len() as u32 });
                rewards.push(reward + &scale * cost);
            }
            offsets.push(choices.len() as u32);
        }
        Ok(Component { scale, choices, rewards, terms, offsets })
    }

    pub fn state_count(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn choices_of(&self, state: usize) -> Range<usize> {
        self.offsets[state] as usize..self.offsets[state + 1] as usize
    }

    /// Where the terms of `choice` lie in `terms`.
    #[inline]
    pub fn term_range(&self, choice: usize) -> Range<usize> {
        let terms = &self.choices[choice].terms;
        terms.start as usize..terms.end as usize
    }

    #[inline]
    pub fn terms_of(&self, choice: usize) -> &[Term] {
        &self.terms[self.term_range(choice)]
    }

    /// The target of `choice`, if its equation is just `value = reward + value of target`.
    #[inline]
    pub fn sure_target(&self, choice: usize) -> Option<usize> {
        let Choice { total, exit, terms } = &self.choices[choice];
        (*total == 1 && *exit == 0).then(|| self.terms[terms.start as usize].target as usize)
    }
}

/// The size of a number, as a measure of work.
pub fn words(number: &IBig) -> usize {
    number.as_sign_words().1.len()
}

/// The scale that makes the values of `exits` whole and the goal a maximum, and those values scaled.
fn scale_exits(
    exits: impl Iterator<Item = ValueId>,
    goal: Direction,
    values: &Values,
    meter: &mut Meter,
) -> Result<(IBig, FxHashMap<ValueId, IBig>), Limit> {
    let mut scaled: FxHashMap<_, _> = exits.map(|id| (id, IBig::ZERO)).collect();
    let mut multiple = UBig::ONE;
    for &id in scaled.keys() {
        let denominator = values.exact(id).denominator();
        meter.spend(multiple.as_words().len() * denominator.as_words().len())?;
        multiple *= denominator / (&multiple).gcd(denominator);
    }
    let scale = if goal == Direction::Max { IBig::from(multiple) } else { -IBig::from(multiple) };
    for (&id, number) in &mut scaled {
        let value = values.exact(id);
        meter.spend(words(&scale) * value.denominator().as_words().len())?;
        *number = &scale / value.denominator() * value.numerator();
    }
    Ok((scale, scaled))
}

fn common_total(mdp: Mdp, edges: &Move) -> Result<u64, Limit> {
    if edges.len() == 1 {
        return Ok(1);
    }
    let widen = |common: u64, total: u64| (common / common.gcd(total)).checked_mul(total).filter(|all| all >> 63 == 0);
    let common = edges.clone().map(|edge| mdp.branch(edge).total).try_fold(1, widen);
    common.ok_or_else(|| Limit::Capacity("a step whose probabilities have no common denominator under 2^63".into()))
}
