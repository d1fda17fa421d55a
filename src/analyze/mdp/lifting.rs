//! Solves the equations of a chain exactly.
//!
//! The matrix is factored once, modulo a prime. Each solve with those factors gives one more digit of the solution in
//! that base (Dixon, "Exact solution of linear equations using p-adic expansions", 1982). Enough digits determine the
//! fractions (Wang, 1981). The result is checked against the equations, so the work follows the true size of the
//! answer and not a bound on it.

use dashu_base::{BitTest, DivRem, DivRemAssign, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::component::words;
use super::elimination::Factors;
use super::induced_chain::InducedChain;
use super::modular::Modulus;
use crate::base::budget::Limit;
use crate::base::meter::Meter;

/// These fractions share one denominator.
pub struct Fractions {
    /// Each fraction has its numerator here.
    pub numerators: Vec<IBig>,
    /// The common denominator is positive.
    pub denominator: IBig,
}

/// Computes the exact value of each unknown of `chain`, given the constant of each equation.
pub fn solve(chain: &InducedChain, constants: &[IBig], meter: &mut Meter) -> Result<Fractions, Limit> {
    // Every true pivot of a proper policy is positive, so only a few primes can divide one.
    let mut modulus = Modulus::LARGEST;
    let factors = loop {
        match Factors::new(modulus, chain, meter)? {
            Some(factors) => break factors,
            None => modulus = modulus.next(),
        }
    };
    let constant_bits = constants.iter().map(|constant| constant.bit_len()).max().unwrap_or(0);
    let mut expansion = PadicExpansion {
        prime: modulus.prime(),
        digits: Vec::new(),
        unread: constants.to_vec(),
        carries: vec![0; constants.len()],
    };
    let mut spare_digits = 1;
    loop {
        while expansion.digits.len() < constant_bits.div_ceil(61) + spare_digits {
            meter.spend(factors.size() + constants.len() * (16 + constant_bits / 64))?;
            expansion.extend(chain, &factors);
        }
        if let Some(fractions) = expansion.fractions(constant_bits, meter)?
            && is_solution(chain, constants, &fractions, meter)?
        {
            return Ok(fractions);
        }
        spare_digits += 1 + spare_digits / 2;
    }
}

/// An expansion holds the lowest digits of the solution. The higher digits solve the same equations with the constants
/// `unread + carries`.
struct PadicExpansion {
    prime: u64,
    /// These are the digits found so far, lowest first. Each entry has one digit for each unknown.
    digits: Vec<Vec<u64>>,
    unread: Vec<IBig>,
    /// Each equation has a carry. A total is under 2^63 and a digit under 2^62, so no sum of their products reaches
    /// 2^127.
    carries: Vec<i128>,
}

impl PadicExpansion {
    /// Finds the next digit of every unknown.
    fn extend(&mut self, chain: &InducedChain, factors: &Factors<Modulus>) {
        let prime = i128::from(self.prime);
        for (unread, carry) in self.unread.iter_mut().zip(&mut self.carries) {
            if !unread.is_zero() {
                *carry += i128::from(unread.div_rem_assign(self.prime as i64));
            }
        }
        let mut digits: Vec<_> = self.carries.iter().map(|carry| carry.rem_euclid(prime) as u64).collect();
        factors.solve(&mut digits);
        let times = |weight: u64, unknown: usize| i128::from(weight) * i128::from(digits[unknown]);
        for (unknown, carry) in self.carries.iter_mut().enumerate() {
            let sum: i128 = chain.terms(unknown).map(|term| times(term.weight, term.target as usize)).sum();
            *carry = (*carry + sum - times(chain.total(unknown), unknown)) / prime;
        }
        self.digits.push(digits);
    }

    /// Finds small fractions that agree with the digits, if there are any. Their numerators may be longer than their
    /// denominator by `constant_bits`. Most unknowns add no factor to the denominator, and cost one product.
    fn fractions(&self, constant_bits: usize, meter: &mut Meter) -> Result<Option<Fractions>, Limit> {
        let modulus = UBig::from(self.prime).pow(self.digits.len());
        let denominator_bits = (modulus.bit_len() - constant_bits) / 2 - SAFETY_BITS;
        let numerator_bits = denominator_bits + constant_bits;
        let mut denominator = UBig::ONE;
        let mut found = Vec::new();
        for unknown in 0..self.carries.len() {
            meter.spend(16 + self.digits.len().pow(2))?;
            let residue = self.digits.iter().rev().fold(UBig::ZERO, |high, digits| high * self.prime + digits[unknown]);
            let (numerator, factor) = reconstruct(residue * &denominator % &modulus, &modulus, numerator_bits, meter)?;
            denominator *= &factor;
            if denominator.bit_len() > denominator_bits {
                return Ok(None);
            }
            found.push((numerator, factor));
        }
        let mut later_factors = UBig::ONE;
        for (numerator, factor) in found.iter_mut().rev() {
            meter.spend(words(numerator) * later_factors.as_words().len())?;
            *numerator *= &later_factors;
            later_factors *= &*factor;
        }
        let numerators = found.into_iter().map(|(numerator, _)| numerator).collect();
        Ok(Some(Fractions { numerators, denominator: denominator.into() }))
    }
}

/// This many bits of the modulus are left unused, twice over, so that wrong fractions are seldom small enough to be
/// checked.
const SAFETY_BITS: usize = 4;

/// Finds the first fraction in Euclid's algorithm that is congruent to `residue` and has a numerator of at most `bits`
/// bits.
fn reconstruct(residue: UBig, modulus: &UBig, bits: usize, meter: &mut Meter) -> Result<(IBig, UBig), Limit> {
    if residue.bit_len() <= bits {
        return Ok((residue.into(), UBig::ONE));
    }
    // Each numerator is congruent to `residue` times its denominator.
    let mut previous_numerator = modulus.clone();
    let mut previous_denominator = IBig::ZERO;
    let mut numerator = residue;
    let mut denominator = IBig::ONE;
    while numerator.bit_len() > bits {
        meter.spend(16 + modulus.as_words().len())?;
        let (quotient, next_numerator) = previous_numerator.div_rem(&numerator);
        let next_denominator = previous_denominator - quotient * &denominator;
        previous_numerator = std::mem::replace(&mut numerator, next_numerator);
        previous_denominator = std::mem::replace(&mut denominator, next_denominator);
    }
    Ok((IBig::from_parts(denominator.sign(), numerator), denominator.unsigned_abs()))
}

fn is_solution(
    chain: &InducedChain,
    constants: &[IBig],
    fractions: &Fractions,
    meter: &mut Meter,
) -> Result<bool, Limit> {
    let Fractions { numerators, denominator } = fractions;
    for (unknown, constant) in constants.iter().enumerate() {
        meter.spend(16 + (4 + words(constant)) * words(denominator))?;
        let parts = chain.terms(unknown).map(|term| &numerators[term.target as usize] * term.weight);
        let right_side = parts.fold(constant * denominator, |sum, part| sum + part);
        if right_side != &numerators[unknown] * chain.total(unknown) {
            return Ok(false);
        }
    }
    Ok(true)
}
