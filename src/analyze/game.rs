//! A program against the weak or the strong adversary, as a Markov decision process.

use dashu_ratio::RBig;

use super::mdp::{Branch, Mdp, Optimum};
use super::reductions::Reductions;
use crate::base::budget::{Budget, Limit};
use crate::base::model::Adversary;
use crate::base::number::Number;
use crate::ir::{Count, Direction, ProcessId, Program, Query, Watch};
use crate::search::explore::components::Components;
use crate::search::explore::edges::StateId;
use crate::search::explore::{Cause, Graph, Problem, SearchError};
use crate::search::machine::{Label, Schedule, StepKind};
use crate::search::reduce::{self, Purpose, Symmetry};

/// The state graph of a program, in which no run-time error is reachable and every state can reach the end.
pub struct Game<'a> {
    pub graph: Graph,
    pub components: Components,
    pub queries: Vec<&'a Query>,
    /// Which processes are interchangeable, whether or not the graph sorts them.
    pub symmetries: Vec<Symmetry>,
    /// Whether a process can be followed along the edges.
    pub knows_order: bool,
}

/// Why a search gave no game.
enum Setback {
    Run(Cause, Schedule),
    Limit(Limit),
}

impl<'a> Game<'a> {
    /// Builds the game with every state of the program. The oblivious adversary plays on the game of the weak one, and
    /// the offline adversary on that of the strong one.
    pub fn new(
        program: &Program,
        adversary: Adversary,
        queries: &[&'a Query],
        budget: &Budget,
    ) -> Result<Game<'a>, Problem> {
        Game::reduced(program, adversary, queries, Reductions::default(), budget)
    }

    pub(super) fn reduced(
        program: &Program,
        adversary: Adversary,
        queries: &[&'a Query],
        reductions: Reductions,
        budget: &Budget,
    ) -> Result<Game<'a>, Problem> {
        let search = |reductions| Game::search(program, adversary, queries, reductions, budget);
        let problem = |setback| match setback {
            Setback::Run(cause, schedule) => Problem::run(program, cause, schedule, budget),
            Setback::Limit(limit) => Problem::limit(limit, budget),
        };
        match search(reductions) {
            Err(Setback::Run(..)) if reductions.joins_steps => {}
            game => return game.map_err(problem),
        }
        // The path to that fault may be no schedule, or a longer one than it need be.
        match search(Reductions::SHORTEST) {
            Err(Setback::Limit(_)) => {
                search(Reductions { sorts_objects: false, stops_when_settled: false, ..reductions })
                    .map_err(|setback| problem(setback).of_one_run())
            }
            game => game.map_err(problem),
        }
    }

    fn search(
        program: &Program,
        adversary: Adversary,
        queries: &[&'a Query],
        reductions: Reductions,
        budget: &Budget,
    ) -> Result<Game<'a>, Setback> {
        let (mut reduced, symmetries) =
            reductions.specializes.then(|| reduce::reduce(program, Purpose::Values(queries))).unzip();
        if let Some(reduced) = &mut reduced {
            if !reductions.sorts_processes {
                reduced.interchangeable.clear();
            }
            // An object's home goes by its index.
            if reductions.sorts_objects
                && program.watch == Watch::default()
                && let Some(marked) = reduce::with_interchangeable_objects(reduced)
            {
                *reduced = marked;
            }
        }
        let searched = reduced.as_ref().unwrap_or(program);
        let graph = reductions.search(searched, adversary, queries, budget).map_err(|error| match error {
            SearchError::Failure { failure, schedule } => Setback::Run(Cause::Error(failure), schedule),
            SearchError::Limit(limit) => Setback::Limit(limit),
        })?;
        budget.report("solving", graph.state_count() as u64, "state");
        let components = Components::new(&graph.edges, budget).map_err(Setback::Limit)?;
        match components.stuck(&graph.edges) {
            Some(state) => Err(Setback::Run(Cause::Stuck, graph.schedule(&graph.path_to(state)))),
            None => Ok(Game {
                graph,
                components,
                queries: queries.to_vec(),
                symmetries: symmetries.unwrap_or_default(),
                knows_order: !reductions.forgets_order(searched),
            }),
        }
    }

    /// The groups of interchangeable processes.
    pub fn groups(&self) -> impl Iterator<Item = &[ProcessId]> {
        self.symmetries.iter().flat_map(|symmetry| &symmetry.groups).map(Vec::as_slice)
    }

    pub fn states(&self) -> usize {
        self.graph.state_count()
    }

    /// The optimal value at the start of the query at position `query` in `queries`.
    pub fn value(&self, query: usize, goal: Direction, budget: &Budget) -> Result<Number, Limit> {
        Ok(match self.solve(query, goal, budget)? {
            Optimum::Finite(solution) => Number::Finite(solution.value(StateId(0)).clone()),
            Optimum::Infinite { .. } => Number::Infinity,
        })
    }

    pub fn solve(&self, query: usize, goal: Direction, budget: &Budget) -> Result<Optimum, Limit> {
        let mdp = Mdp { edges: &self.graph.edges, branches: &self.branches(query) };
        mdp.solve(&self.components, goal, |state| self.payoff(query, state), budget)
    }

    pub fn payoff(&self, query: usize, state: StateId) -> RBig {
        self.graph.finals.payoff(query, state).unwrap_or_default().into()
    }

    /// The probability and the cost of each label.
    pub fn branches(&self, query: usize) -> Vec<Branch> {
        self.counting(self.queries[query].count())
    }

    pub fn counting(&self, count: Option<&Count>) -> Vec<Branch> {
        let branch = |label: &Label| {
            let (weight, total) =
                if let StepKind::Flip { weight, total } = label.kind { (weight, total) } else { (1, 1) };
            let count = count.filter(|count| count.processes.contains(&label.process.index()));
            Branch {
                weight,
                total,
                starts_move: label.starts_move,
                cost: count.map_or(0, |count| label.cost(count.cost)),
            }
        };
        self.graph.labels.iter().map(branch).collect()
    }
}
