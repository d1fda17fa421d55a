//! Keeps an infinite search from taking all the memory, and says why it did not end.

use crate::base::budget::{Budget, Limit};
use crate::base::model::Objects;
use crate::front::compile::Compiled;
use crate::search::divergence::ProbeScope;
use crate::search::explore::Problem;

/// A search that may never end gets this many states, unless the user has set a limit. It may still find a fault.
const DEFAULT_STATES: u64 = 2_500_000;
/// A search that is sure never to end gets this many bytes. Its states tend to grow, so their number bounds little.
const DEFAULT_MEMORY: u64 = 1 << 30;

/// Gives the scope of a search for verdicts, which speak of the runs of the program as written.
pub fn of_verdicts<'a>(compiled: &'a Compiled, most_nodes: Option<usize>) -> ProbeScope<'a> {
    ProbeScope { program: compiled.program(Objects::Implemented), events: true, most_nodes }
}

/// Gives the scope of a search for the values of one version of the program.
pub fn of_values<'a>(compiled: &'a Compiled, objects: Objects) -> ProbeScope<'a> {
    ProbeScope { program: compiled.program(objects), events: false, most_nodes: None }
}

/// Gives the same budget, with the default limit on states if it has none on states or time.
pub fn bounded(budget: &Budget) -> Budget {
    let mut bounded = budget.clone();
    if is_open(budget) {
        bounded.max_states = Some(DEFAULT_STATES);
    }
    bounded
}

/// Gives the budget for a search that is known to be infinite. A limit on memory that the user has set stays.
pub fn curbed(budget: &Budget) -> Budget {
    let mut curbed = bounded(budget);
    if budget.max_memory == Budget::default().max_memory {
        curbed.max_memory = budget.max_memory.min(DEFAULT_MEMORY);
    }
    curbed
}

/// Gives the budget for a search, which is `curbed` if the user has set no limit and the search is plainly infinite.
pub fn budget_for(scope: ProbeScope, budget: &Budget) -> Budget {
    if is_open(budget) && scope.is_plainly_infinite() { curbed(budget) } else { budget.clone() }
}

/// Adds what keeps growing, if anything does, to a limit that a search has reached.
pub fn diagnose(problem: Option<&mut Problem>, scope: ProbeScope) {
    if let Some(Problem::Limit(limit, extent)) = problem
        && !matches!(limit, Limit::Capacity(_) | Limit::Peer(_))
    {
        extent.divergence = scope.divergence();
    }
}

/// Says whether nothing but the memory would end a search.
pub fn is_open(budget: &Budget) -> bool {
    budget.timeout.is_none() && budget.max_states.is_none()
}
