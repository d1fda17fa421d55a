//! Works out the values that were asked for, building each graph once for all the queries that share it.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::explain::{self, Explanation};
use super::follow::follow;
use super::game::Game;
use super::mdp::Optimum;
use super::policy::{Policy, Turns};
use super::{livelock, oblivious, offline};
use crate::base::budget::{Budget, Limit};
use crate::base::model::{Adversary, Objects, Scheduler};
use crate::base::number::{Bounds, Number};
use crate::base::source::Span;
use crate::front::claim::{Facts, ValueKey};
use crate::front::compile::Compiled;
use crate::ir::{Goal, Instr, Measure, Picker, Program, Query};
use crate::search::explore::Problem;
use crate::search::explore::edges::StateId;
use crate::search::reduce::{self, Symmetry};
use crate::search::strategy::ScriptedStrategy;

/// The work that one oblivious or offline value gets when it is asked for, and when it only comes with the rest.
pub const FULL_EFFORT: u64 = 10_000_000;
pub const QUICK_EFFORT: u64 = 500_000;

/// The largest search for a value that is optional.
const OPTIONAL_STATES: u64 = 1_000_000;
/// The search under an oblivious or offline value gets a state for every two units of effort, and at least this many.
const LEAST_STATES: u64 = 100_000;

pub struct Request {
    /// Each must name a query, and a version that the program has.
    pub values: Vec<ValueKey>,
    /// The versions to search for failures even if no value of theirs is wanted.
    pub versions: Vec<Objects>,
    /// Those of the values that only stand beside a script's. They are left out if they take a large search.
    pub optional: Vec<ValueKey>,
    /// For each oblivious and offline value.
    pub effort: u64,
    pub explain: bool,
}

#[derive(Default)]
pub struct Analysis {
    /// In the order of the request. Some are missing if there is a problem.
    pub rows: Vec<Row>,
    pub omitted: Vec<(ValueKey, Omission)>,
    /// The size of each version that was searched only for failures.
    pub searched: Vec<(Objects, usize)>,
    /// A version in which a fair scheduler can keep the run from ending, and a query whose value leaves that out.
    pub livelock: Option<(Objects, Span)>,
    pub problem: Option<(Objects, Problem)>,
}

pub struct Row {
    pub key: ValueKey,
    pub value: Bounds,
    pub states: usize,
    pub explanation: Option<Explanation>,
    pub symmetries: Vec<Symmetry>,
}

/// Why a value is not given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Omission {
    ObliviousChoice,
    OfflineSteps,
    TooLarge,
}

/// One value to work out.
#[derive(Clone, Copy)]
struct Task<'a> {
    key: &'a ValueKey,
    query: &'a Query,
    adversary: Adversary,
}

impl Request {
    pub fn new(values: Vec<ValueKey>) -> Request {
        Request { values, versions: Vec::new(), optional: Vec::new(), effort: FULL_EFFORT, explain: false }
    }
}

pub fn analyze(compiled: &Compiled, request: &Request, budget: &Budget) -> Analysis {
    let mut analysis = Analysis::default();
    for &objects in Objects::ALL {
        if let Err(problem) = analysis.version(compiled.program(objects), objects, request, budget) {
            analysis.problem = Some((objects, problem));
            break;
        }
    }
    analysis.rows.sort_by_key(|row| request.values.iter().position(|key| *key == row.key));
    analysis
}

pub fn reads_contention(query: &Query) -> bool {
    matches!(&query.measure, Measure::Payoff(payoff) if payoff.reads_contention)
}

impl Analysis {
    pub fn add_to(&self, facts: &mut Facts) {
        facts.values.extend(self.rows.iter().map(|row| (row.key.clone(), row.value.clone())));
    }

