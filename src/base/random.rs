//! Seeded random numbers, for native runs and for simulation.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// A stream of its own for each list of numbers, such as a seed and the number of a run.
    pub fn new(keys: &[u64]) -> Random {
        let mix = |mut generator: Xoshiro256PlusPlus, key: &u64| {
            Xoshiro256PlusPlus::seed_from_u64(generator.next_u64() ^ key)
        };
        Random(keys.iter().fold(Xoshiro256PlusPlus::seed_from_u64(0), mix))
    }

    /// Uniform in `0..count`, by Lemire's method (2019).
    pub fn below(&mut self, count: u64) -> u64 {
        loop {
            let product = u128::from(self.0.next_u64()) * u128::from(count);
            if product as u64 >= count || product as u64 >= count.wrapping_neg() % count {
                return (product >> 64) as u64;
            }
        }
    }
}
