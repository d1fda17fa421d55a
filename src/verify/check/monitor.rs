//! Runs a deterministic monitor beside the graph, and finds a shortest path that it rejects.

use super::subject::{Subject, Undecided};
use crate::base::budget::Limit;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::{EdgeId, StateId};

/// The pairs of one state that are compared one by one with each new one. Any further ones are only hashed.
const MOST_COMPARED: usize = 64;
const NONE: u32 = u32::MAX;

/// It starts in its state 0.
pub trait Monitor {
    const ACTIVITY: &str;

    /// Its state after an edge, or `None` to reject.
    fn step(&mut self, state: u32, edge: EdgeId) -> Result<Option<u32>, Limit>;

    /// Whether every path that is rejected from `later` is rejected from `earlier` too, and no later.
    fn is_as_strict(&self, earlier: u32, later: u32) -> bool;

    /// How many words it holds.
    fn size(&self) -> usize;
}

pub fn shortest_rejected<M: Monitor>(subject: Subject, monitor: &mut M) -> Result<Option<Vec<EdgeId>>, Undecided> {
    let edges = &subject.graph.edges;
    let mut pairs = BreadthFirst::new((StateId(0), 0));
    // The pairs of each state are chained, the latest first.
    let (mut latest, mut earlier) = (vec![NONE; edges.state_count()], vec![NONE]);
    latest[0] = 0;
    while let Some((number, (state, before))) = pairs.next() {
        if number % 256 == 255 {
            subject.poll(M::ACTIVITY, earlier.len(), monitor.size(), number as usize + 1)?;
        }
        for edge in edges.range(state) {
            let Some(after) = monitor.step(before, edge)? else {
                let path = pairs.path_to(number).into_iter();
                return Ok(Some(path.chain([edge]).collect()));
            };
            let target = edges.target(edge);
            let (mut pair, mut compared) = (latest[target.index()], 0);
            while pair != NONE && !monitor.is_as_strict(pairs.nodes()[pair as usize].1, after) {
                (pair, compared) = (earlier[pair as usize], compared + 1);
            }
            if pair != NONE {
                continue;
            }
            if compared < MOST_COMPARED {
                let new = pairs.reach_new((target, after), edge);
                earlier.push(std::mem::replace(&mut latest[target.index()], new));
            } else {
                pairs.reach((target, after), edge);
                earlier.resize(pairs.nodes().len(), NONE);
            }
        }
    }
    Ok(None)
}
