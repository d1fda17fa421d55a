//! 95% confidence intervals, and the samples that support none.

use statrs::function::beta::beta_reg;

/// The chance of missing that each end of an interval is allowed.
const TAIL: f64 = 0.025;
/// The normal distribution's 97.5th percentile.
const Z: f64 = 1.959_963_984_540_054;
/// Student's interval needs more than 28 + 25 × skewness² runs. This is Cochran's rule, as Sugden, Smith and Jones
/// (2000) refine it.
const FEWEST_RUNS: f64 = 28.0;
const RUNS_FOR_SKEWNESS: f64 = 25.0;

/// Why a sample supports no interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unsupported {
    TooFew,
    /// A value that no run gave could be of any size.
    AllAlike,
    /// The mean rests on a few rare values.
    TooSkewed,
}

pub struct Moments {
    pub runs: u64,
    pub mean: f64,
    pub variance: f64,
    /// The third central moment.
    pub third: f64,
}

/// Clopper and Pearson's interval, which holds any probability at least 95% of the time, at any number of runs.
pub fn clopper_pearson(successes: u64, runs: u64) -> (f64, f64) {
    (least_probability(successes, runs), 1.0 - least_probability(runs - successes, runs))
}

/// The probability at which so many successes or more have the chance `TAIL`. It is found by bisection, since statrs's
/// own inverse does not end for large samples.
fn least_probability(successes: u64, runs: u64) -> f64 {
    let (mut low, mut high) = (0.0, successes as f64 / runs as f64);
    while high - low > high * f64::EPSILON {
        let middle = f64::midpoint(low, high);
        let chance = beta_reg(successes as f64, (runs - successes + 1) as f64, middle);
        if chance < TAIL {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// Student's interval, lengthened on the side of the longer tail, where it would otherwise miss too often.
pub fn student(Moments { runs, mean, variance, third }: Moments) -> Result<(f64, f64), Unsupported> {
    let (runs, skewness) = (runs as f64, third / variance.powf(1.5));
    if variance == 0.0 && runs > 1.0 {
        return Err(Unsupported::AllAlike);
    } else if runs <= FEWEST_RUNS {
        return Err(Unsupported::TooFew);
    } else if runs <= FEWEST_RUNS + RUNS_FOR_SKEWNESS * skewness.powi(2) {
        return Err(Unsupported::TooSkewed);
    }
    let (quantile, error) = (student_quantile(runs - 1.0), (variance / (runs - 1.0)).sqrt());
    // Skewness moves both quantiles of the studentized mean by this first term of their Cornish-Fisher expansion.
    let shift = skewness * (2.0 * Z * Z + 1.0) / (6.0 * runs.sqrt());
    Ok((mean - (quantile - shift.min(0.0)) * error, mean + (quantile + shift.max(0.0)) * error))
}

/// The 97.5th percentile of Student's distribution, by its Cornish-Fisher expansion. That is good to four digits from
/// 28 degrees of freedom on, and needs no numerical inversion.
fn student_quantile(freedom: f64) -> f64 {
    Z + (Z.powi(3) + Z) / (4.0 * freedom) + (5.0 * Z.powi(5) + 16.0 * Z.powi(3) + 3.0 * Z) / (96.0 * freedom * freedom)
}
