//! Peels off the states of a graph that no cycle leads to, round by round, ahead of the search for `components`.

use std::ops::Range;

use rayon::prelude::*;

use super::edges::{EdgeId, Edges, StateId};
use crate::base::budget::{Budget, Limit};

/// A round of peeling with at least this many states is worth sharing among threads.
const WIDE: usize = 1 << 11;
/// A loop over a graph polls the budget once in this many turns.
pub(super) const POLL_INTERVAL: usize = 1 << 16;

/// Gives the successors of a state along the edges that `keep` accepts, other than the state itself.
#[inline]
fn kept<'a>(edges: &'a Edges, keep: &'a impl Fn(EdgeId) -> bool, state: StateId) -> impl Iterator<Item = StateId> + 'a {
    let all = edges.range(state).zip(edges.successors(state));
    all.filter(move |&(edge, target)| target != state && keep(edge)).map(|(_, target)| target)
}

/// Counts the edges that lead to each state from others. Only two threads count, since each needs its own table.
pub(super) fn count_arrivals(
    edges: &Edges,
    keep: &(impl Fn(EdgeId) -> bool + Sync),
    budget: &Budget,
) -> Result<Vec<u32>, Limit> {
    let count = edges.state_count();
    let from = |states: Range<usize>| {
        let mut arrivals = vec![0_u32; count];
        for state in states {
            kept(edges, keep, StateId::new(state)).for_each(|target| arrivals[target.index()] += 1);
            if state % POLL_INTERVAL == POLL_INTERVAL - 1 {
                budget.check_clock()?;
            }
        }
        Ok(arrivals)
    };
    if count < POLL_INTERVAL || rayon::current_num_threads() == 1 {
        return from(0..count);
    }
    let (early, late) = rayon::join(|| from(0..count / 2), || from(count / 2..count));
    let mut all = early?;
    all.par_iter_mut().zip(&late?).for_each(|(sum, more)| *sum += more);
    Ok(all)
}

/// Gives the states that no cycle of several states leads to, sources first. It leaves `arrivals` 0 for just those, and
/// notes the wide rounds among them.
pub(super) fn peel(
    edges: &Edges,
    keep: &impl Fn(EdgeId) -> bool,
    arrivals: &mut [u32],
    wide_rounds: &mut Vec<Range<usize>>,
    budget: &Budget,
) -> Result<Vec<StateId>, Limit> {
    let mut queue = Vec::with_capacity(edges.state_count() + 1);
    queue.extend(edges.states().filter(|state| arrivals[state.index()] == 0));
    let mut done = 0;
    let mut len = queue.len();
    queue.resize(edges.state_count() + 1, StateId(0));
    let mut bits = vec![0; edges.state_count().div_ceil(64)];
    while done < len {
        let round = done..len;
        sort_if_dense(&mut queue[round.clone()], &mut bits);
        for at in round.clone() {
            edges.prefetch(&queue[at..round.end], arrivals, false);
            for target in kept(edges, keep, queue[at]) {
                // Writing in any case saves a branch that no processor can predict.
                arrivals[target.index()] -= 1;
                queue[len] = target;
                len += usize::from(arrivals[target.index()] == 0);
            }
            if at % POLL_INTERVAL == POLL_INTERVAL - 1 {
                budget.check_clock()?;
            }
        }
        done = round.end;
        if round.len() >= WIDE {
            wide_rounds.push(round);
        }
    }
    queue.truncate(len);
    Ok(queue)
}

/// Sorts distinct states if that takes linear time, so that those who visit them read memory in order. `bits` has a bit
/// for every state, and is all zeros before and after.
fn sort_if_dense(states: &mut [StateId], bits: &mut [u64]) {
    if states.len() * 16 < bits.len() {
        return;
    }
    for state in states.iter() {
        bits[state.index() / 64] |= 1 << (state.index() % 64);
    }
    let mut sorted = 0;
    for (index, word) in bits.iter_mut().enumerate() {
        while *word != 0 {
            states[sorted] = StateId::new(index * 64 + word.trailing_zeros() as usize);
            sorted += 1;
            *word &= *word - 1;
        }
    }
}
