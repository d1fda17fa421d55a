//! Advice for the casts and methods of integers of a fixed width. Each formula gives what the original does.

use super::table::{AdviceTable, look_up};

const NO_CASTS: &str =
    "there are no casts: every number is an `int`, and `if b { 1 } else { 0 }` makes one of a `bool`";

#[rustfmt::skip]
const CASTS: &AdviceTable = &[
    ("u8 uint8_t uint8", "there are no casts: write `(x & 0xff)` for the low 8 bits"),
    ("u16 uint16_t uint16", "there are no casts: write `(x & 0xffff)` for the low 16 bits"),
    ("u32 uint32_t uint32", "there are no casts: write `(x & 0xffff_ffff)` for the low 32 bits"),
    ("i8 int8_t int8", "there are no casts: write `((x & 0xff ^ 0x80) - 0x80)` for the low 8 bits with their sign"),
    ("i16 int16_t int16 short", "there are no casts: write `((x & 0xffff ^ 0x8000) - 0x8000)` for the low 16 bits with their sign"),
    ("i32 int32_t int32", "there are no casts: write `((x & 0xffff_ffff ^ 0x8000_0000) - 0x8000_0000)` for the low 32 bits with their sign"),
    ("u64 u128 usize uint64_t uint64 size_t uintptr_t",
        "there are no casts: leave it out, unless the number can be negative; `if b { 1 } else { 0 }` makes an `int` of a `bool`"),
    ("int long char byte i64 i128 isize int64_t int64 intptr_t", NO_CASTS),
    ("bool boolean", "there are no casts: write `(x != 0)` for a `bool`"),
    ("float double f32 f64", "there are only integers; odds are weights, as in `flip(true: 1, false: 3)`"),
];

/// What the methods that deal with overflow give, for an unsigned type of `M` values.
#[rustfmt::skip]
const OVERFLOWING: &AdviceTable = &[
    ("wrapping_add wrapping_add_signed", "(a + b) % M"),
    ("wrapping_sub", "(a - b) % M"),
    ("wrapping_mul", "(a * b) % M"),
    ("wrapping_neg", "(-a) % M"),
    ("checked_add", "if a + b < M { a + b } else { none }"),
    ("checked_sub", "if a >= b { a - b } else { none }"),
    ("checked_mul", "if a * b < M { a * b } else { none }"),
    ("saturating_add", "min(a + b, M - 1)"),
    ("saturating_sub", "max(a - b, 0)"),
    ("saturating_mul", "min(a * b, M - 1)"),
    ("overflowing_add", "((a + b) % M, a + b >= M)"),
    ("overflowing_sub", "((a - b) % M, a < b)"),
    ("overflowing_mul", "((a * b) % M, a * b >= M)"),
];

#[rustfmt::skip]
const METHODS: &AdviceTable = &[
    ("wrapping_shl", "write `(a << (b % W)) % (1 << W)`, for an unsigned type of `W` bits"),
    ("wrapping_shr", "write `a >> (b % W)`, for an unsigned type of `W` bits"),
    ("rotate_left", "write `(a << (b % W) | a >> (W - b % W)) % (1 << W)`, for an unsigned type of `W` bits"),
    ("rotate_right", "write `(a >> (b % W) | a << (W - b % W)) % (1 << W)`, for an unsigned type of `W` bits"),
    ("wrapping_div saturating_div", "write `a / b`, if neither is negative"),
    ("wrapping_rem", "write `a % b`, if neither is negative"),
    ("checked_div", "write `if b != 0 { a / b } else { none }`, if neither is negative"),
    ("checked_rem", "write `if b != 0 { a % b } else { none }`, if neither is negative"),
    ("div_euclid", "write `a / b`, if `b` is positive"),
    ("rem_euclid", "write `a % abs(b)`"),
    ("div_ceil", "write `-(-a / b)`"),
    ("abs_diff", "write `abs(a - b)`"),
    ("clamp", "write `min(max(a, low), high)`"),
    ("is_power_of_two", "write `a > 0 && a & (a - 1) == 0`"),
    ("count_ones", "write `sum([a >> i & 1 for i in 0..64])`, if `a` is not negative"),
    ("pow", "there is no power: a power of two is `1 << n`"),
    ("into try_into", NO_CASTS),
];

const OVERFLOW_PREFIXES: [&str; 6] = ["wrapping_", "checked_", "saturating_", "overflowing_", "unchecked_", "strict_"];

/// Advice for a cast, if `words` name a type of numbers or truths.
pub fn for_cast(words: &[&str]) -> Option<&'static str> {
    let has = |word| words.contains(&word);
    let unsigned = match () {
        () if !has("unsigned") => return words.iter().find_map(|word| look_up(CASTS, word)),
        () if has("char") => "u8",
        () if has("short") => "u16",
        () if has("long") => "u64",
        () => "u32",
    };
    look_up(CASTS, unsigned)
}

pub fn for_method(name: &str) -> Option<String> {
    if let Some(formula) = look_up(OVERFLOWING, name) {
        return Some(format!(
            "an `int`'s overflow is an error: write `{formula}` for an unsigned type of `M` values, \
             and keep `M` small, so that a search gets that far"
        ));
    }
    let deals_with_overflow = OVERFLOW_PREFIXES.iter().any(|prefix| name.starts_with(prefix));
    let general = "an `int` has 64 bits, and its overflow is an error: use an operator, and `% M` to wrap at `M`";
    look_up(METHODS, name).or(deals_with_overflow.then_some(general)).map(String::from)
}
