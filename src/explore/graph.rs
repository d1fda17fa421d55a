//! The result of a search, and the schedules that lead through it.

use super::edges::{Edges, StateId};
use crate::ir::{Heap, ProcessId};
use crate::machine::{Label, Move, Schedule};

/// States are numbered breadth first from 0, and labels in the order of their first edges. The edges of a state are in
/// order of process and outcome. A state has none exactly when every process has finished.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Graph {
    pub edges: Edges,
    pub labels: Vec<Label>,
    pub finals: Finals,
    /// The immutable fields of the nodes in the events of labels.
    pub frozen: Heap,
}

/// The states in which every process has finished.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Finals {
    /// In increasing order.
    pub states: Vec<StateId>,
    /// For each query that the search was given, its payoff in each of `states`. That of a count of steps is 0.
    pub payoffs: Vec<Vec<i64>>,
}

impl Graph {
    pub fn state_count(&self) -> usize {
        self.edges.state_count()
    }

    #[inline]
    pub fn label(&self, edge: usize) -> &Label {
        &self.labels[self.edges.label(edge) as usize]
    }

    /// The edges of a shortest path from the initial state.
    pub fn path_to(&self, state: StateId) -> Vec<usize> {
        // A state got its number from the first edge that leads to it, so these edges come in the order of the states.
        let mut discoveries: Vec<u32> = Vec::with_capacity(state.index());
        let mut targets = (0..).zip(&self.edges.targets);
        while discoveries.len() < state.index() {
            let next = discoveries.len() as u32 + 1;
            discoveries.push(targets.find(|&(_, &target)| target == next).expect("every state was reached").0);
        }
        let arrival = |state: StateId| state.index().checked_sub(1).map(|index| discoveries[index] as usize);
        let mut path: Vec<_> =
            std::iter::successors(arrival(state), |&edge| arrival(self.edges.source(edge))).collect();
        path.reverse();
        path
    }

    /// The path must start from the initial state.
    pub fn schedule(&self, path: &[usize]) -> Schedule {
        self.schedule_then(path, None)
    }

    /// With one more move, by the process at that position in the path's last state.
    pub fn schedule_then(&self, path: &[usize], last: Option<Move>) -> Schedule {
        // Which process is at each position, once sorting has moved any.
        let mut seated: Option<Vec<ProcessId>> = None;
        let steps = path.iter().map(|&edge| (self.label(edge).as_move(), self.label(edge).order.as_deref()));
        let unsort = |(next, order): (Move, Option<&[ProcessId]>)| {
            let real = |position: &ProcessId| seated.as_ref().map_or(*position, |seated| seated[position.index()]);
            let process = real(&next.process);
            if let Some(order) = order {
                seated = Some(order.iter().map(real).collect());
            }
            Move { process, ..next }
        };
        steps.chain(last.map(|last| (last, None))).map(unsort).collect()
    }

    /// The tree of some paths from the initial state, in which no process is ever moved. Its leaves have no edges.
    pub fn unfolded(&self, paths: &[Vec<usize>]) -> Graph {
        let schedules: Vec<Schedule> = paths.iter().map(|path| self.schedule(path)).collect();
        let mut tree = Graph { frozen: self.frozen.clone(), ..Graph::default() };
        // For each state, its depth and the paths through it.
        let mut states = vec![(0, (0..paths.len()).collect::<Vec<_>>())];
        while let Some((depth, mut through)) = states.get(tree.state_count()).cloned() {
            through.retain(|&path| paths[path].len() > depth);
            through.sort_by_key(|&path| schedules[path][depth]);
            for alike in through.chunk_by(|&one, &other| schedules[one][depth] == schedules[other][depth]) {
                let (label, process) = (self.label(paths[alike[0]][depth]), schedules[alike[0]][depth].process);
                tree.edges.push(StateId::new(states.len()), tree.labels.len() as u32);
                tree.labels.push(label.unsorted(process));
                states.push((depth + 1, alike.to_vec()));
            }
            tree.edges.finish_state();
        }
        tree
    }
}

impl Finals {
    /// `query` is a position among those that the search was given.
    pub fn payoff(&self, query: usize, state: StateId) -> Option<i64> {
        self.states.binary_search(&state).ok().map(|index| self.payoffs[query][index])
    }
}
