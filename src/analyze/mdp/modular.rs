//! Arithmetic modulo a prime just under 2^62.

use super::elimination::FieldArithmetic;

/// A modulus is the prime `2^62 - gap`. So `2^62` leaves the remainder `gap`, and a product is reduced without a
/// division.
#[derive(Clone, Copy, Debug)]
pub struct Modulus {
    gap: u64,
}

impl Modulus {
    /// This modulus is the largest prime under 2^62.
    pub const LARGEST: Modulus = Modulus { gap: 57 };

    /// Gives the prime as a number.
    #[inline]
    pub fn prime(self) -> u64 {
        (1 << BITS) - self.gap
    }

    /// Finds the next prime down.
    pub fn next(mut self) -> Modulus {
        loop {
            self.gap += 2;
            if self.is_prime() {
                return self;
            }
        }
    }

    /// Runs the Miller-Rabin test, for which the first twelve primes as bases decide every 64-bit number.
    fn is_prime(self) -> bool {
        let minus_one = self.prime() - 1;
        let twos = minus_one.trailing_zeros();
        [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].into_iter().all(|base| {
            let root = self.power(base, minus_one >> twos);
            root == 1 || (0..twos).any(|squarings| self.power(root, 1 << squarings) == minus_one)
        })
    }

    fn power(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut product = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                product = self.multiply(product, base);
            }
            base = self.multiply(base, base);
            exponent >>= 1;
        }
        product
    }

    /// Gives the remainder of a number that is under twice the prime.
    #[inline]
    fn trim(self, number: u64) -> u64 {
        number.min(number.wrapping_sub(self.prime()))
    }
}

impl FieldArithmetic for Modulus {
    type Number = u64;

    #[inline]
    fn number(self, integer: u64) -> u64 {
        self.trim((integer >> BITS) * self.gap + (integer & LOW_BITS))
    }

    #[inline]
    fn add(self, one: u64, other: u64) -> u64 {
        self.trim(one + other)
    }

    #[inline]
    fn multiply(self, one: u64, other: u64) -> u64 {
        let fold =
            |wide: u128| u128::from((wide >> BITS) as u64) * u128::from(self.gap) + u128::from(wide as u64 & LOW_BITS);
        self.trim(fold(fold(u128::from(one) * u128::from(other))) as u64)
    }

    fn invert(self, number: u64) -> Option<u64> {
        // Euclid's algorithm, which ends at once on the small pivots that are most common.
        // Each remainder is congruent to `number` times its factor.
        let mut previous_remainder = self.prime();
        let mut previous_factor = 0_i64;
        let mut remainder = number;
        let mut factor = 1_i64;
        while remainder > 1 {
            let quotient = previous_remainder / remainder;
            let next_remainder = previous_remainder % remainder;
            let next_factor = previous_factor - quotient as i64 * factor;
            previous_remainder = std::mem::replace(&mut remainder, next_remainder);
            previous_factor = std::mem::replace(&mut factor, next_factor);
        }
        (remainder == 1).then(|| factor.rem_euclid(self.prime() as i64) as u64)
    }
}

const BITS: u32 = 62;
const LOW_BITS: u64 = (1 << BITS) - 1;
