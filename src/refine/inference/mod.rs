//! `verify --infer-marks`: finds marks that are right under the clients that were verified.
//!
//! A round proposes the cheapest marks that are right on all the counterexamples so far, writes them into the source
//! and verifies that. A counterexample rules out every set of marks that is wrong on its runs, and not just the one
//! that was proposed. So marks are reported only after the ordinary checker has passed them.

mod learner;
mod outcome;
mod usage;

use indexmap::IndexMap;

use self::learner::{Learner, LearningError};
pub use self::outcome::{Inference, Inferred};
use self::usage::ObjectUse;
use super::verification::Verification;
use crate::base::budget::Budget;
use crate::base::source::{FileId, Sources, Span};
use crate::front::compile::Rejection;

/// Infers marks for the implementations that `is_wanted` picks by their names' places. All edits are in one file, which
/// is given too: the user's own, if any `impl` there needs marks.
pub fn infer<'a>(
    parts: &[&Verification<'a>],
    is_wanted: impl Fn(Span) -> bool,
    budget: &Budget,
) -> Result<(FileId, Vec<Inference<'a>>), Rejection> {
    let mut uses: IndexMap<Span, Vec<ObjectUse>> = IndexMap::new();
    for &part in parts {
        for object in &part.objects {
            let used = ObjectUse { part, object };
            uses.entry(used.implemented().implementation).or_default().push(used);
        }
    }
    uses.retain(|&implementation, _| is_wanted(implementation));
    let is_right = |uses: &[ObjectUse]| uses.iter().all(|used| used.has_right_marks());
    let sources = parts[0].compiled.sources();
    let ranks = uses.iter().map(|(&name, uses)| (sources.is_library(name), is_right(uses), name.file));
    let file = ranks.min().map_or(Sources::MAIN, |(.., file)| file);

    let mut inferences = Vec::new();
    for (&implementation, uses) in &uses {
        let mut learner = Learner::new(implementation, uses, budget);
        let (result, helping) = match uses {
            _ if is_right(uses) => (Inferred::AlreadyRight, None),
            _ if uses.iter().any(|used| used.admits_no_marks()) => (Inferred::NotStronglyLinearizable, None),
            _ if implementation.file != file => (Inferred::InAnotherFile, None),
            _ if uses.iter().any(|used| used.part.problem.is_some()) => (Inferred::Unsettled, None),
            _ => match learner.infer() {
                Ok(found) => found,
                Err(LearningError::Limit(limit)) => (Inferred::Limit(limit), None),
                Err(LearningError::Unsettled) => (Inferred::Unsettled, None),
                Err(LearningError::Rejected(rejection)) => return Err(rejection),
            },
        };
        inferences.push(Inference { implementation, result, helping, counterexamples: learner.counterexample_count() });
    }
    Ok((file, inferences))
}
