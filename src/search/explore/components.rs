//! Strongly connected components, sinks first.
//!
//! This is Tarjan's search with one word a state, after Pearce, "A space-efficient algorithm for finding strongly
//! connected components" (2016). States are numbered breadth first and most edges lead to higher numbers, so roots are
//! taken from the top: a state whose successors are all done is then a component without any search.
//!
//! A depth-first search waits for memory at every step. So the states that no cycle leads to are first peeled off with
//! a queue, whose reads are known ahead (Kahn, "Topological sorting of large networks", 1962).

use std::ops::Range;

use rayon::prelude::*;

use super::edges::{EdgeId, Edges, StateId};
use crate::base::budget::{Budget, Limit};

/// Components are numbered from 0, and no edge leads to a component with a higher number.
#[derive(Clone, Debug)]
pub struct Components {
    /// Every state, component by component, in increasing order within each.
    order: Vec<StateId>,
    /// The parts of `order` that are components of several states.
    large: Vec<Range<usize>>,
    /// Wide parts of `order`, after all of those, in which no state leads to another.
    layers: Vec<Range<usize>>,
    /// The complement of each state's component number. During the search, `UNSEEN` or the lowest rank it reaches.
    marks: Vec<u32>,
}

impl Components {
    pub fn new(edges: &Edges, budget: &Budget) -> Result<Components, Limit> {
        Components::filtered(edges, |_| true, budget)
    }

    /// The components of the graph of those edges whose numbers `keep` accepts.
    pub fn filtered(edges: &Edges, keep: impl Fn(EdgeId) -> bool + Sync, budget: &Budget) -> Result<Components, Limit> {
        let count = edges.state_count();
        if count >= POLL_INTERVAL {
            budget.reserve(count * 12)?;
        }
        let mut marks = arrivals(edges, &keep, budget)?;
        let mut layers = Vec::new();
        let peeled = peel(edges, &keep, &mut marks, &mut layers, budget)?;
        let layers = layers.into_iter().rev().map(|round| count - round.end..count - round.start).collect();
        if peeled.len() == count {
            return Ok(Components::acyclic(peeled, layers, marks));
        }
        // No edge leads from the other states to a peeled one, so any mark will keep the search off those.
        marks.iter_mut().for_each(|mark| *mark = if *mark == 0 { u32::MAX } else { UNSEEN });
        let found = Components { order: Vec::with_capacity(count), large: Vec::new(), layers, marks };
        let mut search = Search { found, path: Vec::new(), waiting: Vec::new(), rank: 1, next_mark: u32::MAX };
        for root in edges.states().rev() {
            if search.found.marks[root.index()] != UNSEEN {
                continue;
            }
            let is_done = |target: StateId| target == root || search.found.marks[target.index()] != UNSEEN;
            if edges.range(root).all(|edge| is_done(edges.target(edge)) || !keep(edge)) {
                search.close(root, 0);
            } else {
                search.descend(root, edges, &keep, budget)?;
            }
            if root.index() % POLL_INTERVAL == POLL_INTERVAL - 1 {
                budget.check()?;
            }
        }
        peeled.into_iter().rev().for_each(|state| search.close(state, 0));
        Ok(search.found)
    }

    /// `order` has every state, sources first. `marks` is there for its memory.
    fn acyclic(mut order: Vec<StateId>, layers: Vec<Range<usize>>, mut marks: Vec<u32>) -> Components {
        order.reverse();
        (0..).zip(&order).for_each(|(number, state): (u32, _)| marks[state.index()] = !number);
        Components { order, large: Vec::new(), layers, marks }
    }

    /// The states of each component, sinks first.
    pub fn iter(&self) -> impl Iterator<Item = &[StateId]> {
        self.within(0..self.order.len())
    }

    /// Those that make up a part of `order`.
    pub fn within(&self, Range { mut start, end }: Range<usize>) -> impl Iterator<Item = &[StateId]> {
        let mut large = self.large[self.large.partition_point(|range| range.start < start)..].iter().peekable();
        std::iter::from_fn(move || {
            let range = large.next_if(|range| range.start == start).cloned().unwrap_or(start..start + 1);
            start = range.end;
            self.order[..end].get(range)
        })
    }

    /// The components of several states, sinks first. Any other cycle is an edge from a state to itself.
    pub fn large(&self) -> impl Iterator<Item = &[StateId]> {
        self.large.iter().map(|range| &self.order[range.clone()])
    }

    /// Parts of `order` whose states are components by themselves, and can be worked on at the same time.
    pub fn layers(&self) -> &[Range<usize>] {
        &self.layers
    }

    /// Every state, in the order of `iter`.
    pub fn order(&self) -> &[StateId] {
        &self.order
    }

