//! The ways through an operation of a type that chooses.
//!
//! A way is numbered by its choices, as digits with the first least significant. Two ways part at a choice that both
//! make, so their numbers differ. An operation that chooses once has the positions of its outcomes as numbers.

use super::odds::Odds;
use crate::base::budget::Limit;
use crate::ir::code::Picker;
use crate::ir::fault::Failure;
use crate::ir::words::Words;

/// Choices in one operation. Only those with a single outcome can be so many.
const MOST_CHOICES: usize = 1 << 12;

/// For each choice that an operation made, the position of its outcome and how many there were.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ChoiceSequence(Vec<(u64, u64)>);

/// Where one way through an operation ends.
pub struct OperationOutcome {
    pub choices: ChoiceSequence,
    pub state: Vec<i64>,
    /// `None` if the operation is blocked.
    pub response: Result<Option<Words>, Failure>,
}

impl ChoiceSequence {
    /// Answers the picks of a step so that it has this outcome.
    pub fn to(mut outcome: u64) -> impl FnMut(Picker, &Odds) -> u64 {
        move |_, odds| {
            let position = outcome % odds.count();
            outcome /= odds.count();
            position
        }
    }

    pub fn number(&self) -> u64 {
        self.0.iter().rfold(0, |number, &(position, count)| number * count + position)
    }

    /// The number of the way that comes after this one, in the order of the text.
    pub fn next(&self) -> Option<u64> {
        let last = self.0.iter().rposition(|&(position, count)| position + 1 < count)?;
        let mut next = ChoiceSequence(self.0[..=last].to_vec());
        next.0[last].0 += 1;
        Some(next.number())
    }

    /// Random choices go this way once in so many times.
    pub fn rarity(&self) -> u64 {
        self.0.iter().map(|&(_, count)| count).product()
    }

    pub(super) fn push(&mut self, position: u64, count: u64) -> Result<(), Limit> {
        if self.0.len() == MOST_CHOICES || self.rarity().checked_mul(count).is_none() {
            return Err(Limit::Capacity("an operation of a type with too many choices in a row".into()));
        }
        self.0.push((position, count));
        Ok(())
    }
}
