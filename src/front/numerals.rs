//! How a program writes its integers, so that a run can show them in the same way.
//!
//! A number that the program writes in hexadecimal is shown as it is written. A large number that it computes, such as
//! a count with a flag on top, is shown in the base of the nearest one that it writes.

use std::collections::BTreeMap;

use super::token::{self, Token};
use crate::base::source::{Origin, Sources};

/// A smaller number has the same digit in both bases.
const LEAST_WRITTEN: u64 = 10;
/// A smaller number that is computed is most likely an index or a count.
const LEAST_COMPUTED: u64 = 0x100;

#[derive(Clone, Debug, Default)]
pub struct Numerals {
    /// Each integer in the user's own files, with its first spelling in hexadecimal if it has one.
    written: BTreeMap<u64, Option<String>>,
}

impl Numerals {
    pub fn of(sources: &Sources) -> Numerals {
        let mut written = BTreeMap::from([(0, None)]);
        for file in sources.files().filter(|file| !matches!(file.origin, Origin::Library(_))) {
            for (token, range) in token::scan(&file.text) {
                let Token::Integer(number) = token else { continue };
                let text = &file.text[range];
                let spelling: &mut Option<String> = written.entry(number).or_default();
                if number >= LEAST_WRITTEN && text.starts_with("0x") {
                    spelling.get_or_insert_with(|| text.into());
                }
            }
        }
        Numerals { written }
    }

    pub fn has_hexadecimal(&self) -> bool {
        self.written.values().any(Option::is_some)
    }

    /// Spells a number in hexadecimal, if that is how it is to be shown.
    pub fn hexadecimal(&self, number: i64) -> Option<String> {
        let sign = if number < 0 { "-" } else { "" };
        let magnitude = number.unsigned_abs();
        let below = self.written.range(..=magnitude).next_back();
        let above = self.written.range(magnitude..).next();
        let (&nearest, spelling) = below.into_iter().chain(above).min_by_key(|(near, _)| near.abs_diff(magnitude))?;
        let spelling = spelling.as_ref()?;
        if nearest == magnitude {
            return Some(format!("{sign}{spelling}"));
        }
        (magnitude >= LEAST_COMPUTED).then(|| format!("{sign}{magnitude:#x}"))
    }
}
