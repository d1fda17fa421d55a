//! Runs a deterministic monitor beside the program, and finds a shortest run that it rejects.

use super::Subject;
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::search::explore::edges::StateId;

/// The monitor starts in its state 0. `step` gives its state after an edge, or `None` to reject.
pub fn shortest_rejected(
    subject: Subject,
    activity: &'static str,
    mut step: impl FnMut(u32, usize) -> Result<Option<u32>, Limit>,
) -> Result<Option<Vec<usize>>, Limit> {
    let edges = &subject.graph.edges;
    let mut pairs = Numbering::default();
    pairs.number((StateId(0), 0));
    // For each pair but the first, the pair and the edge that led to it.
    let mut arrivals: Vec<(u32, u32)> = Vec::new();
    let mut next = 0;
    while (next as usize) < pairs.len() {
        if next % (1 << 14) == 0 {
            subject.budget.check_states(activity, pairs.len())?;
        }
        let (state, monitor) = pairs[next];
        for edge in edges.range(state) {
            let Some(after) = step(monitor, edge)? else {
                let arrival = |pair: u32| pair.checked_sub(1).map(|pair| arrivals[pair as usize]);
                let backwards = std::iter::successors(Some((next, edge as u32)), |&(pair, _)| arrival(pair));
                let mut path: Vec<usize> = backwards.map(|(_, edge)| edge as usize).collect();
                path.reverse();
                return Ok(Some(path));
            };
            if pairs.number((edges.target(edge), after)) as usize > arrivals.len() {
                arrivals.push((next, edge as u32));
            }
        }
        next += 1;
    }
    Ok(None)
}
