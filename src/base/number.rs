//! Exact numbers, and intervals that are sure to hold one.

use std::cmp::Ordering;
use std::fmt;

use dashu_ratio::RBig;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Number {
    NegativeInfinity,
    Finite(RBig),
    Infinity,
}

/// Both ends are included. They are equal exactly when the number is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub lower: Number,
    pub upper: Number,
}

impl From<i64> for Number {
    fn from(integer: i64) -> Number {
        Number::Finite(integer.into())
    }
}

impl Number {
    pub fn nearest(&self) -> f64 {
        match self {
            Number::NegativeInfinity => f64::NEG_INFINITY,
            Number::Finite(fraction) => fraction.to_f64().value(),
            Number::Infinity => f64::INFINITY,
        }
    }

    /// The nearest float on the side of the number given by `side`, or the number itself.
    pub fn rounded(&self, side: Ordering) -> f64 {
        let nearest = self.nearest();
        match RBig::try_from(nearest).map(|float| Number::Finite(float).cmp(self)) {
            Ok(Ordering::Greater) if side == Ordering::Less => nearest.next_down(),
            Ok(Ordering::Less) if side == Ordering::Greater => nearest.next_up(),
            _ => nearest,
        }
    }

    fn negated(&self) -> Number {
        match self {
            Number::NegativeInfinity => Number::Infinity,
            Number::Finite(fraction) => Number::Finite(-fraction),
            Number::Infinity => Number::NegativeInfinity,
        }
    }

    fn plus(&self, other: &Number) -> Option<Number> {
        match (self, other) {
            (Number::Finite(a), Number::Finite(b)) => Some(Number::Finite(a + b)),
            (Number::Finite(_), infinite) | (infinite, Number::Finite(_)) => Some(infinite.clone()),
            _ => (self == other).then(|| self.clone()),
        }
    }

    fn times(&self, other: &Number) -> Option<Number> {
        let zero = Number::from(0);
        match (self, other) {
            (Number::Finite(a), Number::Finite(b)) => Some(Number::Finite(a * b)),
            _ if *self == zero || *other == zero => None,
            _ if (*self < zero) == (*other < zero) => Some(Number::Infinity),
            _ => Some(Number::NegativeInfinity),
        }
    }

    fn reciprocal(&self) -> Number {
        if let Number::Finite(fraction) = self { Number::Finite(RBig::ONE / fraction) } else { 0.into() }
    }
}

/// The arithmetic gives `None` where it may be undefined, as with `inf - inf` or a divisor that may be 0.
impl Bounds {
    pub fn exactly(number: Number) -> Bounds {
        Bounds { lower: number.clone(), upper: number }
    }

    /// From its two ends, in either order.
    pub fn between(one: Number, other: Number) -> Bounds {
        if one <= other { Bounds { lower: one, upper: other } } else { Bounds { lower: other, upper: one } }
    }

    pub fn exact(&self) -> Option<&Number> {
        (self.lower == self.upper).then_some(&self.lower)
    }

    pub fn negated(&self) -> Bounds {
        Bounds { lower: self.upper.negated(), upper: self.lower.negated() }
    }

    pub fn least(&self, other: &Bounds) -> Bounds {
        Bounds { lower: (&self.lower).min(&other.lower).clone(), upper: (&self.upper).min(&other.upper).clone() }
    }

    pub fn greatest(&self, other: &Bounds) -> Bounds {
        self.negated().least(&other.negated()).negated()
    }

    pub fn magnitude(&self) -> Bounds {
        self.greatest(&self.negated()).greatest(&Bounds::exactly(0.into()))
    }

    pub fn plus(&self, other: &Bounds) -> Option<Bounds> {
        self.corners(other, Number::plus)
    }

    pub fn times(&self, other: &Bounds) -> Option<Bounds> {
        self.corners(other, Number::times)
    }

    pub fn over(&self, divisor: &Bounds) -> Option<Bounds> {
        let may_be_zero = (&divisor.lower..=&divisor.upper).contains(&&Number::from(0));
        (!may_be_zero).then(|| self.times(&Bounds::between(divisor.lower.reciprocal(), divisor.upper.reciprocal())))?
    }

    /// Whether this number is below the other. `None` if the bounds do not tell.
    pub fn is_below(&self, other: &Bounds) -> Option<bool> {
        if self.upper < other.lower { Some(true) } else { (self.lower >= other.upper).then_some(false) }
    }

    fn corners(&self, other: &Bounds, combine: fn(&Number, &Number) -> Option<Number>) -> Option<Bounds> {
        let pairs = [&self.lower, &self.upper].into_iter().flat_map(|a| [(a, &other.lower), (a, &other.upper)]);
        let corners: Vec<Number> = pairs.map(|(a, b)| combine(a, b)).collect::<Option<_>>()?;
        Some(Bounds { lower: corners.iter().min()?.clone(), upper: corners.into_iter().max()? })
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Number::NegativeInfinity => write!(out, "-inf"),
            Number::Finite(fraction) => write!(out, "{fraction}"),
            Number::Infinity => write!(out, "inf"),
        }
    }
}
