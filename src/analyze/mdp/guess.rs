//! Looks for a good policy in floating point. The result is only a proposal that `iteration` checks exactly, so nothing
//! is assumed of it but that it is proper.
//!
//! A direct solve gives the values of a policy, however slowly it ends. A few Gauss-Seidel sweeps then carry each
//! improvement further than one step, which saves most of the solves.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::component::{ChoiceId, Component, ComponentPolicy};
use super::elimination::{Factors, FieldArithmetic};
use super::induced_chain::InducedChain;
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::search::explore::edges::{EdgeId, Edges, StateId};

/// Finds a proper policy: one whose every choice may lead nearer to an exit from the component.
pub fn proper_policy(component: &Component) -> ComponentPolicy {
    let leaving = choices_toward_exit(component, |state| component.choices_of(state));
    leaving.into_iter().map(|found| found.expect("every state can reach a terminal")).collect()
}

/// Improves the proper `policy`, for the given reward of each choice. The rewards that matter have up to `bits` bits.
pub fn improve(
    component: &Component,
    mut policy: ComponentPolicy,
    rewards: &[IBig],
    bits: usize,
    meter: &mut Meter,
) -> Result<ComponentPolicy, Limit> {
    if component.choices.len() == component.state_count() {
        return Ok(policy);
    }
    let rewards: Vec<_> = rewards.iter().map(|reward| rescale(reward, bits)).collect();
    let sweeper = Sweeper::new(component, &rewards);
    for _ in 0..MOST_ROUNDS {
        let Some(mut values) = evaluate(component, &policy, &rewards, meter)? else { break };
        let mut next = policy.clone();
        for sweep in 0..MOST_SWEEPS {
            meter.spend(component.terms.len())?;
            let mut changed = false;
            for step in 0..next.len() {
                let state = if sweep % 2 == 0 { next.len() - 1 - step } else { step };
                changed |= sweeper.update(state, &mut next[state], &mut values);
            }
            if !changed {
                break;
            }
        }
        if next != policy {
            // Rounding may have closed an end component. The old choices lead out of it.
            let leaving = choices_toward_exit(component, |state| std::iter::once(next[state]));
            next = leaving.into_iter().zip(&policy).map(|(found, &old)| found.unwrap_or(old)).collect();
        }
        if next == policy {
            break;
        }
        policy = next;
    }
    Ok(policy)
}

/// A policy is improved for at most this many rounds. A bound is needed because rounding can make two policies
/// alternate for ever.
const MOST_ROUNDS: usize = 100;
/// At most this many sweeps follow each direct solve.
const MOST_SWEEPS: usize = 8;
/// A smaller gain than this, relative to the numbers that it comes from, is taken for rounding.
const TOLERANCE: f64 = 1e-13;

/// Gives each state that can leave the component by `allowed` choices the first choice of a shortest path out.
fn choices_toward_exit<Choices: Iterator<Item = ChoiceId>>(
    component: &Component,
    allowed: impl Fn(usize) -> Choices,
) -> Vec<Option<ChoiceId>> {
    let mut graph = Edges::default();
    let mut leaving = vec![None; component.state_count()];
    let mut queue = Vec::new();
    for (state, found) in leaving.iter_mut().enumerate() {
        for choice in allowed(state) {
            if component.choices[choice.index()].exit > 0 {
                *found = Some(choice);
                queue.push(StateId::new(state));
                break;
            }
            for term in component.terms_of(choice) {
                graph.push(StateId(term.target), choice.0);
            }
        }
        graph.finish_state();
    }
    let backwards = graph.reversed(|_| true);
    let mut done = 0;
    while let Some(&state) = queue.get(done) {
        done += 1;
        for back in backwards.range(state) {
            let source = backwards.target(back);
            if leaving[source.index()].is_none() {
                let edge = EdgeId(backwards.label(back));
                leaving[source.index()] = Some(ChoiceId(graph.label(edge)));
                queue.push(source);
            }
        }
    }
    leaving
}

/// Approximates `number / 2^bits`, and holds the result well short of overflow.
fn rescale(number: &IBig, bits: usize) -> f64 {
    const LARGEST_EXPONENT: i64 = 400;
    let dropped = number.bit_len().saturating_sub(f64::MANTISSA_DIGITS as usize + 8);
    let exponent = (dropped as i64 - bits as i64).clamp(f64::MIN_EXP.into(), LARGEST_EXPONENT);
    let power_of_two = f64::from_bits(((exponent + 1023) as u64) << 52);
    (number >> dropped).to_f64().value() * power_of_two
}

/// Computes the values of a policy in floating point. The result is `None` if the policy ends too slowly for that
/// precision.
fn evaluate(
    component: &Component,
    policy: &[ChoiceId],
    rewards: &[f64],
    meter: &mut Meter,
) -> Result<Option<Vec<f64>>, Limit> {
    let chain = InducedChain::new(component, policy);
    let Some(factors) = Factors::new(Floats, &chain, meter)? else { return Ok(None) };
    let mut unknowns = chain.constants(rewards, |reward, weight| reward * weight as f64);
    factors.solve(&mut unknowns);
    Ok(Some(chain.values(|unknown| unknowns[unknown], |choice| rewards[choice.index()])))
}

/// A sweeper holds the equations of a component, each divided by its total.
struct Sweeper<'a> {
    component: &'a Component,
    rewards: Vec<f64>,
    terms: Vec<(u32, f64)>,
}

impl<'a> Sweeper<'a> {
    fn new(component: &'a Component, rewards: &[f64]) -> Sweeper<'a> {
        let mut sweeper = Sweeper { component, rewards: Vec::new(), terms: Vec::new() };
        for (choice, reward) in rewards.iter().enumerate() {
            let total = component.choices[choice].total as f64;
            sweeper.rewards.push(reward / total);
            for term in component.terms_of(ChoiceId::new(choice)) {
                sweeper.terms.push((term.target, term.weight as f64 / total));
            }
        }
        sweeper
    }

    /// Gives `state` its best choice and the worth of that choice, and says whether the choice is a new one.
    #[inline]
    fn update(&self, state: usize, held: &mut ChoiceId, values: &mut [f64]) -> bool {
        let old = *held;
        let (mut best, mut best_magnitude) = self.worth(old, values);
        for choice in self.component.choices_of(state).filter(|&choice| choice != old) {
            let (worth, magnitude) = self.worth(choice, values);
            if worth - best > TOLERANCE * (magnitude + best_magnitude) + f64::MIN_POSITIVE {
                *held = choice;
                best = worth;
                best_magnitude = magnitude;
            }
        }
        values[state] = best;
        *held != old
    }

    /// Computes the worth of a choice, and what the worth would be if nothing were negative.
    #[inline]
    fn worth(&self, choice: ChoiceId, values: &[f64]) -> (f64, f64) {
        let mut sum = self.rewards[choice.index()];
        let mut magnitude = sum.abs();
        for &(target, probability) in &self.terms[self.component.term_range(choice)] {
            let part = probability * values[target as usize];
            sum += part;
            magnitude += part.abs();
        }
        (sum, magnitude)
    }
}

/// This is the arithmetic of floating point, in which a pivot that has underflowed has no inverse.
#[derive(Clone, Copy)]
struct Floats;

impl FieldArithmetic for Floats {
    type Number = f64;

    fn number(self, integer: u64) -> f64 {
        integer as f64
    }

    fn add(self, one: f64, other: f64) -> f64 {
        one + other
    }

    fn multiply(self, one: f64, other: f64) -> f64 {
        one * other
    }

    fn invert(self, number: f64) -> Option<f64> {
        number.is_normal().then(|| number.recip())
    }
}
