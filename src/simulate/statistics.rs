//! The mean, spread and histogram of a query over many runs, in bounded memory.
//!
//! The sums are exact integers, so the order of the runs cannot matter. The online moments of a statistics crate are
//! floating point, and would depend on it.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::confidence::{self, Moments, Unsupported};
use crate::ir::{Measure, Query};

/// The most bins in a histogram. Past this many, neighbouring bins are merged.
const MOST_BINS: usize = 32;

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// Whether every value is bound to be 0 or 1.
    is_probability: bool,
    count: u64,
    sum: IBig,
    squares: IBig,
    cubes: IBig,
    /// Each bin holds the values that agree but for this many low bits.
    shift: u32,
    bins: BTreeMap<i64, u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    pub lowest: i64,
    pub highest: i64,
    pub runs: u64,
}

impl Statistics {
    pub fn of(query: &Query) -> Statistics {
        let is_probability = matches!(&query.measure, Measure::Payoff(payoff) if payoff.is_probability);
        Statistics { is_probability, ..Statistics::default() }
    }

    pub fn add(&mut self, value: i64) {
        self.count += 1;
        self.sum += value;
        let square = IBig::from(i128::from(value) * i128::from(value));
        self.cubes += &square * value;
        self.squares += square;
        *self.bins.entry(value >> self.shift).or_default() += 1;
        while self.bins.len() > MOST_BINS {
            self.shift += 1;
            for (bin, runs) in std::mem::take(&mut self.bins) {
                *self.bins.entry(bin >> 1).or_default() += runs;
            }
        }
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| RBig::from_parts(self.sum.clone(), self.count.into()).to_f64().value())
    }

    /// A 95% confidence interval for the mean.
    pub fn confidence(&self) -> Result<(f64, f64), Unsupported> {
        let mean = self.mean().ok_or(Unsupported::TooFew)?;
        if self.is_probability {
            let successes = u64::try_from(&self.sum).expect("each run adds 0 or 1");
            return Ok(confidence::clopper_pearson(successes, self.count));
        }
        // The central moments are worked out exactly, since in floating point their terms would cancel.
        let (runs, sum) = (IBig::from(self.count), &self.sum);
        let second = &runs * &self.squares - sum.pow(2);
        let third = runs.pow(2) * &self.cubes - 3 * &runs * sum * &self.squares + 2 * sum.pow(3);
        let [variance, third] =
            [(second, 2), (third, 3)].map(|(scaled, power)| (RBig::from(scaled) / runs.pow(power)).to_f64().value());
        confidence::student(Moments { runs: self.count, mean, variance, third })
    }

    /// The bins that are not empty, in order.
    pub fn histogram(&self) -> Vec<Bin> {
        let bin = |(&bin, &runs): (&i64, &u64)| Bin {
            lowest: bin << self.shift,
            highest: (bin << self.shift) | !(-1 << self.shift),
            runs,
        };
        self.bins.iter().map(bin).collect()
    }
}
