//! The result of a search, and the schedules that lead through it.

use std::collections::{BTreeSet, VecDeque};

use super::edges::{EdgeId, Edges, StateId};
use crate::base::budget::{Budget, Limit};
use crate::ir::Program;
use crate::ir::interpreter::{Frozen, Stop};
use crate::search::machine::{Cut, Label, Move, Permutation, Renaming, Schedule, World};

/// The reachable states of a program, and the steps between them. States are numbered breadth first from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Graph {
    /// The edges of a state are in order of process and outcome. A state has none exactly when the run has ended there.
    pub edges: Edges,
    /// The labels say what happens on the edges. They are numbered in the order of their first edges.
    pub labels: Vec<Label>,
    /// These are the states in which runs end, with their payoffs.
    pub finals: Finals,
    /// This holds the nodes that the events of labels mention.
    pub frozen: Frozen,
    /// This renaming leads from the numbers of the initial heap to the names of state 0, if they differ.
    pub initial_renaming: Option<Renaming>,
}

/// The states in which every process has finished, or at which a search stopped because the payoff is settled.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Finals {
    /// The final states are listed in increasing order.
    pub states: Vec<StateId>,
    /// This holds, for each query of the search, its payoff in each of `states`. A count of steps has the payoff 0.
    pub payoffs: Vec<Vec<i64>>,
}

impl Graph {
    /// Counts the states that have been given their edges.
    pub fn state_count(&self) -> usize {
        self.edges.state_count()
    }

    /// Gives the label that says what happens on `edge`.
    #[inline]
    pub fn label(&self, edge: EdgeId) -> &Label {
        &self.labels[self.edges.label(edge) as usize]
    }

    /// Gives every reason for which some run of the graph is cut.
    pub fn cuts(&self) -> BTreeSet<Cut> {
        self.labels.iter().filter_map(Label::cut).collect()
    }

    /// Gives the edges of a shortest path from the initial state to `state`.
    pub fn path_to(&self, state: StateId) -> Vec<EdgeId> {
        // A state got its number from the first edge that leads to it, so these edges come in the order of the states.
        let mut discoveries: Vec<u32> = Vec::with_capacity(state.index());
        let mut targets = (0..).zip(&self.edges.targets);
        while discoveries.len() < state.index() {
            let next = discoveries.len() as u32 + 1;
            let (edge, _) = targets.find(|&(_, &target)| target == next).expect("every state was reached");
            discoveries.push(edge);
        }
        let arrival = |state: StateId| state.index().checked_sub(1).map(|index| EdgeId(discoveries[index]));
        let backwards = std::iter::successors(arrival(state), |&edge| arrival(self.edges.source(edge)));
        let mut path: Vec<EdgeId> = backwards.collect();
        path.reverse();
        path
    }

    /// Gives the schedule that follows a path, which must start from the initial state.
    pub fn schedule(&self, path: &[EdgeId]) -> Schedule {
        self.schedule_then(path, &[])
    }

    /// Gives the schedule that follows a path and then makes the `last` moves. Those name processes by their positions
    /// in the path's last state.
    pub fn schedule_then(&self, path: &[EdgeId], last: &[Move]) -> Schedule {
        let mut permutation = Permutation::default();
        let mut schedule = Schedule::new();
        for label in path.iter().map(|&edge| self.label(edge)) {
            schedule.extend(label.moves().map(|next| permutation.real(next)));
            permutation.follow(label);
        }
        schedule.extend(last.iter().map(|&next| permutation.real(next)));
        schedule
    }

    /// Builds the tree of some runs by replaying them. A run ends before a move that fails or that the program does not
    /// have. No process moves to another position in the tree, and a node's name is its address.
    pub fn of_runs(program: &Program, schedules: &[Schedule], budget: &Budget) -> Result<Graph, Limit> {
        let mut tree = Graph { frozen: Frozen::new(program), ..Graph::default() };
        let mut sorted: Vec<&[Move]> = schedules.iter().map(Vec::as_slice).collect();
        sorted.sort();
        let start = World::new(program, budget).map_err(|error| match error.stop {
            Stop::Limit(limit) => limit,
            Stop::Failure(failure) => unreachable!("a program that was searched fails at once, with {failure:?}"),
        })?;
        // Each state that waits has its world, its depth, and the runs through it.
        let mut waiting = VecDeque::from([(start, 0, &sorted[..])]);
        while let Some((world, depth, runs)) = waiting.pop_front() {
            let longer = &runs[runs.partition_point(|run| run.len() == depth)..];
            let branches: Vec<_> = longer.chunk_by(|one, other| one[depth] == other[depth]).collect();
            for (mut world, runs) in std::iter::repeat_n(world, branches.len()).zip(branches) {
                let next = runs[0][depth];
                if !world.allows(next) {
                    continue;
                }
                let step = world.step(next);
                let mut label = Label { events: step.events.clone(), ..Label::new(next.process, &step, true) };
                match step.stop {
                    Some(Stop::Limit(limit)) => return Err(limit),
                    Some(Stop::Failure(_)) => continue,
                    None => {}
                }
                for event in &mut label.events {
                    tree.frozen.freeze(program, world.heap(), event, |address| address);
                }
                tree.edges.push(StateId::new(tree.labels.len() + 1), tree.labels.len() as u32);
                tree.labels.push(label);
                waiting.push_back((world, depth + 1, runs));
            }
            tree.edges.finish_state();
        }
        Ok(tree)
    }
}

impl Finals {
    /// Gives a query's payoff in `state`, if that is final. `query` is a position among the queries of the search.
    pub fn payoff(&self, query: usize, state: StateId) -> Option<i64> {
        self.states.binary_search(&state).ok().map(|index| self.payoffs[query][index])
    }
}
