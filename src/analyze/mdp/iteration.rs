//! Policy iteration on one component, in exact arithmetic (Howard, 1960).
//!
//! A proper policy is optimal if no choice gains on its values. Switching only to choices that gain keeps a policy
//! proper, because a trap would then earn a positive reward for ever, and no end component has one.
//!
//! Exact rounds are dear, so floating point proposes each policy. It works on the exact gains over the last policy in
//! place of the rewards. That shifts all values without changing which policy is best, and magnifies the differences
//! that rounding hid before, as in iterative refinement (Gleixner, Steffy and Wolter, 2016).

use dashu_base::BitTest;
use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::component::{Component, ComponentPolicy, words};
use super::guess;
use super::induced_chain::InducedChain;
use super::lifting::{self, Fractions};
use crate::base::budget::Limit;
use crate::base::meter::Meter;

pub struct ComponentValues {
    pub distinct: Vec<RBig>,
    /// The value of each state, as an index into `distinct`.
    pub of_state: Vec<u32>,
}

pub fn solve(component: &Component, meter: &mut Meter) -> Result<ComponentValues, Limit> {
    let largest = component.rewards.iter().map(|reward| reward.bit_len()).max().unwrap_or(0);
    let mut policy = guess::improve(component, guess::proper_policy(component), &component.rewards, largest, meter)?;
    let mut values = evaluate(component, &policy, meter)?;
    loop {
        let gains = gains(component, &policy, &values, meter)?;
        let Some(largest) = gains.iter().filter(|&gain| *gain > IBig::ZERO).map(|gain| gain.bit_len()).max() else {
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

fn evaluate(component: &Component, policy: &[u32], meter: &mut Meter) -> Result<Fractions, Limit> {
    let chain = InducedChain::new(component, policy);
    let constants = chain.constants(&component.rewards, |reward, weight| reward * weight);
    let Fractions { numerators, denominator } = lifting::solve(&chain, &constants, meter)?;
    let numerators =
        chain.values(|unknown| numerators[unknown].clone(), |choice| &component.rewards[choice] * &denominator);
    Ok(Fractions { numerators, denominator })
}

/// What each choice gains on the values of `policy`, times its total and their denominator.
fn gains(component: &Component, policy: &[u32], values: &Fractions, meter: &mut Meter) -> Result<Vec<IBig>, Limit> {
    let Fractions { numerators, denominator } = values;
    let mut gains = Vec::with_capacity(component.choices.len());
    for (state, held) in numerators.iter().enumerate() {
        for choice in component.choices_of(state) {
            meter.spend(16 + words(held) * 4)?;
            let reward = &component.rewards[choice] * denominator;
            gains.push(if let Some(target) = component.sure_target(choice) {
                &numerators[target] - held + reward
            } else {
                let parts =
                    component.terms_of(choice).iter().map(|term| &numerators[term.target as usize] * term.weight);
                parts.fold(reward, |sum, part| sum + part) - held * component.choices[choice].total
            });
        }
        assert!(gains[policy[state] as usize].is_zero(), "the values of a policy satisfy its equations");
    }
    Ok(gains)
}

/// Moves each state to the choice that gains most, if any gains.
fn switch(component: &Component, policy: &[u32], gains: &[IBig]) -> ComponentPolicy {
    let total = |choice: usize| component.choices[choice].total;
    let best = |(state, &held): (usize, &u32)| {
        let gaining = component.choices_of(state).filter(|&choice| gains[choice] > IBig::ZERO);
        let best = gaining.max_by(|&one, &other| (&gains[one] * total(other)).cmp(&(&gains[other] * total(one))));
        best.map_or(held, |choice| choice as u32)
    };
    policy.iter().enumerate().map(best).collect()
}

fn sum(values: &Fractions) -> IBig {
    values.numerators.iter().sum()
}

fn unscale(component: &Component, values: &Fractions, meter: &mut Meter) -> Result<ComponentValues, Limit> {
    let denominator = &values.denominator * &component.scale;
    let (mut distinct, mut of_state, mut indices) = (Vec::new(), Vec::new(), FxHashMap::default());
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
