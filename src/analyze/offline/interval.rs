//! Intervals of the random numbers, between 0 and 1, that flips read.

use dashu_ratio::RBig;

/// An interval holds the numbers from `start / total` up to, but not including, `end / total`.
#[derive(Clone, Copy, Debug)]
pub struct NumberInterval {
    /// The start is the numerator of the lower bound.
    pub start: u64,
    /// The end is the numerator of the upper bound.
    pub end: u64,
    /// The total is the denominator of both bounds.
    pub total: u64,
}

impl NumberInterval {
    /// Estimates the probability that a number lies in the interval.
    pub fn width(self) -> f64 {
        (self.end - self.start) as f64 / self.total as f64
    }

    /// Tells whether the interval holds every number.
    pub fn is_whole(self) -> bool {
        self.end - self.start == self.total
    }

    /// Gives the lower and the upper bound as fractions.
    pub fn bounds(self) -> (RBig, RBig) {
        let fraction = |part: u64| RBig::from_parts(part.into(), self.total.into());
        (fraction(self.start), fraction(self.end))
    }

    /// Tells whether the interval holds every number of `inner`.
    pub fn contains(self, inner: NumberInterval) -> bool {
        let times = |one: u64, other: u64| u128::from(one) * u128::from(other);
        let starts_inside = times(self.start, inner.total) <= times(inner.start, self.total);
        starts_inside && times(inner.end, self.total) <= times(self.end, inner.total)
    }

    /// Joins the interval with `next`, if they have the same denominator and `next` starts where this one ends.
    pub fn union(self, next: NumberInterval) -> Option<NumberInterval> {
        let is_adjacent = self.total == next.total && self.end == next.start;
        is_adjacent.then_some(NumberInterval { end: next.end, ..self })
    }
}