    /// If some state cannot reach a terminal, the lowest one in a component that no edge leaves: from there on, a run
    /// only goes round. These must be the components of all of `edges`.
    pub fn stuck(&self, edges: &Edges) -> Option<StateId> {
        let only_waits = |&state: &StateId| !edges.is_terminal(state) && edges.successors(state).all(|it| it == state);
        let stays = |&state: &StateId| edges.successors(state).all(|next| self.together(state, next));
        let closed = self.large().filter(|states| states.iter().all(stays)).map(|states| states[0]);
        let states = (0..edges.state_count()).into_par_iter().with_min_len(1 << 14).map(StateId::new);
        states.filter(only_waits).min().into_iter().chain(closed).min()
    }

    /// The number of the component that holds `state`.
    #[inline]
    pub fn of(&self, state: StateId) -> usize {
        !self.marks[state.index()] as usize
    }

    #[inline]
    pub fn together(&self, one: StateId, other: StateId) -> bool {
        self.marks[one.index()] == self.marks[other.index()]
    }
}

const WIDE: usize = 1 << 11;
const UNSEEN: u32 = 0;
const POLL_INTERVAL: usize = 1 << 16;

/// The successors of a state, other than itself.
#[inline]
fn kept<'a>(edges: &'a Edges, keep: &'a impl Fn(EdgeId) -> bool, state: StateId) -> impl Iterator<Item = StateId> + 'a {
    let all = edges.range(state).zip(edges.successors(state));
    all.filter(move |&(edge, target)| target != state && keep(edge)).map(|(_, target)| target)
}

/// How many edges lead to each state. Only two threads count, since each needs a table of its own.
fn arrivals(edges: &Edges, keep: &(impl Fn(EdgeId) -> bool + Sync), budget: &Budget) -> Result<Vec<u32>, Limit> {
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

/// The states that no cycle of several states leads to, sources first. It leaves `arrivals` 0 for just those, and notes
/// the wide rounds among them.
fn peel(
    edges: &Edges,
    keep: &impl Fn(EdgeId) -> bool,
    arrivals: &mut [u32],
    wide_rounds: &mut Vec<Range<usize>>,
    budget: &Budget,
) -> Result<Vec<StateId>, Limit> {
    let mut queue = Vec::with_capacity(edges.state_count() + 1);
    queue.extend(edges.states().filter(|state| arrivals[state.index()] == 0));
    let (mut done, mut len) = (0, queue.len());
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
        wide_rounds.extend((round.len() >= WIDE).then_some(round));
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
    states.iter().for_each(|state| bits[state.index() / 64] |= 1 << (state.index() % 64));
    let mut sorted = 0;
    for (index, word) in bits.iter_mut().enumerate() {
        while *word != 0 {
            states[sorted] = StateId::new(index * 64 + word.trailing_zeros() as usize);
            sorted += 1;
            *word &= *word - 1;
        }
    }
}

struct Search {
    found: Components,
    path: Vec<Visit>,
    /// States that have left the path, whose component is still open.
    waiting: Vec<StateId>,
    /// Ranks count up and are used again, while the marks of components count down, so the two never meet.
    rank: u32,
    next_mark: u32,
}

struct Visit {
    state: StateId,
    next_edge: u32,
    rank: u32,
}

impl Search {
    fn descend(
        &mut self,
        root: StateId,
        edges: &Edges,
        keep: &impl Fn(EdgeId) -> bool,
        budget: &Budget,
    ) -> Result<(), Limit> {
        self.enter(root, edges);
        let mut steps = 0;
        'path: while let Some(visit) = self.path.last_mut() {
            steps += 1;
            if steps % POLL_INTERVAL == 0 {
                budget.check()?;
            }
            let (state, marks) = (visit.state, &mut self.found.marks);
            for edge in EdgeId(visit.next_edge).up_to(edges.range(state).end).filter(|&edge| keep(edge)) {
                let target = edges.target(edge);
                if marks[target.index()] == UNSEEN {
                    visit.next_edge = edge.0;
                    self.enter(target, edges);
                    continue 'path;
                }
                marks[state.index()] = marks[state.index()].min(marks[target.index()]);
            }
            let rank = visit.rank;
            self.path.pop();
            if marks[state.index()] == rank {
                let others = self.waiting.iter().rev().take_while(|other| marks[other.index()] >= rank).count();
                self.close(state, others);
                self.rank = rank;
            } else {
                self.waiting.push(state);
            }
        }
        Ok(())
    }

    fn enter(&mut self, state: StateId, edges: &Edges) {
        self.found.marks[state.index()] = self.rank;
        self.path.push(Visit { state, next_edge: edges.offsets[state.index()], rank: self.rank });
        self.rank += 1;
    }

    /// Makes a component of `root` and the last `others` states that wait.
    #[inline]
    fn close(&mut self, root: StateId, others: usize) {
        let Components { order, large, marks, .. } = &mut self.found;
        let start = order.len();
        order.push(root);
        marks[root.index()] = self.next_mark;
        if others > 0 {
            for state in self.waiting.drain(self.waiting.len() - others..) {
                marks[state.index()] = self.next_mark;
                order.push(state);
            }
            order[start..].sort_unstable();
            large.push(start..order.len());
        }
        self.next_mark -= 1;
    }
}
