//! Policy iteration on one component, in exact arithmetic (Howard, 1960).
//!
//! A proper policy is optimal if no choice gains on its values. Switching only to choices that gain keeps a policy
//! proper, because an end component that it closed would earn a positive reward for ever, and none has a reward.
//!
//! Exact rounds are dear, so floating point proposes each policy. It works on the exact gains over the last policy in
//! place of the rewards. That shifts all values without changing which policy is best, and magnifies the differences
//! that rounding hid before, as in iterative refinement (Gleixner, Steffy and Wolter, 2016).

use dashu_base::BitTest;
use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::component::{ChoiceId, Component, ComponentPolicy, words};
use super::guess;
use super::induced_chain::InducedChain;
use super::lifting::{self, Fractions};
use crate::base::budget::Limit;
use crate::base::meter::Meter;

/// These are the optimal values of the states of one component.
pub struct ComponentValues {
    /// Each distinct value is listed once.
    pub distinct: Vec<RBig>,
    /// Each state has here the index of its value in `distinct`.
    pub of_state: Vec<u32>,
}

/// Computes the exact optimal value of every state of `component`.
pub fn solve(component: &Component, meter: &mut Meter) -> Result<ComponentValues, Limit> {
    let largest = component.rewards.iter().map(|reward| reward.bit_len()).max().unwrap_or(0);
    let mut policy = guess::improve(component, guess::proper_policy(component), &component.rewards, largest, meter)?;
    let mut values = evaluate(component, &policy, meter)?;
    loop {
        let gains = gains(component, &policy, &values, meter)?;
        let positive = gains.iter().filter(|&gain| *gain > IBig::ZERO);
        let Some(largest) = positive.map(|gain| gain.bit_len()).max() else {
            return unscale(component, &values, meter);
        };
        let improved = switch(component, &policy, &gains);
        policy = guess::improve(component, improved.clone(), &gains, largest, meter)?;
        let proposed = evaluate(component, &policy, meter)?;
        // The sum of the values must rise in every round, so that no policy comes twice.
        if sum(&proposed) * &values.denominator > sum(&values) * &proposed.denominator {
            values = proposed;
        } else {
            policy = improved;
            values = evaluate(component, &policy, meter)?;
        }
    }
}

/// Computes the exact value of every state under a proper policy.
fn evaluate(component: &Component, policy: &[ChoiceId], meter: &mut Meter) -> Result<Fractions, Limit> {
    let chain = InducedChain::new(component, policy);
    let constants = chain.constants(&component.rewards, |reward, weight| reward * weight);
    let Fractions { numerators, denominator } = lifting::solve(&chain, &constants, meter)?;
    let numerators =
        chain.values(|unknown| numerators[unknown].clone(), |choice| &component.rewards[choice.index()] * &denominator);
    Ok(Fractions { numerators, denominator })
}

/// Computes what each choice gains on the values of `policy`, times its total and their denominator.
fn gains(
    component: &Component,
    policy: &[ChoiceId],
    values: &Fractions,
    meter: &mut Meter,
) -> Result<Vec<IBig>, Limit> {
    let Fractions { numerators, denominator } = values;
    let mut gains = Vec::with_capacity(component.choices.len());
    for (state, held) in numerators.iter().enumerate() {
        for choice in component.choices_of(state) {
            meter.spend(16 + words(held) * 4)?;
            let reward = &component.rewards[choice.index()] * denominator;
            let gain = if let Some(target) = component.sure_target(choice) {
                &numerators[target] - held + reward
            } else {
                let mut worth = reward;
                for term in component.terms_of(choice) {
                    worth += &numerators[term.target as usize] * term.weight;
                }
                worth - held * component.choices[choice.index()].total
            };
            gains.push(gain);
        }
        assert!(gains[policy[state].index()].is_zero(), "the values of a policy satisfy its equations");
    }
    Ok(gains)
}

/// Moves each state to the choice that gains most, if any gains.
fn switch(component: &Component, policy: &[ChoiceId], gains: &[IBig]) -> ComponentPolicy {
    let gain = |choice: ChoiceId| &gains[choice.index()];
    let total = |choice: ChoiceId| component.choices[choice.index()].total;
    let mut switched = Vec::with_capacity(policy.len());
    for (state, &held) in policy.iter().enumerate() {
        let gaining = component.choices_of(state).filter(|&choice| *gain(choice) > IBig::ZERO);
        // Each gain is scaled by its own total, so two are compared crosswise.
        let best = gaining.max_by(|&one, &other| (gain(one) * total(other)).cmp(&(gain(other) * total(one))));
        switched.push(best.unwrap_or(held));
    }
    switched
}

fn sum(values: &Fractions) -> IBig {
    values.numerators.iter().sum()
}

/// Divides the values by the component's scale, and puts each distinct one in lowest terms.
fn unscale(component: &Component, values: &Fractions, meter: &mut Meter) -> Result<ComponentValues, Limit> {
    let denominator = &values.denominator * &component.scale;
    let mut distinct = Vec::new();
    let mut of_state = Vec::new();
    let mut indices = FxHashMap::default();
    for numerator in &values.numerators {
        let index = *indices.entry(numerator).or_insert(distinct.len());
        if index == distinct.len() {
            meter.spend(16 + words(&denominator).pow(2))?;
            distinct.push(RBig::from_parts_signed(numerator.clone(), denominator.clone()));
        }
        of_state.push(index as u32);
    }
    Ok(ComponentValues { distinct, of_state })
}
