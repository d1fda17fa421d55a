//! A bounded search in which every access is an edge of its own, for judges that the usual reductions do not suit.

use crate::base::budget::{Budget, Limit};
use crate::ir::{ObjectId, Program};
use crate::search::explore::{Search, SearchError};
use crate::search::machine::{Options, Pruning, Schedule, Space};
use crate::verify::check::subject::Subject;

/// The sizes at which the graph so far is judged.
const HEARINGS: [usize; 3] = [1 << 12, 1 << 15, 1 << 18];
const WORK_PER_STATE: usize = 16;
/// The positions to look at for a small refutation.
pub const NEAR_POSITIONS: u32 = 100_000;

/// The first runs that `judge` finds. A run-time error ends the search with none.
pub fn find_runs(
    (program, object): (&Program, ObjectId),
    pruning: Pruning,
    budget: &Budget,
    judge: impl Fn(Subject) -> Result<Option<Vec<Schedule>>, Limit>,
) -> Result<Option<Vec<Schedule>>, Limit> {
    let pruning = Pruning { cuts_at_assumptions: true, ..pruning };
    let space = Space::new(program, Options { events: true, ..Options::default() }, pruning, budget);
    let search = || {
        let mut search = Search::new(&space, &[])?;
        for states in HEARINGS {
            search.expand_up_to(states)?;
            let found = search.with_graph(|graph| {
                judge(Subject { most_work: WORK_PER_STATE * states, ..Subject::whole(program, graph, object, budget) })
            })?;
            if found.is_some() || search.waiting() == 0 {
                return Ok(found);
            }
        }
        Ok(None)
    };
    search().or_else(|error| if let SearchError::Limit(limit) = error { Err(limit) } else { Ok(None) })
}
