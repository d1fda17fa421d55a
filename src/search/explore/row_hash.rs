//! How packed rows are hashed, and when one can stand in for another.

use super::packing::{ColumnPlace, Packing};
use crate::search::machine::{CallBudget, Space};

/// Compares packed rows where one with more calls left stands in for another: see `CallBudget`.
#[derive(Clone, Copy)]
pub(super) struct Covering {
    call_budget: CallBudget,
    place: ColumnPlace,
}

/// The column of a row that holds what is left of the call budget.
#[derive(Clone, Copy)]
pub(super) struct BudgetColumn {
    call_budget: CallBudget,
    /// This is the column's position in an unpacked row.
    pub column: usize,
}

impl BudgetColumn {
    /// Finds the column, if the space has a call budget by which one row can cover another.
    pub fn of(space: &Space) -> Option<BudgetColumn> {
        let call_budget = space.pruning.call_budget.filter(|call_budget| call_budget.covers)?;
        Some(BudgetColumn { call_budget, column: space.calls_left_column() })
    }

    /// Gives the comparison for rows that are packed in this way.
    pub fn covering(self, packing: &Packing) -> Covering {
        Covering { call_budget: self.call_budget, place: packing.place(self.column) }
    }
}

impl Covering {
    /// Makes a store that holds the row `initial`, whose first `columns` numbers are those that every row has.
    pub fn new(space: &Space, packing: &Packing) -> Option<Covering> {
        BudgetColumn::of(space).map(|column| column.covering(packing))
    }

    /// Hashes all of a row but its call budget, so that rows which may cover one another have one hash.
    #[inline]
    pub fn hash(self, row: &[u64]) -> u32 {
        hash_words(self.without_budget(row))
    }

    /// Says whether the row `held` can stand in for `row`.
    #[inline]
    pub fn covers(self, held: &[u64], row: &[u64]) -> bool {
        let ColumnPlace { word, shift, mask } = self.place;
        let calls_left = |row: &[u64]| ((row[word] & mask) >> shift) as u32;
        self.call_budget.includes(calls_left(held), calls_left(row))
            && self.without_budget(held).eq(self.without_budget(row))
    }

    #[inline]
    fn without_budget(self, row: &[u64]) -> impl Iterator<Item = u64> {
        let place = self.place;
        row.iter().enumerate().map(move |(index, &word)| if index == place.word { word & !place.mask } else { word })
    }
}

/// Hashes a packed row. The top bits of the hash choose a bucket, and its lowest byte is the tag.
#[inline]
pub(super) fn hash(row: &[u64]) -> u32 {
    hash_words(row.iter().copied())
}

#[inline]
fn hash_words(words: impl Iterator<Item = u64>) -> u32 {
    let mix = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    (words.fold(0x243f_6a88_85a3_08d3, mix).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}
