//! Confirms that a strategy reaches the value that the search found, before its tree is shown.

use super::explanation::Explanation;
use super::tree::tree;
use crate::analyze::follow::follow;
use crate::analyze::policy::Policy;
use crate::base::budget::{Budget, Limit};
use crate::base::number::Number;
use crate::ir::{Program, Query};
use crate::search::explore::Problem;
use crate::search::strategy::Strategy;

/// Past this many states, a policy is confirmed on one run to each of its own states, and not on all their renamings.
const CONFIRMED_IN_FULL: u64 = 20_000;

/// Evaluates a strategy on its own, and gives its tree only if it reaches `claimed`.
pub fn strategy(
    program: &Program,
    query: &Query,
    strategy: impl Strategy,
    claimed: &Number,
    budget: &Budget,
) -> Result<Explanation, Problem> {
    confirm(program, query, strategy.clone(), claimed, budget)?;
    tree(program, query, strategy, claimed, budget)
}

/// Evaluates a policy on its own, and gives its tree only if it reaches `claimed`. The policy's game may have sorted
/// its processes.
pub fn policy(
    program: &Program,
    query: &Query,
    policy: &Policy,
    claimed: &Number,
    budget: &Budget,
) -> Result<Explanation, Problem> {
    let mut share = budget.clone();
    if policy.sorts_processes() {
        share.max_states = Some(budget.max_states.map_or(CONFIRMED_IN_FULL, |most| most.min(CONFIRMED_IN_FULL)));
    }
    match confirm(program, query, policy.start(), claimed, &share) {
        Err(Problem::Limit(Limit::States(_), _)) if policy.sorts_processes() => {
            confirm(program, query, policy.start_up_to_symmetry(), claimed, budget)?;
        }
        confirmed => confirmed?,
    }
    tree(program, query, policy.start(), claimed, budget)
}

/// Panics unless following `strategy` on the interpreter gives the value `claimed`.
fn confirm(
    program: &Program,
    query: &Query,
    strategy: impl Strategy,
    claimed: &Number,
    budget: &Budget,
) -> Result<(), Problem> {
    let value = follow(program, strategy, &[query], budget)?.values.remove(0);
    assert!(
        value == *claimed,
        "a strategy for `{}` reaches {value}, and not the {claimed} that the search found",
        query.name
    );
    Ok(())
}
