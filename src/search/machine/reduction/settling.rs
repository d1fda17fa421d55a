//! Tells when the payoff of a run is settled, though some processes have yet to finish.
//!
//! A result never changes once it is there, and contention never falls. So if the query gives one number, without
//! failing, for the results so far, for every contention from the present one up and for any other results at all, then
//! every run from here that ends has that payoff. `reduce::tests` compares the values with those of whole runs.

use rustc_hash::FxHashMap;

use crate::ir::partial::{self, Word};
use crate::ir::{Kind, Payoff, Reading};
use crate::search::machine::state::{Fragment, Fragments, Interner, Shape};

/// In a key, this stands for a result that is not there or not read.
const OPEN: u32 = u32::MAX;
/// One thread remembers at most this many answers at once.
const REMEMBERED: usize = 1 << 18;

/// This is one thread's means of telling whether a payoff is settled.
pub struct Settling<'a> {
    shape: &'a Shape<'a>,
    fragments: Fragments<'a>,
    /// The answers so far are keyed by the fragment of each process that has finished, and then the contention.
    known: FxHashMap<Box<[u32]>, Option<i64>>,
    key: Vec<u32>,
}

impl<'a> Settling<'a> {
    /// Starts with no answer known. `fragments` has the interner of each sort.
    pub fn new(shape: &'a Shape<'a>, fragments: &'a [Interner<Fragment>]) -> Settling<'a> {
        Settling { shape, fragments: Fragments::new(fragments), known: FxHashMap::default(), key: Vec::new() }
    }

    /// Returns the payoff of every run from `row` that ends, if the results so far settle it.
    pub fn payoff(&mut self, row: &[u32], contention: Option<u32>, payoff: &Payoff) -> Option<i64> {
        self.key.clear();
        for (process, &reading) in payoff.reads.iter().enumerate() {
            let sort = self.shape.columns[process];
            let fragment = row[process];
            let is_known = reading != Reading::Never && self.fragments.get(sort, fragment).control.is_none();
            self.key.push(if is_known { fragment } else { OPEN });
        }
        self.key.extend(contention);
        if let Some(&settled) = self.known.get(&self.key[..]) {
            return settled;
        }
        if self.known.len() >= REMEMBERED {
            self.known.clear();
        }
        let settled = partial::settled_payoff(payoff, contention.unwrap_or(0) as usize, &self.results());
        self.known.insert(self.key[..].into(), settled);
        settled
    }

    /// Lists the words of all the results in `key`, with `None` for each word that could be anything.
    fn results(&mut self) -> Vec<Word> {
        let shape = self.shape;
        let mut results = Vec::new();
        for (process, &fragment) in shape.program.processes().zip(&self.key) {
            let sort = shape.columns[process.index()];
            for (at, kind) in shape.program.family(process).result.kinds().into_iter().enumerate() {
                // The number of a node means nothing outside its fragment.
                let is_known = fragment != OPEN && kind != Kind::Node;
                results.push(is_known.then(|| self.fragments.get(sort, fragment).words[at]));
            }
        }
        results
    }
}
