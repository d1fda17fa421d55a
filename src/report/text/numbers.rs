//! Numbers as text.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use crate::base::number::{Bounds, Number};

/// A fraction longer than this gets a decimal beside it.
const SHORT_FRACTION: usize = 5;
/// Of a fraction longer than this, only the decimal and the length are shown.
const LONG_FRACTION: usize = 40;

/// `1/2`, `852021/2097152 ≈ 0.406275`, or `between 0.599 and 0.601`.
pub fn bounds(bounds: &Bounds) -> String {
    match bounds.exact() {
        Some(number) => exact(number),
        None => format!("between {} and {}", end(&bounds.lower, Ordering::Less), end(&bounds.upper, Ordering::Greater)),
    }
}

pub fn exact(number: &Number) -> String {
    let text = number.to_string();
    if is_abbreviated(number) {
        let digits = text.chars().filter(char::is_ascii_digit).count();
        format!("≈ {} (a fraction of {digits} digits)", decimal(number.nearest()))
    } else if text.contains('/') && text.len() > SHORT_FRACTION {
        format!("{text} ≈ {}", decimal(number.nearest()))
    } else {
        text
    }
}

pub fn is_abbreviated(number: &Number) -> bool {
    matches!(number, Number::Finite(fraction) if !fraction.is_int() && fraction.to_string().len() > LONG_FRACTION)
}

/// Six significant digits, without the zeros at the end.
pub fn decimal(number: f64) -> String {
    let rounded: f64 = format!("{number:.5e}").parse().unwrap_or(number);
    match number.abs() {
        size if size >= 1e5 => format!("{number:.0}"),
        size if size > 0.0 && size < 1e-4 => format!("{rounded:e}"),
        _ => rounded.to_string(),
    }
}

/// An interval's end: exact if that is short, and else six decimals rounded towards `side`.
fn end(number: &Number, side: Ordering) -> String {
    const SCALE: i64 = 1_000_000;
    match number {
        Number::Finite(fraction) if fraction.to_string().len() > SHORT_FRACTION + 2 => {
            let scaled = fraction * RBig::from(SCALE);
            let digits = if side == Ordering::Less { scaled.floor() } else { scaled.ceil() };
            let (sign, size) = digits.into_parts();
            let minus = if sign == dashu_base::Sign::Negative { "-" } else { "" };
            format!("{minus}{}.{:06}", &size / SCALE as u64, &size % SCALE as u64)
        }
        _ => number.to_string(),
    }
}
