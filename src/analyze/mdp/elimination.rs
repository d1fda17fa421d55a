//! Sparse LU factors of a chain, by removing its unknowns one at a time.
//!
//! The next to go has the least product of in-degree and out-degree (Markowitz, 1957), which keeps the rows short.
//! A pivot is the sum of the weights that leave the unknown, so nothing is ever subtracted, and floating point stays
//! accurate however slowly the chain ends (Grassmann, Taksar and Heyman, 1985).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::induced_chain::InducedChain;
use crate::base::budget::Limit;
use crate::base::meter::Meter;

/// This trait is the arithmetic of a field in which equations are solved, such as the integers modulo a prime.
pub trait FieldArithmetic: Copy {
    /// A number is an element of the field, and its default is zero.
    type Number: Copy + Default;

    /// Converts an integer to a number of the field.
    fn number(self, integer: u64) -> Self::Number;
    /// Adds two numbers.
    fn add(self, one: Self::Number, other: Self::Number) -> Self::Number;
    /// Multiplies two numbers.
    fn multiply(self, one: Self::Number, other: Self::Number) -> Self::Number;
    /// Gives the reciprocal of a number, if it has one.
    fn invert(self, number: Self::Number) -> Option<Self::Number>;
}

/// The factors of a chain's matrix solve its equations for any constants.
pub struct Factors<F: FieldArithmetic> {
    field: F,
    pivots: Vec<Pivot<F::Number>>,
    /// The lower factor lists, for each pivot in turn, the later unknowns that refer to it.
    lower: Vec<MatrixEntry<F::Number>>,
    /// The upper factor lists, for each pivot in turn, the later unknowns that it refers to.
    upper: Vec<MatrixEntry<F::Number>>,
}

impl<F: FieldArithmetic> Factors<F> {
    /// Factors the equations of `chain`. The result is `None` if a pivot has no inverse.
    pub fn new(field: F, chain: &InducedChain, meter: &mut Meter) -> Result<Option<Factors<F>>, Limit> {
        let count = chain.unknown_count();
        let mut factors = Factors { field, pivots: Vec::with_capacity(count), lower: Vec::new(), upper: Vec::new() };
        let mut matrix = Matrix::new(field, chain);
        // An unknown that nothing refers to costs nothing to remove, and needs no place in the queue.
        let mut unused: Vec<_> = (0..count).filter(|&unknown| matrix.in_degrees[unknown] == 0).collect();
        while let Some(unknown) = unused.pop() {
            let first = factors.upper.len();
            if !factors.remove(unknown, &mut matrix, meter)? {
                return Ok(None);
            }
            let targets = factors.upper[first..].iter().map(|&(target, _)| target as usize);
            unused.extend(targets.filter(|&target| matrix.in_degrees[target] == 0));
        }
        let left = (0..count).filter(|&unknown| !matrix.removed[unknown]);
        let mut queue: BinaryHeap<_> = left.map(|unknown| Reverse((matrix.fill(unknown), unknown as u32))).collect();
        // Each unknown has here the least fill with which it is in the queue. A rise is noticed only when that entry
        // comes up.
        let mut queued: Vec<_> = (0..count).map(|unknown| matrix.fill(unknown)).collect();
        while let Some(Reverse((fill, unknown))) = queue.pop() {
            let index = unknown as usize;
            if matrix.removed[index] || fill != queued[index] {
                continue;
            }
            if matrix.fill(index) > fill {
                queued[index] = matrix.fill(index);
                queue.push(Reverse((queued[index], unknown)));
                continue;
            }
            let lower = factors.lower.len();
            let upper = factors.upper.len();
            if !factors.remove(index, &mut matrix, meter)? {
                return Ok(None);
            }
            for &(neighbour, _) in factors.lower[lower..].iter().chain(&factors.upper[upper..]) {
                let fill = matrix.fill(neighbour as usize);
                if fill < queued[neighbour as usize] {
                    queued[neighbour as usize] = fill;
                    queue.push(Reverse((fill, neighbour)));
                }
            }
        }
        Ok(Some(factors))
    }

    /// Counts the entries of the factors, as a measure of the work of one `solve`.
    pub fn size(&self) -> usize {
        self.pivots.len() + self.lower.len() + self.upper.len()
    }

