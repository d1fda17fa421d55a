//! Rows squeezed into as few words as their numbers need.
//!
//! Each fixed column is a bit field. The wiring that follows in a program with nodes has no columns to speak of, so it
//! is a stream of four-bit digits: three bits of a number, and one that says whether more follow.

use crate::search::machine::Change;

const DIGITS_PER_WORD: usize = 16;
const MORE: u64 = 8;

#[derive(Clone, Debug)]
pub(super) struct Packing {
    fields: Vec<Field>,
    /// The words of the fields, and of a whole row.
    field_words: usize,
    pub words: usize,
}

#[derive(Clone, Copy, Debug)]
struct Field {
    word: u32,
    shift: u32,
    mask: u32,
}

/// The room that some rows need.
#[derive(Clone, Debug, Default)]
pub(super) struct Widths {
    /// The bitwise or of each column.
    columns: Vec<u32>,
    digits: usize,
}

impl Packing {
    /// Spare bits are shared out, so that numbers can grow for a while.
    pub fn new(widths: &Widths) -> Packing {
        let lay_out = |slack: u32| {
            let (mut word, mut used) = (0, 0);
            let fields = widths.columns.iter().map(|&bits| {
                let width = (u32::BITS - bits.leading_zeros() + slack).clamp(1, u32::BITS);
                if used + width > u64::BITS {
                    (word, used) = (word + 1, 0);
                }
                used += width;
                Field { word, shift: used - width, mask: u32::MAX >> (u32::BITS - width) }
            });
            (fields.collect::<Vec<_>>(), word as usize + 1)
        };
        // A wide row with no slack would be repacked for each of its many columns in turn.
        let least = u32::from(lay_out(0).1 > 2);
        let field_words = lay_out(least).1;
        let roomy = (least..u32::BITS).map(lay_out).take_while(|(_, words)| *words == field_words).last();
        let words = field_words + (widths.digits + widths.digits / 8).div_ceil(DIGITS_PER_WORD);
        Packing { fields: roomy.unwrap_or_default().0, field_words, words }
    }

    /// One for rows of these widths, whose wiring has no less room than here.
    pub fn widened(&self, widths: &Widths) -> Packing {
        let (wider, room) = (Packing::new(widths), self.words - self.field_words);
        Packing { words: wider.words.max(wider.field_words + room), ..wider }
    }

    /// Appends `words` words, which mean nothing unless the row fits.
    #[inline]
    pub fn pack(&self, row: &[u32], out: &mut Vec<u64>) -> bool {
        let (mut word, mut packed, mut excess) = (0, 0, 0);
        for (field, &number) in self.fields.iter().zip(row) {
            if field.word != word {
                out.push(packed);
                (word, packed) = (field.word, 0);
            }
            packed |= u64::from(number) << field.shift;
            excess |= number & !field.mask;
        }
        out.push(packed);
        let is_bare = self.words == self.field_words && row.len() == self.fields.len();
        (is_bare || self.pack_wiring(&row[self.fields.len()..], out)) && excess == 0
    }

    /// The word of a packed row that holds a column, the column's shift there, and its mask.
    pub fn place(&self, column: usize) -> (usize, u32, u64) {
        let Field { word, shift, mask } = self.fields[column];
        (word as usize, shift, u64::from(mask) << shift)
    }

    /// Changes a packed row, which then means nothing unless the number fits.
    #[inline]
    pub fn change(&self, packed: &mut [u64], Change { column, number }: Change) -> bool {
        let field = self.fields[column];
        // The first arm lets a row of one word stay in a register.
        let word = if let [only] = packed { only } else { &mut packed[field.word as usize] };
        *word = *word & !(u64::from(field.mask) << field.shift) | u64::from(number) << field.shift;
        number <= field.mask
    }

    #[inline]
    pub fn unpack(&self, packed: &[u64], row: &mut Vec<u32>) {
        row.clear();
        row.extend(self.fields.iter().map(|field| (packed[field.word as usize] >> field.shift) as u32 & field.mask));
        let wiring = &packed[self.field_words..];
        let Some(last) = wiring.iter().rposition(|&word| word != 0) else { return };
        let digits = (last + 1) * DIGITS_PER_WORD - wiring[last].leading_zeros() as usize / 4;
        let (mut number, mut shift) = (0, 0);
        for at in 0..digits {
            let digit = wiring[at / DIGITS_PER_WORD] >> (at % DIGITS_PER_WORD * 4);
            number |= (digit & 7) << shift;
            shift += 3;
            if digit & MORE == 0 {
                row.push(number as u32);
                (number, shift) = (0, 0);
            }
        }
    }

    fn pack_wiring(&self, wiring: &[u32], out: &mut Vec<u64>) -> bool {
        let end = out.len() + self.words - self.field_words;
        let (mut packed, mut used) = (0, 0);
        for &number in wiring {
            let mut rest = u64::from(number);
            loop {
                packed |= (rest & 7 | if rest > 7 { MORE } else { 0 }) << used;
                used += 4;
                if used == u64::BITS {
                    out.push(packed);
                    (packed, used) = (0, 0);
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
    pub fn new(columns: usize) -> Widths {
        Widths { columns: vec![0; columns], digits: 0 }
    }

    #[cold]
    pub fn add_row(&mut self, row: &[u32]) {
        self.columns.iter_mut().zip(row).for_each(|(bits, number)| *bits |= number);
        let digits = row[self.columns.len()..].iter().map(|&number| number.max(1).ilog2() as usize / 3 + 1);
        self.digits = self.digits.max(digits.sum());
    }

    #[cold]
    pub fn add_change(&mut self, change: Change) {
        self.columns[change.column] |= change.number;
    }

    /// Adds the columns of rows that are already packed.
    pub fn add_packed(&mut self, packing: &Packing, rows: &[u64]) {
        let mut union = vec![0; packing.words];
        for row in rows.chunks_exact(packing.words) {
            union.iter_mut().zip(&row[..packing.field_words]).for_each(|(bits, word)| *bits |= word);
        }
        let mut row = Vec::new();
        packing.unpack(&union, &mut row);
        self.add_row(&row);
    }

    pub fn add(&mut self, other: &Widths) {
        self.add_row(&other.columns);
        self.digits = self.digits.max(other.digits);
    }
}
