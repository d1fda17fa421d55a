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
use super::peeling::{POLL_INTERVAL, count_arrivals, peel};
use crate::base::budget::{Budget, Limit};

/// This is the mark of a state that the depth-first search has not entered.
const UNSEEN: u32 = 0;

/// The strongly connected components of a graph. They are numbered from 0, and no edge leads to a component with a
/// higher number.
#[derive(Clone, Debug)]
pub struct Components {
    /// This lists every state, component by component, in increasing order within each.
    order: Vec<StateId>,
    /// These parts of `order` are the components of several states.
    large: Vec<Range<usize>>,
    /// These are wide parts of `order`, after all the large components, in which no state leads to another.
    layers: Vec<Range<usize>>,
    /// A state's mark is the complement of its component's number. During the search, it is `UNSEEN` or the lowest rank
    /// that the state reaches.
    marks: Vec<u32>,
}

impl Components {
    /// Finds the components of a whole graph.
    pub fn new(edges: &Edges, budget: &Budget) -> Result<Components, Limit> {
        Components::filtered(edges, |_| true, budget)
    }

    /// Finds the components of the graph of those edges that `keep` accepts.
    pub fn filtered(edges: &Edges, keep: impl Fn(EdgeId) -> bool + Sync, budget: &Budget) -> Result<Components, Limit> {
        let count = edges.state_count();
        if count >= POLL_INTERVAL {
            budget.reserve(count * 12)?;
        }
        let mut marks = count_arrivals(edges, &keep, budget)?;
        let mut layers = Vec::new();
        let peeled = peel(edges, &keep, &mut marks, &mut layers, budget)?;
        let layers = layers.into_iter().rev().map(|round| count - round.end..count - round.start).collect();
        if peeled.len() == count {
            return Ok(Components::acyclic(peeled, layers, marks));
        }
        // No edge leads from the other states to a peeled one, so any mark will keep the search off those.
        for mark in &mut marks {
            *mark = if *mark == 0 { u32::MAX } else { UNSEEN };
        }
        let found = Components { order: Vec::with_capacity(count), large: Vec::new(), layers, marks };
        let mut search = Tarjan { found, path: Vec::new(), waiting: Vec::new(), rank: 1, next_mark: u32::MAX };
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
        for state in peeled.into_iter().rev() {
            search.close(state, 0);
        }
        Ok(search.found)
    }

    /// Makes each state a component of its own. `order` has every state, sources first, and `marks` lends its memory.
    fn acyclic(mut order: Vec<StateId>, layers: Vec<Range<usize>>, mut marks: Vec<u32>) -> Components {
        order.reverse();
        for (number, state) in (0_u32..).zip(&order) {
            marks[state.index()] = !number;
        }
        Components { order, large: Vec::new(), layers, marks }
    }

    /// Gives the states of each component, sinks first.
    pub fn iter(&self) -> impl Iterator<Item = &[StateId]> {
        self.within(0..self.order.len())
    }

    /// Gives the states of each component that lies in this part of `order`.
    pub fn within(&self, part: Range<usize>) -> impl Iterator<Item = &[StateId]> {
        let Range { mut start, end } = part;
        let first_large = self.large.partition_point(|range| range.start < start);
        let mut large = self.large[first_large..].iter().peekable();
        std::iter::from_fn(move || {
            let range = large.next_if(|range| range.start == start).cloned().unwrap_or(start..start + 1);
            start = range.end;
            self.order[..end].get(range)
        })
    }

    /// Gives the components of several states, sinks first. Any other cycle is an edge from a state to itself.
    pub fn large(&self) -> impl Iterator<Item = &[StateId]> {
        self.large.iter().map(|range| &self.order[range.clone()])
    }

    /// Gives parts of `order` whose states are components by themselves, and can be worked on at the same time.
    pub fn layers(&self) -> &[Range<usize>] {
        &self.layers
    }

    /// Gives every state, in the order of `iter`.
    pub fn order(&self) -> &[StateId] {
        &self.order
    }

    /// If some state cannot reach a terminal, gives the lowest state in a component that no edge leaves: from there on,
    /// a run only goes round. These must be the components of all of `edges`.
    pub fn stuck(&self, edges: &Edges) -> Option<StateId> {
        let only_waits = |&state: &StateId| !edges.is_terminal(state) && edges.successors(state).all(|it| it == state);
        let stays = |&state: &StateId| edges.successors(state).all(|next| self.together(state, next));
        let closed = self.large().filter(|states| states.iter().all(stays)).map(|states| states[0]);
        let states = (0..edges.state_count()).into_par_iter().with_min_len(1 << 14).map(StateId::new);
        let first_waiting = states.filter(only_waits).min();
        closed.chain(first_waiting).min()
    }

    /// Gives the number of the component that holds `state`.
    #[inline]
    pub fn of(&self, state: StateId) -> usize {
        !self.marks[state.index()] as usize
    }

    /// Says whether two states lie in one component.
    #[inline]
    pub fn together(&self, one: StateId, other: StateId) -> bool {
        self.marks[one.index()] == self.marks[other.index()]
    }
}

/// The depth-first search, with a stack of its own in `path`.
struct Tarjan {
    found: Components,
    path: Vec<PathEntry>,
    /// These states have left the path, and their component is still open.
    waiting: Vec<StateId>,
    /// Ranks count up and are used again, while the marks of components count down, so the two never meet.
    rank: u32,
    next_mark: u32,
}

/// A state on the path of the depth-first search, with the edge at which its visit goes on.
struct PathEntry {
    state: StateId,
    next_edge: EdgeId,
    rank: u32,
}

impl Tarjan {
    /// Closes every component that can be reached from `root`.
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
            let state = visit.state;
            let marks = &mut self.found.marks;
            for edge in visit.next_edge.up_to(edges.range(state).end).filter(|&edge| keep(edge)) {
                let target = edges.target(edge);
                if marks[target.index()] == UNSEEN {
                    visit.next_edge = edge;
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
        self.path.push(PathEntry { state, next_edge: EdgeId(edges.offsets[state.index()]), rank: self.rank });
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
