//! A program against the weak or the strong adversary, as a Markov decision process.

use dashu_ratio::RBig;

use super::mdp::{Branch, Mdp, Optimum};
use super::reductions::GameReductions;
use crate::base::budget::{Budget, Limit};
use crate::base::model::Adversary;
use crate::base::number::Number;
use crate::ir::{Count, Direction, ProcessId, Program, Query, Watch};
use crate::search::explore::components::Components;
use crate::search::explore::edges::StateId;
use crate::search::explore::{Cause, Graph, Problem, SearchError};
use crate::search::machine::{Label, Schedule, StepKind};
use crate::search::reduce::{self, Purpose, Symmetry};

/// A game is the state graph of a program in which no run-time error is reachable and every state can reach the end.
pub struct Game<'a> {
    /// The graph has the states of the program, and an edge for each outcome of each move.
    pub graph: Graph,
    /// These are the strongly connected components of the graph.
    pub components: Components,
    /// The graph has payoffs for these queries. Methods name a query by its position here.
    pub queries: Vec<&'a Query>,
    /// The symmetries say which processes are interchangeable, whether or not the graph sorts them.
    pub symmetries: Vec<Symmetry>,
    /// If this flag is set, the edges say how the processes were sorted, so each can be followed along a path.
    pub knows_order: bool,
}

/// A setback is the reason why a search gave no game.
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
        Game::reduced(program, adversary, queries, GameReductions::default(), budget)
    }

    /// Builds the game under `reductions`. If a run fails, this searches again for a shortest schedule that shows it.
    pub(super) fn reduced(
        program: &Program,
        adversary: Adversary,
        queries: &[&'a Query],
        reductions: GameReductions,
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
        match search(GameReductions::SHORTEST) {
            Err(Setback::Limit(_)) => {
                let with_schedules = GameReductions { sorts_objects: false, stops_when_settled: false, ..reductions };
                search(with_schedules).map_err(|setback| problem(setback).of_one_run())
            }
            game => game.map_err(problem),
        }
    }

    fn search(
        program: &Program,
        adversary: Adversary,
        queries: &[&'a Query],
        reductions: GameReductions,
        budget: &Budget,
    ) -> Result<Game<'a>, Setback> {
        let mut reduced = None;
        let mut symmetries = Vec::new();
        if reductions.specializes {
            let (specialized, found) = reduce::reduce(program, Purpose::Values(queries));
            symmetries = found;
            let reduced = reduced.insert(specialized);
            if !reductions.sorts_processes {
                reduced.interchangeable.clear();
            }
            // An object's home goes by its index, so objects cannot be sorted while remote accesses are watched.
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
                symmetries,
                knows_order: !reductions.forgets_order(searched),
            }),
        }
    }

    /// Lists the groups of interchangeable processes.
    pub fn groups(&self) -> impl Iterator<Item = &[ProcessId]> {
        self.symmetries.iter().flat_map(|symmetry| &symmetry.groups).map(Vec::as_slice)
    }

    /// Counts the states of the game.
    pub fn states(&self) -> usize {
        self.graph.state_count()
    }

    /// Computes the optimal value of the initial state, for the query at position `query` in `queries`.
    pub fn value(&self, query: usize, goal: Direction, budget: &Budget) -> Result<Number, Limit> {
        Ok(self.solve(query, goal, budget)?.at_start())
    }

    /// Computes the optimal value of every state, for the query at position `query` in `queries`.
    pub fn solve(&self, query: usize, goal: Direction, budget: &Budget) -> Result<Optimum, Limit> {
        let mdp = Mdp { edges: &self.graph.edges, branches: &self.branches(query) };
        mdp.solve(&self.components, goal, |state| self.payoff(query, state), budget)
    }

    /// Gives the payoff of a query in a final state. It is 0 in any other state.
    pub fn payoff(&self, query: usize, state: StateId) -> RBig {
        self.graph.finals.payoff(query, state).unwrap_or_default().into()
    }

    /// Gives the probability of each label of the graph, and its cost for a query.
    pub fn branches(&self, query: usize) -> Vec<Branch> {
        self.counting(self.queries[query].count())
    }

    /// Gives the probability of each label of the graph, and what it adds to `count`. With no count, every cost is 0.
    pub fn counting(&self, count: Option<&Count>) -> Vec<Branch> {
        let branch = |label: &Label| {
            let (weight, total) =
                if let StepKind::Flip { weight, total } = label.kind { (weight, total) } else { (1, 1) };
            let cost = match count {
                Some(count) if count.processes.contains(&label.process.index()) => label.cost(count.cost),
                _ => 0,
            };
            Branch { weight, total, starts_move: label.starts_move, cost }
        };
        self.graph.labels.iter().map(branch).collect()
    }
}
