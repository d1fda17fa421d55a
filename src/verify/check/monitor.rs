//! Runs a deterministic monitor beside the graph, and finds a shortest path that it rejects.
//!
//! The search goes over *pairs* of a state of the graph and a state of the monitor.

use std::hash::Hash;

use super::subject::{Subject, Undecided};
use crate::base::budget::Limit;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::{EdgeId, StateId};

/// Up to this many pairs of one state are compared one by one with each new pair. Any further ones are only hashed.
const MOST_COMPARED: usize = 64;
/// This number ends a chain of pairs, in half the space that an `Option` would take.
const END_OF_CHAIN: u32 = u32::MAX;

/// A monitor reads the edges of a path one by one, and may reject the path.
pub trait Monitor {
    /// A state is what the monitor remembers of a path. The monitor starts in the default one.
    type State: Copy + Default + Eq + Hash;

    /// The line of progress says this while the monitor runs.
    const ACTIVITY: &str;

    /// Gives the monitor's state after an edge, or `None` to reject the path.
    fn step(&mut self, state: Self::State, edge: EdgeId) -> Result<Option<Self::State>, Limit>;

    /// Tells whether every path that is rejected from `later` is rejected from `earlier` too, and no later.
    fn is_as_strict(&self, earlier: Self::State, later: Self::State) -> bool;

    /// Counts the words of memory that the monitor holds.
    fn size(&self) -> usize;
}

/// Gives a shortest path from the initial state that the monitor rejects, or `None` if it rejects none.
pub fn shortest_rejected<M: Monitor>(subject: Subject, monitor: &mut M) -> Result<Option<Vec<EdgeId>>, Undecided> {
    let edges = &subject.graph.edges;
    let mut pairs = BreadthFirst::new((StateId(0), M::State::default()));
    // The pairs of each state form a chain, which starts at `latest` and goes on through `earlier`.
    let mut latest = vec![END_OF_CHAIN; edges.state_count()];
    let mut earlier = vec![END_OF_CHAIN];
    latest[0] = 0;
    while let Some((number, (state, before))) = pairs.next() {
        if number % 256 == 255 {
            subject.poll(M::ACTIVITY, earlier.len(), monitor.size(), number as usize + 1)?;
        }
        'edges: for edge in edges.range(state) {
            let Some(after) = monitor.step(before, edge)? else {
                let mut path = pairs.path_to(number);
                path.push(edge);
                return Ok(Some(path));
            };
            let target = edges.target(edge);
            let mut pair = latest[target.index()];
            let mut compared = 0;
            while pair != END_OF_CHAIN {
                let (_, known) = pairs.nodes()[pair as usize];
                if monitor.is_as_strict(known, after) {
                    continue 'edges;
                }
                pair = earlier[pair as usize];
                compared += 1;
            }
            if compared < MOST_COMPARED {
                earlier.push(latest[target.index()]);
                latest[target.index()] = pairs.reach_new((target, after), edge);
            } else {
                pairs.reach((target, after), edge);
                earlier.resize(pairs.nodes().len(), END_OF_CHAIN);
            }
        }
    }
    Ok(None)
}
