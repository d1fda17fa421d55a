//! No reduction costs much more than it saves, and no loop runs for long without a poll of the budget. Work is counted
//! by `base::work`, and never timed.

use std::fmt::Display;

use crate::analyze::{Request, analyze};
use crate::base::budget::Budget;
use crate::base::model::{Adversary, Objects, Scheduler};
use crate::base::work::{self, Work};
use crate::driver::Unsupervised;
use crate::driver::verify::{VerifyRequest, verify};
use crate::front::claim::ValueKey;
use crate::refine::sizes::ClientBounds;
use crate::search::explore::Problem;
use crate::testing::case::Case;
use crate::testing::objects::Dice;
use crate::testing::{cells, checked, mutants, strains};

/// A unit takes some nanoseconds, so this is some hundredths of a second.
const MOST_UNPOLLED: usize = 1 << 22;
/// Reductions may take this many times the work of the plain search, and this much more to try what does not pay.
const MOST_RATIO: usize = 4;
const ALLOWANCE: usize = 1 << 19;
/// A case with more states than this in the plain search is only checked for its polls.
const MOST_STATES: u64 = 30_000;

/// Does a task with and without reductions, and compares the work. The task tells whether it came to an end.
fn is_compared(description: &impl Display, task: impl Fn(&Budget) -> bool + Sync) -> bool {
    let measure = |reduces| {
        let mut budget = Budget::default();
        budget.reduces = reduces;
        budget.max_states = Some(MOST_STATES);
        let (has_ended, work) = work::measure(|| task(&budget));
        assert!(work.longest_unpolled <= MOST_UNPOLLED, "{work:?} with reductions: {reduces}\n{description}");
        has_ended.then_some(work)
    };
    let Some(Work { total: plain, .. }) = measure(false) else { return false };
    let reduced = measure(true).unwrap_or_else(|| panic!("reductions met a limit\n{description}")).total;
    assert!(reduced <= MOST_RATIO * plain + ALLOWANCE, "{reduced} with reductions, {plain} without\n{description}");
    true
}

fn verifies(case: &Case) -> bool {
    let Ok(checked) = case.check() else { return false };
    is_compared(case, |budget| {
        let clients = case.client().map(|client| ClientBounds {
            procs: Some(client.procs),
            calls: Some(client.calls),
            values: Some(client.values),
        });
        let request = VerifyRequest { clients, nodes: case.nodes, ..VerifyRequest::default() };
        let verified = verify(&checked, &request, budget, &mut Unsupervised);
        verified.is_ok_and(|file| !matches!(file.own.problem, Some(Problem::Limit(..))))
    })
}

#[test]
fn in_verifying_objects_that_strain_the_reductions() {
    let compared = (0..28).filter(|&seed| verifies(&strains::case(&mut Dice::new(seed)))).count();
    assert!(compared >= 22, "{compared}");
}

#[test]
fn in_verifying_generated_objects_and_mutants() {
    let cases = (0..20).flat_map(|seed| [cells::case, mutants::case].map(|case| case(&mut Dice::new(seed))));
    let compared = cases.filter(verifies).count();
    assert!(compared >= 25, "{compared}");
}

#[test]
fn in_computing_values() {
    let analyzes = |source: &String| {
        let checked = checked(source);
        is_compared(source, |budget| {
            let key = |adversary| ValueKey {
                query: "q".into(),
                objects: Objects::Atomic,
                scheduler: Scheduler::Optimal(adversary),
            };
            let request = Request::new(vec![key(Adversary::Weak), key(Adversary::Strong)]);
            !matches!(analyze(&checked.compile(&[]).unwrap(), &request, budget).problem, Some((_, Problem::Limit(..))))
        })
    };
    let compared = (0..40).map(|seed| strains::program(&mut Dice::new(seed))).filter(analyzes).count();
    assert!(compared >= 20, "{compared}");
}