    fn version(
        &mut self,
        program: &Program,
        objects: Objects,
        request: &Request,
        budget: &Budget,
    ) -> Result<(), Problem> {
        let (mut tasks, mut scripted) = (Vec::new(), BTreeMap::<&str, Vec<_>>::new());
        for key in request.values.iter().filter(|key| key.objects == objects) {
            let Some(query) = program.queries.iter().find(|query| query.name == key.query) else { continue };
            let adversary = match &key.scheduler {
                Scheduler::Optimal(adversary) => *adversary,
                Scheduler::Script(name) => {
                    scripted.entry(name).or_default().push((key, query));
                    continue;
                }
            };
            match omission(program, query, adversary) {
                Some(why) => self.omitted.push((key.clone(), why)),
                None => tasks.push(Task { key, query, adversary }),
            }
        }
        if tasks.is_empty() && scripted.is_empty() && request.versions.contains(&objects) {
            self.searched.push((objects, Game::new(program, Adversary::Strong, &[], budget)?.states()));
        }
        scripted.iter().try_for_each(|(name, wanted)| self.script(program, name, wanted, request.explain, budget))?;
        // Exact values come first, and tasks that can share a graph come together.
        let graph_of = |task: &Task| {
            let is_exact = matches!(task.adversary, Adversary::Weak | Adversary::Strong);
            let named = (0..program.procs)
                .filter_map(|process| reduce::role(task.query, process))
                .filter(|_| is_exact && budget.reduces);
            (!is_exact, task.adversary <= Adversary::Weak, reads_contention(task.query), named.collect::<Vec<_>>())
        };
        tasks.sort_by_cached_key(graph_of);
        tasks
            .chunk_by(|one, other| graph_of(one) == graph_of(other))
            .try_for_each(|group| self.group(program, group, request, budget))
    }

    /// Only weak and strong values use reductions, and only without strategies, so that nothing else depends on them.
    fn group(&mut self, program: &Program, group: &[Task], request: &Request, budget: &Budget) -> Result<(), Problem> {
        let (adversary, queries) = (group[0].adversary, group.iter().map(|task| task.query).collect::<Vec<_>>());
        let is_exact = matches!(adversary, Adversary::Weak | Adversary::Strong);
        let is_optional = group.iter().all(|task| request.optional.contains(task.key));
        let own_limit =
            if is_exact { is_optional.then_some(OPTIONAL_STATES) } else { Some(LEAST_STATES.max(request.effort / 2)) };
        let mut share = budget.clone();
        share.max_states = budget.max_states.into_iter().chain(own_limit).min();
        share.reduces &= is_exact && !request.explain;
        let ((game, symmetries), is_rough) = match Game::reduced(program, adversary, &queries, &share) {
            Ok(found) => (found, false),
            Err(Problem::Limit(Limit::States(_), _)) if is_optional => {
                self.omitted.extend(group.iter().map(|task| (task.key.clone(), Omission::TooLarge)));
                return Ok(());
            }
            Err(Problem::Limit(Limit::States(_), _)) if !is_exact => {
                (Game::reduced(program, adversary, &queries, budget)?, true)
            }
            Err(problem) => return Err(problem),
        };
        let solve = |(position, &task): (usize, &Task)| match is_rough {
            true => rough_row(&game, position, &task, budget).map_err(|limit| Problem::limit(limit, budget)),
            false => {
                row(program, &game, task, request, budget).map(|row| Row { symmetries: symmetries.clone(), ..row })
            }
        };
        // A count of steps already tells of an endless run, since its maximum is infinite.
        let payoff = queries.iter().find(|query| matches!(query.measure, Measure::Payoff(_)));
        let groups: Vec<_> = symmetries.iter().flat_map(|symmetry| &symmetry.groups).map(Vec::as_slice).collect();
        let is_new = self.livelock.is_none();
        let (rows, livelock): (Vec<_>, _) = rayon::join(
            || group.par_iter().enumerate().map(solve).collect(),
            || payoff.filter(|_| is_new).map(|_| livelock::is_possible(&game, program.procs, &groups, budget)),
        );
        if let (Some(query), Some(Ok(true))) = (payoff, &livelock) {
            self.livelock = Some((group[0].key.objects, query.span));
        }
        let (rows, problems): (Vec<_>, Vec<_>) = rows.into_iter().partition(Result::is_ok);
        self.rows.extend(rows.into_iter().flatten());
        problems.into_iter().try_for_each(|problem| problem.map(drop))?;
        livelock.transpose().map(drop).map_err(|limit| Problem::limit(limit, budget))
    }

