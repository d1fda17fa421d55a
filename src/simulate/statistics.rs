//! The mean, spread and histogram of a query over many runs, in bounded memory and exactly, so that order cannot matter.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_ratio::RBig;

/// Past this many, neighbouring bins are merged.
const MOST_BINS: usize = 32;
/// The normal distribution's 97.5th percentile.
const Z_95: f64 = 1.959_963_984_540_054;

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    count: u64,
    sum: IBig,
    squares: IBig,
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
    pub fn add(&mut self, value: i64) {
        self.count += 1;
        self.sum += value;
        self.squares += i128::from(value) * i128::from(value);
        *self.bins.entry(value >> self.shift).or_default() += 1;
        while self.bins.len() > MOST_BINS {
            self.shift += 1;
            std::mem::take(&mut self.bins)
                .into_iter()
                .for_each(|(bin, runs)| *self.bins.entry(bin >> 1).or_default() += runs);
        }
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| RBig::from_parts(self.sum.clone(), self.count.into()).to_f64().value())
    }

    /// A 95% confidence interval for the mean, from Student's distribution. `None` for fewer than two runs.
    ///
    /// A sample can miss a rare value altogether, and then seem to have no spread. So the variance is taken as if four
    /// more runs had come out half a unit from the mean, which for a probability is close to Agresti and Coull's rule.
    pub fn confidence(&self) -> Option<(f64, f64)> {
        let (mean, runs) = (self.mean().filter(|_| self.count > 1)?, self.count as f64);
        let spread =
            RBig::from_parts(&self.squares * self.count - &self.sum * &self.sum, self.count.into()).to_f64().value();
        let margin = student(self.count - 1) * ((spread + 1.0) / (runs - 1.0) / runs).sqrt();
        Some((mean - margin, mean + margin))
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

/// The 97.5th percentile of Student's distribution: tabulated, and then by the Cornish-Fisher expansion.
fn student(freedom: u64) -> f64 {
    let (z, n) = (Z_95, freedom as f64);
    let expansion = z + (z.powi(3) + z) / (4.0 * n) + (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * n * n);
    [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365].get(freedom as usize - 1).copied().unwrap_or(expansion)
}
