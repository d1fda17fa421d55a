//! Works out one value on a game's graph, with the strategy that reaches it.

use super::explain::{self, Explanation};
use super::game::Game;
use super::mdp::Optimum;
use super::policy::Policy;
use super::task::Task;
use super::turns::Turns;
use super::{oblivious, offline};
use crate::base::budget::{Budget, Limit};
use crate::base::model::Adversary;
use crate::base::number::{Bounds, Number};
use crate::ir::{Direction, Program};
use crate::search::explore::Problem;
use crate::search::explore::edges::StateId;

/// The search for a strategy that only illustrates a value may have at most this many states.
pub const ILLUSTRATION_STATES: u64 = 300_000;

/// This setting says which strategies to find beside the values.
#[derive(Clone, Copy, PartialEq)]
pub enum Strategies {
    /// No strategy is wanted.
    None,
    /// A strategy is left out if finding it meets any problem, such as a search that is too large.
    IfSmall,
    /// Every value must have its strategy, and a problem in finding one is a problem of the analysis.
    Required,
}

/// Solves a task, and explains its value if `strategies` asks for that. For a strategy to be found, `game` must have
/// only the reductions that `GameReductions::for_strategies` keeps.
pub fn value(
    program: &Program,
    game: &Game,
    task: Task,
    effort: u64,
    strategies: Strategies,
    budget: &Budget,
) -> Result<(Bounds, Option<Explanation>), Problem> {
    let limit = |limit| Problem::limit(limit, budget);
    let query = task.query;
    let position = task.position_in(game);
    match task.adversary {
        Adversary::Oblivious => {
            let found = oblivious::search(game, position, effort, budget).map_err(limit)?;
            let Some(plan) = found.best else { return Ok((found.bounds, None)) };
            let explain = |budget: &Budget| {
                let strategy = Turns::new(&plan.turns);
                let mut explanation = explain::strategy(program, query, strategy, &Number::Finite(plan.value), budget)?;
                if let Explanation::Strategy { turns, .. } = &mut explanation {
                    *turns = Some(plan.turns);
                }
                Ok(explanation)
            };
            Ok((found.bounds, strategies.find(budget, explain)?))
        }
        Adversary::Offline => {
            let with_cases = strategies != Strategies::None;
            let found = offline::search(game, position, effort, with_cases, budget).map_err(limit)?;
            let explain = |budget: &Budget| match found.endless {
                Some((state, edge)) => explain::unbounded(program, game, query, state, edge, budget).map_err(limit),
                None => explain::cases(program, query, found.cases, found.bounds.exact(), budget).map_err(limit),
            };
            let explanation = strategies.find(budget, explain)?;
            Ok((found.bounds, explanation))
        }
        Adversary::Weak | Adversary::Strong => match game.solve(position, query.goal, budget).map_err(limit)? {
            Optimum::Finite(solution) => {
                let value = Number::Finite(solution.value(StateId(0)).clone());
                let explanation = strategies.find(budget, |budget| {
                    let policy = Policy::new(game, position, &solution, budget).map_err(limit)?;
                    explain::policy(program, query, &policy, &value, budget)
                })?;
                Ok((Bounds::exactly(value), explanation))
            }
            Optimum::Infinite { state, edge } => {
                let explain =
                    |budget: &Budget| explain::unbounded(program, game, query, state, edge, budget).map_err(limit);
                Ok((Bounds::exactly(Number::Infinity), strategies.find(budget, explain)?))
            }
        },
    }
}

/// Gives bounds that need no search of their own: an oblivious value lies between the two weak optima, and an offline
/// one between the strong optimum and the best payoff.
pub fn rough_value(game: &Game, task: Task, budget: &Budget) -> Result<Bounds, Limit> {
    let query = task.position_in(game);
    let goal = task.query.goal;
    let payoffs = game.graph.finals.payoffs[query].iter().copied();
    let other_end = match (task.adversary, goal) {
        (Adversary::Offline, Direction::Max) if task.query.count().is_some() => Number::Infinity,
        (Adversary::Offline, Direction::Max) => payoffs.max().unwrap_or_default().into(),
        (Adversary::Offline, Direction::Min) => payoffs.min().unwrap_or_default().into(),
        (_, Direction::Max) => game.value(query, Direction::Min, budget)?,
        (_, Direction::Min) => game.value(query, Direction::Max, budget)?,
    };
    Ok(Bounds::between(game.value(query, goal, budget)?, other_end))
}

/// Gives the budget of a search for a strategy that only illustrates a value.
pub fn illustration_budget(budget: &Budget) -> Budget {
    let mut share = budget.clone();
    share.max_states = Some(ILLUSTRATION_STATES);
    share
}

impl Strategies {
    /// Runs `explain` if a strategy is wanted, with the budget that it may use.
    pub fn find(
        self,
        budget: &Budget,
        explain: impl FnOnce(&Budget) -> Result<Explanation, Problem>,
    ) -> Result<Option<Explanation>, Problem> {
        match self {
            Strategies::None => Ok(None),
            Strategies::IfSmall => Ok(explain(&illustration_budget(budget)).ok()),
            Strategies::Required => explain(budget).map(Some),
        }
    }
}