    /// Turns the constants of the equations into the values of the unknowns.
    pub fn solve(&self, numbers: &mut [F::Number]) {
        let field = self.field;
        let mut start = 0;
        for pivot in &self.pivots {
            let number = field.multiply(numbers[pivot.unknown], pivot.inverse);
            numbers[pivot.unknown] = number;
            for &(source, weight) in &self.lower[start..pivot.lower_end] {
                numbers[source as usize] = field.add(numbers[source as usize], field.multiply(weight, number));
            }
            start = pivot.lower_end;
        }
        let mut end = self.upper.len();
        for pivot in self.pivots.iter().rev() {
            let mut sum = numbers[pivot.unknown];
            for &(target, weight) in &self.upper[pivot.upper_start..end] {
                sum = field.add(sum, field.multiply(weight, numbers[target as usize]));
            }
            numbers[pivot.unknown] = sum;
            end = pivot.upper_start;
        }
    }

    /// Substitutes the equation of `unknown` into those that refer to it. Says whether its pivot has an inverse.
    fn remove(&mut self, unknown: usize, matrix: &mut Matrix<F>, meter: &mut Meter) -> Result<bool, Limit> {
        let field = self.field;
        let row = std::mem::take(&mut matrix.rows[unknown]);
        let leaving = row.iter().fold(matrix.exits[unknown], |sum, &(_, weight)| field.add(sum, weight));
        let Some(inverse) = field.invert(leaving) else { return Ok(false) };
        let exit = field.multiply(matrix.exits[unknown], inverse);
        let upper_start = self.upper.len();
        for (target, weight) in row {
            matrix.in_degrees[target as usize] -= 1;
            self.upper.push((target, field.multiply(weight, inverse)));
        }
        matrix.removed[unknown] = true;
        let row = &self.upper[upper_start..];
        for source in std::mem::take(&mut matrix.sources[unknown]) {
            let index = source as usize;
            // The row of a source that has been removed is empty.
            let place = matrix.rows[index].iter().position(|&(target, _)| target as usize == unknown);
            let Some(place) = place else { continue };
            let (_, share) = matrix.rows[index].swap_remove(place);
            self.lower.push((source, share));
            matrix.exits[index] = field.add(matrix.exits[index], field.multiply(share, exit));
            matrix.add(source, row.iter().map(|&(target, weight)| (target, field.multiply(share, weight))));
            meter.spend(matrix.rows[index].len())?;
        }
        self.pivots.push(Pivot { unknown, inverse, lower_end: self.lower.len(), upper_start });
        meter.spend(16)?;
        Ok(true)
    }
}

/// An entry is an unknown and its weight.
type MatrixEntry<Number> = (u32, Number);

struct Pivot<Number> {
    unknown: usize,
    inverse: Number,
    lower_end: usize,
    upper_start: usize,
}

/// The matrix holds the equations of the unknowns that are left, without the diagonal.
struct Matrix<F: FieldArithmetic> {
    field: F,
    rows: Vec<SmallVec<[MatrixEntry<F::Number>; 3]>>,
    exits: Vec<F::Number>,
    /// Each unknown has here the rows that refer to it, or did until they were removed.
    sources: Vec<SmallVec<[u32; 4]>>,
    in_degrees: Vec<u32>,
    removed: Vec<bool>,
    /// Each unknown has here its place in the row that is being added to. The place is stale if the row has another
    /// unknown there.
    places: Vec<u32>,
}

impl<F: FieldArithmetic> Matrix<F> {
    fn new(field: F, chain: &InducedChain) -> Matrix<F> {
        let count = chain.unknown_count();
        let mut matrix = Matrix {
            field,
            rows: (0..count).map(|_| SmallVec::new()).collect(),
            exits: (0..count).map(|unknown| field.number(chain.exit(unknown))).collect(),
            sources: (0..count).map(|_| SmallVec::new()).collect(),
            in_degrees: vec![0; count],
            removed: vec![false; count],
            places: vec![0; count],
        };
        for unknown in 0..count {
            matrix.add(unknown as u32, chain.terms(unknown).map(|term| (term.target, field.number(term.weight))));
        }
        matrix
    }

    /// Bounds the number of entries that removing `unknown` can add.
    fn fill(&self, unknown: usize) -> u32 {
        self.in_degrees[unknown].saturating_mul(self.rows[unknown].len() as u32)
    }

    /// Adds `entries` to the row of `source`, but for the one on the diagonal.
    #[inline]
    fn add(&mut self, source: u32, entries: impl Iterator<Item = MatrixEntry<F::Number>>) {
        let row = &mut self.rows[source as usize];
        for (place, &(target, _)) in row.iter().enumerate() {
            self.places[target as usize] = place as u32;
        }
        for (target, weight) in entries.filter(|&(target, _)| target != source) {
            let index = target as usize;
            match row.get_mut(self.places[index] as usize) {
                Some((found, sum)) if *found == target => *sum = self.field.add(*sum, weight),
                _ => {
                    self.places[index] = row.len() as u32;
                    row.push((target, weight));
                    self.sources[index].push(source);
                    self.in_degrees[index] += 1;
                }
            }
        }
    }
}
