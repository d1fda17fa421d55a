//! Rows squeezed into as few words as their numbers need.
//!
//! Each fixed column is a bit field. The wiring that follows in a program with nodes has no columns to speak of, so it
//! is a stream of four-bit digits: three bits of a number, and one that says whether more follow.

use crate::search::machine::Change;

const DIGITS_PER_WORD: usize = 16;
/// This bit of a digit says that more digits of the same number follow.
const MORE: u64 = 8;

/// The layout of a packed row.
#[derive(Clone, Debug)]
pub(super) struct Packing {
    fields: Vec<PackedColumn>,
    /// The bit fields take this many words, and the wiring takes the rest.
    field_words: usize,
    /// A whole row takes this many words.
    pub words: usize,
}

#[derive(Clone, Copy, Debug)]
struct PackedColumn {
    word: u32,
    shift: u32,
    mask: u32,
}

/// Where a column lies in a packed row.
#[derive(Clone, Copy)]
pub(super) struct ColumnPlace {
    /// This is the position of the word that holds the column.
    pub word: usize,
    /// This many bits of the word lie below the column.
    pub shift: u32,
    /// The mask has the bits of the word that belong to the column.
    pub mask: u64,
}

/// The room that some rows need.
#[derive(Clone, Debug, Default)]
pub(super) struct Widths {
    /// This holds, for each column, the bitwise or of its numbers in all the rows.
    columns: Vec<u32>,
    /// The longest wiring has this many digits.
    digits: usize,
}

impl Packing {
    /// Lays out rows of these widths. Spare bits are shared out, so that numbers can grow for a while.
    pub fn new(widths: &Widths) -> Packing {
        // A wide row with no slack would be repacked for each of its many columns in turn.
        let least_slack = u32::from(Packing::of_fields(widths, 0).words > 2);
        let mut packing = Packing::of_fields(widths, least_slack);
        for slack in least_slack + 1..u32::BITS {
            let roomier = Packing::of_fields(widths, slack);
            if roomier.words != packing.words {
                break;
            }
            packing = roomier;
        }
        packing.words += (widths.digits + widths.digits / 8).div_ceil(DIGITS_PER_WORD);
        packing
    }

    /// Lays out the fixed columns alone, each with `slack` more bits than it needs.
    fn of_fields(widths: &Widths, slack: u32) -> Packing {
        let mut fields = Vec::with_capacity(widths.columns.len());
        let mut word = 0;
        let mut used = 0;
        for &bits in &widths.columns {
            let width = (u32::BITS - bits.leading_zeros() + slack).clamp(1, u32::BITS);
            if used + width > u64::BITS {
                word += 1;
                used = 0;
            }
            fields.push(PackedColumn { word, shift: used, mask: u32::MAX >> (u32::BITS - width) });
            used += width;
        }
        let words = word as usize + 1;
        Packing { fields, field_words: words, words }
    }

    /// Lays out rows of these widths, with no less room for their wiring than this packing has.
    pub fn widened(&self, widths: &Widths) -> Packing {
        let wider = Packing::new(widths);
        let room = self.words - self.field_words;
        Packing { words: wider.words.max(wider.field_words + room), ..wider }
    }

    /// Appends a packed row to `out`, and says whether the row fits. If it does not, the words appended mean nothing.
    #[inline]
    pub fn pack(&self, row: &[u32], out: &mut Vec<u64>) -> bool {
        let mut word = 0;
        let mut packed = 0;
        let mut excess = 0;
        for (field, &number) in self.fields.iter().zip(row) {
            if field.word != word {
                out.push(packed);
                word = field.word;
                packed = 0;
            }
            packed |= u64::from(number) << field.shift;
            excess |= number & !field.mask;
        }
        out.push(packed);
        let is_bare = self.words == self.field_words && row.len() == self.fields.len();
        (is_bare || self.pack_wiring(&row[self.fields.len()..], out)) && excess == 0
    }

