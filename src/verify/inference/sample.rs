//! A bounded search in which every access is an edge of its own, for checkers that the usual reductions do not suit.

use crate::base::budget::{Budget, Limit};
use crate::ir::{ObjectId, Program};
use crate::search::explore::{Search, SearchError};
use crate::search::machine::{Options, Pruning, Schedule, Space};
use crate::verify::check::subject::Subject;

/// The graph so far is checked when it has each of these numbers of states.
const CHECKED_SIZES: [usize; 3] = [1 << 12, 1 << 15, 1 << 18];
/// The checker gives up after this much work for each state.
const WORK_PER_STATE: usize = 16;
/// A refutation in a sample is the least among this many positions of the game.
pub const NEAR_POSITIONS: u32 = 100_000;

/// Gives the first runs that `checker` finds as the graph grows. A run-time error ends the search with none.
pub fn find_runs(
    program: &Program,
    object: ObjectId,
    pruning: Pruning,
    budget: &Budget,
    checker: impl Fn(Subject) -> Result<Option<Vec<Schedule>>, Limit>,
) -> Result<Option<Vec<Schedule>>, Limit> {
    let pruning = Pruning { cuts_at_assumptions: true, ..pruning };
    let space = Space::new(program, Options { events: true, ..Options::default() }, pruning, budget);
    let search_and_check = || {
        let mut search = Search::new(&space, &[])?;
        for states in CHECKED_SIZES {
            search.expand_up_to(states)?;
            let found = search.with_graph(|graph| {
                let whole = Subject::whole(program, graph, object, budget);
                checker(Subject { most_work: WORK_PER_STATE * states, ..whole })
            })?;
            if found.is_some() || search.waiting() == 0 {
                return Ok(found);
            }
        }
        Ok(None)
    };
    match search_and_check() {
        Ok(found) => Ok(found),
        Err(SearchError::Limit(limit)) => Err(limit),
        Err(_) => Ok(None),
    }
}