    fn script(
        &mut self,
        program: &Program,
        name: &str,
        wanted: &[(&ValueKey, &Query)],
        explains: bool,
        budget: &Budget,
    ) -> Result<(), Problem> {
        let Some(scheduler) = ScriptedStrategy::named(program, name, budget) else { return Ok(()) };
        let queries: Vec<&Query> = wanted.iter().map(|&(_, query)| query).collect();
        let (values, states) = follow(program, scheduler.clone(), &queries, budget)?;
        for (&(key, query), value) in wanted.iter().zip(values) {
            let explanation =
                explains.then(|| explain::strategy(program, query, scheduler.clone(), &value, budget)).transpose()?;
            self.rows.push(Row {
                key: key.clone(),
                value: Bounds::exactly(value),
                states,
                explanation,
                symmetries: Vec::new(),
            });
        }
        Ok(())
    }
}

fn omission(program: &Program, query: &Query, adversary: Adversary) -> Option<Omission> {
    let mut instrs = program.families.iter().flat_map(|family| family.code.instrs());
    match adversary {
        Adversary::Oblivious if instrs.any(|instr| matches!(instr, Instr::Pick { by: Picker::Choose, .. })) => {
            Some(Omission::ObliviousChoice)
        }
        Adversary::Offline if matches!(query.measure, Measure::Steps(_)) => Some(Omission::OfflineSteps),
        _ => None,
    }
}

fn row(
    program: &Program,
    game: &Game,
    Task { key, query, adversary }: Task,
    request: &Request,
    budget: &Budget,
) -> Result<Row, Problem> {
    let limit = |limit| Problem::limit(limit, budget);
    let position = game.queries.iter().position(|known| known.name == query.name).unwrap_or_default();
    let (value, explanation) = match adversary {
        Adversary::Oblivious => {
            let found = oblivious::search(game, position, request.effort, budget).map_err(limit)?;
            let explain = |plan: oblivious::ConformantPlan| {
                let mut explanation = explain::strategy(
                    program,
                    query,
                    Turns { turns: &plan.turns, position: 0 },
                    &Number::Finite(plan.value),
                    budget,
                )?;
                if let Explanation::Strategy { turns, .. } = &mut explanation {
                    *turns = Some(plan.turns);
                }
                Ok(explanation)
            };
            (found.bounds, found.best.filter(|_| request.explain).map(explain))
        }
        Adversary::Offline => {
            let found = offline::search(game, position, request.effort, request.explain, budget).map_err(limit)?;
            let explanation = request
                .explain
                .then(|| explain::cases(program, query, found.cases, found.bounds.exact(), budget).map_err(limit));
            (found.bounds, explanation)
        }
        Adversary::Weak | Adversary::Strong => match game.solve(position, query.goal, budget).map_err(limit)? {
            Optimum::Finite(solution) => {
                let value = Number::Finite(solution.value(StateId(0)).clone());
                let explain = || {
                    explain::strategy(
                        program,
                        query,
                        Policy::new(game, position, &solution, budget).map_err(limit)?.start(),
                        &value,
                        budget,
                    )
                };
                (Bounds::exactly(value.clone()), request.explain.then(explain))
            }
            Optimum::Infinite { state, edge } => (
                Bounds::exactly(Number::Infinity),
                request.explain.then(|| explain::unbounded(program, game, state, edge, budget).map_err(limit)),
            ),
        },
    };
    Ok(Row {
        key: key.clone(),
        value,
        states: game.states(),
        explanation: explanation.transpose()?,
        symmetries: Vec::new(),
    })
}

/// Bounds that need no search of their own: an oblivious value lies between the two weak optima, and an offline one
/// between the strong optimum and the best payoff.
fn rough_row(game: &Game, query: usize, task: &Task, budget: &Budget) -> Result<Row, Limit> {
    let (goal, payoffs) = (task.query.goal, game.graph.finals.payoffs[query].iter().copied());
    let other_end = match (task.adversary, goal) {
        (Adversary::Offline, Goal::Max) => payoffs.max().unwrap_or_default().into(),
        (Adversary::Offline, Goal::Min) => payoffs.min().unwrap_or_default().into(),
        (_, Goal::Max) => game.value(query, Goal::Min, budget)?,
        (_, Goal::Min) => game.value(query, Goal::Max, budget)?,
    };
    let value = Bounds::between(game.value(query, goal, budget)?, other_end);
    Ok(Row { key: task.key.clone(), value, states: game.states(), explanation: None, symmetries: Vec::new() })
}