    /// Says where a column lies in a packed row.
    pub fn place(&self, column: usize) -> ColumnPlace {
        let PackedColumn { word, shift, mask } = self.fields[column];
        ColumnPlace { word: word as usize, shift, mask: u64::from(mask) << shift }
    }

    /// Changes a column of a packed row, and says whether the number fits. If it does not, the row means nothing.
    #[inline]
    pub fn change(&self, packed: &mut [u64], change: Change) -> bool {
        let Change { column, number } = change;
        let field = self.fields[column];
        // The first arm lets a row of one word stay in a register.
        let word = if let [only] = packed { only } else { &mut packed[field.word as usize] };
        *word = *word & !(u64::from(field.mask) << field.shift) | u64::from(number) << field.shift;
        number <= field.mask
    }

    /// Replaces the contents of `row` with the numbers of a packed row.
    #[inline]
    pub fn unpack(&self, packed: &[u64], row: &mut Vec<u32>) {
        row.clear();
        row.extend(self.fields.iter().map(|field| (packed[field.word as usize] >> field.shift) as u32 & field.mask));
        let wiring = &packed[self.field_words..];
        let Some(last) = wiring.iter().rposition(|&word| word != 0) else { return };
        let digits = (last + 1) * DIGITS_PER_WORD - wiring[last].leading_zeros() as usize / 4;
        let mut number = 0;
        let mut shift = 0;
        for at in 0..digits {
            let digit = wiring[at / DIGITS_PER_WORD] >> (at % DIGITS_PER_WORD * 4);
            number |= (digit & 7) << shift;
            shift += 3;
            if digit & MORE == 0 {
                row.push(number as u32);
                number = 0;
                shift = 0;
            }
        }
    }

    /// Appends the words of a row's wiring, and says whether it fits.
    fn pack_wiring(&self, wiring: &[u32], out: &mut Vec<u64>) -> bool {
        let end = out.len() + self.words - self.field_words;
        let mut packed = 0;
        let mut used = 0;
        for &number in wiring {
            let mut rest = u64::from(number);
            loop {
                let more = if rest > 7 { MORE } else { 0 };
                packed |= (rest & 7 | more) << used;
                used += 4;
                if used == u64::BITS {
                    out.push(packed);
                    packed = 0;
                    used = 0;
                }
                rest >>= 3;
                if rest == 0 {
                    break;
                }
            }
        }
        if used > 0 {
            out.push(packed);
        }
        let fits = out.len() <= end;
        out.resize(end, 0);
        fits
    }
}

impl Widths {
    /// Gives the widths of no rows at all, for rows with this many fixed columns.
    pub fn new(columns: usize) -> Widths {
        Widths { columns: vec![0; columns], digits: 0 }
    }

    /// Makes room for an unpacked row.
    #[cold]
    pub fn add_row(&mut self, row: &[u32]) {
        for (bits, number) in self.columns.iter_mut().zip(row) {
            *bits |= number;
        }
        let digits = row[self.columns.len()..].iter().map(|&number| number.max(1).ilog2() as usize / 3 + 1);
        self.digits = self.digits.max(digits.sum());
    }

    /// Makes room for the number that a change puts in its column.
    #[cold]
    pub fn add_change(&mut self, change: Change) {
        self.columns[change.column] |= change.number;
    }

    /// Makes room for the columns of rows that are already packed.
    pub fn add_packed(&mut self, packing: &Packing, rows: &[u64]) {
        let mut union = vec![0; packing.words];
        for row in rows.chunks_exact(packing.words) {
            for (bits, word) in union.iter_mut().zip(&row[..packing.field_words]) {
                *bits |= word;
            }
        }
        let mut row = Vec::new();
        packing.unpack(&union, &mut row);
        self.add_row(&row);
    }

    /// Makes room for all the rows that `other` has room for.
    pub fn add(&mut self, other: &Widths) {
        self.add_row(&other.columns);
        self.digits = self.digits.max(other.digits);
    }
}
