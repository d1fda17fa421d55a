//! Tests that would catch a wrong verdict. Every counterexample that any of them meets is confirmed too.

mod choice;
mod cluster;
mod comparison;
mod confirmation;
mod definition;
mod endless_runs;
mod marks;
mod on_the_fly;
mod progress;
mod promises;
mod reductions;
mod starvation;
mod theorems;
mod weaker;
mod work;

use super::{Counterexample, Goal, Verification};
use crate::base::budget::Budget;
use crate::base::property::Property;
use crate::driver::verdicts::{Prover, decide};
use crate::front::compile::Compiled;

/// A way to decide all the verdicts.
#[derive(Clone, Copy, Debug)]
struct Search {
    reduces: bool,
    /// Without it, witnesses are confirmed as they are, and what they leave open goes to the faithful search.
    shortens: bool,
    max_states: Option<u64>,
}

impl Search {
    const DEFAULT: Search = Search { reduces: true, shortens: true, max_states: None };
    const UNSHORTENED: Search = Search { shortens: false, ..Search::DEFAULT };
    const PLAIN: Search = Search { reduces: false, ..Search::DEFAULT };

    fn with_prover<T>(self, work: impl FnOnce(&mut Prover) -> T) -> T {
        let mut budget = Budget::default();
        (budget.reduces, budget.max_states) = (self.reduces, self.max_states);
        let mut announce = |_: &Compiled, _: &Goal, _: &Counterexample| {};
        let mut prover = Prover::new(&budget, &mut announce);
        if !self.shortens {
            prover.shortening_states = 0;
        }
        work(&mut prover)
    }

    fn verify(self, compiled: &Compiled, nodes: Option<usize>) -> Verification {
        let verification = self
            .with_prover(|prover| decide(compiled, &|object| Property::usual(object.flips).collect(), nodes, prover))
            .unwrap();
        confirmation::confirm_all(compiled, &verification);
        verification
    }
}
