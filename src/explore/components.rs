//! Strongly connected components, sinks first.
//!
//! This is Tarjan's search with one word a state, after Pearce, "A space-efficient algorithm for finding strongly
//! connected components" (2016). States are numbered breadth first and most edges lead to higher numbers, so roots are
//! taken from the top: a state whose successors are all done is then a component without any search.

use std::ops::Range;

use super::edges::{Edges, StateId};
use crate::budget::{Budget, Limit};

/// Components are numbered from 0, and no edge leads to a component with a higher number.
#[derive(Clone, Debug)]
pub struct Components {
    /// Every state, component by component, in increasing order within each.
    order: Vec<StateId>,
    /// The parts of `order` that are components of several states.
    large: Vec<Range<usize>>,
    /// The complement of each state's component number. During the search, `UNSEEN` or the lowest rank it reaches.
    marks: Vec<u32>,
}

impl Components {
    pub fn new(edges: &Edges, budget: &Budget) -> Result<Components, Limit> {
        Components::filtered(edges, |_| true, budget)
    }

    /// The components of the graph of those edges whose numbers `keep` accepts.
    pub fn filtered(edges: &Edges, keep: impl Fn(usize) -> bool, budget: &Budget) -> Result<Components, Limit> {
        let count = edges.state_count();
        if count >= POLL_INTERVAL {
            budget.reserve(count * 8)?;
        }
        let found = Components { order: Vec::with_capacity(count), large: Vec::new(), marks: vec![UNSEEN; count] };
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
        Ok(search.found)
    }

    /// The states of each component, sinks first.
    pub fn iter(&self) -> impl Iterator<Item = &[StateId]> {
        let mut large = self.large.iter().peekable();
        let mut start = 0;
        std::iter::from_fn(move || {
            let range = large.next_if(|range| range.start == start).cloned().unwrap_or(start..start + 1);
            start = range.end;
            self.order.get(range)
        })
    }

    /// The components of several states, sinks first. Any other cycle is an edge from a state to itself.
    pub fn large(&self) -> impl Iterator<Item = &[StateId]> {
        self.large.iter().map(|range| &self.order[range.clone()])
    }

    /// Every state, in the order of `iter`.
    pub fn order(&self) -> &[StateId] {
        &self.order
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

const UNSEEN: u32 = 0;
const POLL_INTERVAL: usize = 1 << 16;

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
        keep: &impl Fn(usize) -> bool,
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
            for edge in (visit.next_edge as usize..edges.range(state).end).filter(|&edge| keep(edge)) {
                let target = edges.target(edge);
                if marks[target.index()] == UNSEEN {
                    visit.next_edge = edge as u32;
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
        let Components { order, large, marks } = &mut self.found;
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
