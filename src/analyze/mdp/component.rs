//! One cyclic component as a problem of its own: in integers, always a maximum, and with the values of the states
//! beyond it folded into the rewards of its moves.

use std::ops::Range;

use dashu_base::Gcd;
use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;

use super::model::{Mdp, MoveEdges};
use super::values::{ValueId, ValueTable};
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::ir::{Direction, id};
use crate::search::explore::edges::StateId;

/// A component is a strongly connected set of states, numbered from 0. Their values here are the true ones times
/// `scale`.
pub struct Component {
    /// The scale is the factor that makes all rewards whole. It is negative if the goal is a minimum.
    pub scale: IBig,
    /// These are the choices of all the states, state by state.
    pub choices: Vec<Choice>,
    /// Each choice has a reward, which includes what its exits are worth.
    pub rewards: Vec<IBig>,
    /// These are the terms of all the choices, choice by choice.
    pub terms: Vec<EquationTerm>,
    /// The choices of state `s` are `offsets[s]..offsets[s + 1]`.
    offsets: Vec<u32>,
}

/// A choice is a move that is not idle, as the equation `total * value = reward + sum of weight * value of target`.
pub struct Choice {
    /// The total is the weight of all the branches that leave the choice's own state.
    pub total: u64,
    /// This much weight leaves the component. It is `total` less the weights of the terms.
    pub exit: u64,
    terms: Range<u32>,
}

/// A term is one `weight * value of target` in an equation.
#[derive(Clone, Copy)]
pub struct EquationTerm {
    /// The target is the number of a state of the component, or of an unknown in an induced chain.
    pub target: u32,
    /// The weight over the equation's total is the probability of going to the target.
    pub weight: u64,
}

id!(
    /// A choice's id is its position among all the choices of its component.
    ChoiceId
);

/// A policy of a component gives the choice made at each state.
pub type ComponentPolicy = Vec<ChoiceId>;

impl Component {
    /// Extracts the component of `states`, which must be sorted. Every state that they lead to outside it must be
    /// solved.
    pub fn new(
        mdp: Mdp,
        states: &[StateId],
        goal: Direction,
        values: &ValueTable,
        meter: &mut Meter,
    ) -> Result<Component, Limit> {
        let all_edges = || states.iter().flat_map(|&state| mdp.edges.range(state));
        let position = |edge| states.binary_search(&mdp.edges.target(edge)).ok();
        let exits = all_edges().filter(|&edge| position(edge).is_none());
        let exit_values = exits.map(|edge| values.id(mdp.edges.target(edge)));
        let (scale, beyond) = scale_exits(exit_values, goal, values, meter)?;

        let mut choices = Vec::new();
        let mut rewards = Vec::new();
        let mut terms = Vec::new();
        let mut offsets = vec![0];
        for &state in states {
            for edges in mdp.moves(state).filter(|edges| !mdp.is_idle(state, edges)) {
                meter.spend(edges.len() * (16 + words(&scale)))?;
                let whole = common_total(mdp, &edges)?;
                let mut total = whole;
                let mut exit = 0;
                let mut cost = 0;
                let mut reward = IBig::ZERO;
                let first = terms.len() as u32;
                for edge in edges.clone() {
                    let branch = mdp.branch(edge);
                    let target = mdp.edges.target(edge);
                    let weight = if edges.len() == 1 { 1 } else { branch.weight * (whole / branch.total) };
                    cost += u128::from(weight) * u128::from(branch.cost);
                    if target == state {
                        total -= weight;
                    } else if let Some(target) = position(edge) {
                        terms.push(EquationTerm { target: target as u32, weight });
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

    /// Counts the states of the component.
    pub fn state_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Lists the choices that a policy has in `state`.
    #[inline]
    pub fn choices_of(&self, state: usize) -> impl Iterator<Item = ChoiceId> + use<> {
        (self.offsets[state]..self.offsets[state + 1]).map(ChoiceId)
    }

    /// Says where the terms of `choice` lie in `terms`.
    #[inline]
    pub fn term_range(&self, choice: ChoiceId) -> Range<usize> {
        let terms = &self.choices[choice.index()].terms;
        terms.start as usize..terms.end as usize
    }

    /// Gives the terms of the equation of `choice`.
    #[inline]
    pub fn terms_of(&self, choice: ChoiceId) -> &[EquationTerm] {
        &self.terms[self.term_range(choice)]
    }

    /// Gives the target of `choice`, if its equation is just `value = reward + value of target`.
    #[inline]
    pub fn sure_target(&self, choice: ChoiceId) -> Option<usize> {
        let Choice { total, exit, terms } = &self.choices[choice.index()];
        let is_sure = *total == 1 && *exit == 0;
        is_sure.then(|| self.terms[terms.start as usize].target as usize)
    }
}

/// Counts the machine words of a number, as a measure of work.
pub fn words(number: &IBig) -> usize {
    number.as_sign_words().1.len()
}

/// Finds the scale that makes the values of `exits` whole and the goal a maximum, and gives those values scaled too.
fn scale_exits(
    exits: impl Iterator<Item = ValueId>,
    goal: Direction,
    values: &ValueTable,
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

/// Finds the least common denominator of the probabilities of a move.
fn common_total(mdp: Mdp, edges: &MoveEdges) -> Result<u64, Limit> {
    if edges.len() == 1 {
        return Ok(1);
    }
    let widen = |common: u64, total: u64| {
        let multiple = (common / common.gcd(total)).checked_mul(total)?;
        (multiple < 1 << 63).then_some(multiple)
    };
    let common = edges.clone().map(|edge| mdp.branch(edge).total).try_fold(1, widen);
    common.ok_or_else(|| Limit::Capacity("a step whose probabilities have no common denominator under 2^63".into()))
}
