//! Tests that would catch a wrong verdict. Every counterexample that any of them meets is confirmed too.

mod blocked_calls;
mod choice;
mod cluster;
mod comparison;
mod confirmation;
mod definition;
mod endless_runs;
mod excuses;
mod marks;
mod on_the_fly;
mod progress;
mod promises;
mod reductions;
mod starvation;
mod theorems;
mod weaker;
mod work;

use std::sync::Arc;

use crate::base::budget::Budget;
use crate::base::property::Property;
use crate::front::compile::Compiled;
use crate::refine::{Decider, Verification, Wanted};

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

    fn decider<'a>(self) -> Decider<'a> {
        let mut budget = Budget::default();
        budget.reduces = self.reduces;
        budget.max_states = self.max_states;
        let mut decider = Decider::new(&budget);
        if !self.shortens {
            decider.shortening_states = 0;
        }
        decider
    }

    fn decide<'a>(self, compiled: &Compiled<'a>, wanted: &Wanted, nodes: Option<usize>) -> Verification<'a> {
        self.decider().verify(Arc::new(compiled.clone()), wanted, nodes).unwrap()
    }

    fn verify<'a>(self, compiled: &Compiled<'a>, nodes: Option<usize>) -> Verification<'a> {
        let verification = self.decide(compiled, &|object| Property::usual(object.flips).collect(), nodes);
        confirmation::confirm_all(compiled, &verification);
        verification
    }
}
