//! Works out the values of one version of a program, building each graph once for all the queries that share it.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::analysis::{Analysis, Omission, Row};
use super::explain;
use super::follow::{StrategyValues, follow};
use super::game::Game;
use super::livelock::{self, Livelock};
use super::reductions::GameReductions;
use super::request::Request;
use super::task::Task;
use super::value::{ILLUSTRATION_STATES, Strategies, illustration_budget, rough_value, value};
use crate::base::budget::{Budget, Limit};
use crate::base::model::{Adversary, Objects, Scheduler, ValueKey};
use crate::base::number::Bounds;
use crate::base::source::Span;
use crate::ir::{Program, Query, Watch};
use crate::search::explore::Problem;
use crate::search::strategy::ScriptedStrategy;

/// The search for an optional value may have at most this many states.
const OPTIONAL_STATES: u64 = 1_000_000;
/// The search under an oblivious or offline value gets a state for every two units of effort, and at least this many.
const LEAST_STATES: u64 = 100_000;

/// A version analyzer works out the values of one version of a program, and adds them to an analysis.
pub struct VersionAnalyzer<'a> {
    program: &'a Program,
    objects: Objects,
    request: &'a Request,
    found: &'a mut Analysis,
    /// This is the place of the first query whose value would hide a livelock. A count does not hide one, since its
    /// maximum is then infinite.
    first_payoff: Option<Span>,
    /// The whole game of each of these adversaries, weak or strong, has been searched for errors and livelocks.
    surveyed: Vec<Adversary>,
}

impl<'a> VersionAnalyzer<'a> {
    /// Prepares to analyze `program`, which is the version with these `objects`, into `found`.
    pub fn new(
        program: &'a Program,
        objects: Objects,
        request: &'a Request,
        found: &'a mut Analysis,
    ) -> VersionAnalyzer<'a> {
        VersionAnalyzer { program, objects, request, found, first_payoff: None, surveyed: Vec::new() }
    }

    /// Works out every value that the request wants of this version. The rows found before a problem are kept.
    pub fn analyze(mut self, budget: &Budget) -> Result<(), Problem> {
        let VersionAnalyzer { program, objects, request, .. } = self;
        let mut tasks = Vec::new();
        let mut scripted: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for key in request.values.iter().filter(|key| key.objects == objects) {
            let Some(query) = program.queries.iter().find(|query| query.name == key.query) else { continue };
            match &key.scheduler {
                Scheduler::Optimal(Adversary::Oblivious) if program.chooses() => {
                    self.found.omitted.push((key.clone(), Omission::ObliviousChoice));
                }
                &Scheduler::Optimal(adversary) => tasks.push(Task { key, query, adversary }),
                Scheduler::Script(name) => scripted.entry((name, Watch::of([query]))).or_default().push((key, query)),
            }
        }
        if tasks.is_empty() && scripted.is_empty() && request.versions.contains(&objects) {
            let states = self.survey(Adversary::Strong, budget)?;
            self.found.searched.push((objects, states));
        }
        for ((name, _), wanted) in &scripted {
            let (_, first_query) = wanted[0];
            self.script(&program.watching([first_query]), name, wanted, budget)?;
        }
        self.first_payoff = tasks.iter().find(|task| task.query.count().is_none()).map(|task| task.query.span);
        self.solve_tasks(tasks, budget)
    }

    /// Sorts the tasks into groups that can share a graph, and solves each group.
    fn solve_tasks(&mut self, mut tasks: Vec<Task>, budget: &Budget) -> Result<(), Problem> {
        let program = self.program;
        let request = self.request;
        let kind_of = |task: &Task| task.graph_kind(program, request.explain, budget);
        tasks.sort_by_cached_key(kind_of);
        for alike in tasks.chunk_by(|one, other| kind_of(one) == kind_of(other)) {
            if !kind_of(&alike[0]).stops_early() {
                self.solve_group(&program.watching([alike[0].query]), alike, budget)?;
            } else if alike.iter().all(|task| task.is_exact() && !request.optional.contains(task.key)) {
                self.side_by_side(alike, budget)?;
            } else {
                for &task in alike {
                    self.solve_group(program, &[task], budget)?;
                }
            }
        }
        Ok(())
    }

    /// Works out the values of tasks that share one graph.
    fn solve_group(&mut self, program: &Program, tasks: &[Task], budget: &Budget) -> Result<(), Problem> {
        let request = self.request;
        let adversary = tasks[0].adversary;
        let queries: Vec<&Query> = tasks.iter().map(|task| task.query).collect();
        let is_optional = tasks.iter().all(|task| request.optional.contains(task.key));
        let own_limit = if tasks[0].is_exact() {
            is_optional.then_some(OPTIONAL_STATES)
        } else {
            Some(LEAST_STATES.max(request.effort / 2))
        };
        let mut share = budget.clone();
        share.max_states = budget.max_states.into_iter().chain(own_limit).min();
        let mut reductions = GameReductions::for_values(adversary, program, &queries, budget);
        if request.explain {
            reductions = reductions.for_strategies();
        }
        let game = match self.game(program, adversary, &queries, reductions, &share) {
            Err(Problem::Limit(Limit::States(_), _)) if is_optional => {
                self.found.omitted.extend(tasks.iter().map(|task| (task.key.clone(), Omission::TooLarge)));
                return Ok(());
            }
            Err(Problem::Limit(Limit::States(_), _)) if !tasks[0].is_exact() => {
                return self.rough_group(program, tasks, &queries, budget);
            }
            game => game?,
        };
        // A picture must change no value, so its strategy comes from a game of its own where this one has none.
        let is_readable = reductions == reductions.for_strategies();
        let mut readable = None;
        if request.illustrate && !is_readable && game.states() as u64 <= ILLUSTRATION_STATES {
            let share = illustration_budget(budget);
            readable = Game::reduced(program, adversary, &queries, reductions.for_strategies(), &share).ok();
        }
        let strategies = if is_readable { request.strategies() } else { Strategies::None };
        let symmetries = if reductions.sorts_processes { &game.symmetries[..] } else { &[] };
        self.add_rows(&game, tasks, reductions, budget, |task| {
            let (bounds, mut explanation) = value(program, &game, task, request.effort, strategies, budget)?;
            if let Some(readable) = &readable {
                (_, explanation) = value(program, readable, task, request.effort, request.strategies(), budget)?;
            }
            let symmetries = symmetries.to_vec();
            Ok(Row { key: task.key.clone(), value: bounds, states: game.states(), explanation, symmetries })
        })
    }

    /// Bounds oblivious or offline values whose own game is too large, from the game of the weak or strong adversary.
    fn rough_group(
        &mut self,
        program: &Program,
        tasks: &[Task],
        queries: &[&Query],
        budget: &Budget,
    ) -> Result<(), Problem> {
        let adversary = exact_neighbour(tasks[0].adversary);
        let reductions = GameReductions::for_values(adversary, program, queries, budget);
        let game = self.game(program, adversary, queries, reductions, budget)?;
        self.add_rows(&game, tasks, reductions, budget, |task| {
            let value = rough_value(&game, task, budget).map_err(|limit| Problem::limit(limit, budget))?;
            Ok(Row { key: task.key.clone(), value, states: game.states(), explanation: None, symmetries: Vec::new() })
        })
    }

    /// Builds a game. One that stops early would miss errors, so a survey for them comes first.
    fn game<'q>(
        &mut self,
        program: &Program,
        adversary: Adversary,
        queries: &[&'q Query],
        reductions: GameReductions,
        budget: &Budget,
    ) -> Result<Game<'q>, Problem> {
        if reductions.stops_when_settled && !self.surveyed.contains(&exact_neighbour(adversary)) {
            self.survey(exact_neighbour(adversary), budget)?;
        }
        Game::reduced(program, adversary, queries, reductions, budget)
    }

    /// Searches every run for errors and livelocks, and gives the number of states. With no query to answer, the
    /// search drops every result and tells fewer processes apart.
    fn survey(&mut self, adversary: Adversary, budget: &Budget) -> Result<usize, Problem> {
        let reductions = GameReductions::for_values(adversary, self.program, &[], budget);
        let game = Game::reduced(self.program, adversary, &[], reductions, budget)?;
        self.note_livelock(&game, adversary, budget)?;
        Ok(game.states())
    }

    /// Records whether a fair scheduler can keep the run from ending. `game` must have every run.
    fn note_livelock(&mut self, game: &Game, adversary: Adversary, budget: &Budget) -> Result<(), Problem> {
        if self.surveyed.contains(&adversary) {
            return Ok(());
        }
        self.surveyed.push(adversary);
        let Some(query) = self.first_payoff else { return Ok(()) };
        if self.found.livelock.is_some() {
            return Ok(());
        }
        let find = |game: &Game| {
            livelock::find(game, self.program.procs, budget).map_err(|limit| Problem::limit(limit, budget))
        };
        let mut answer = find(game)?;
        if answer == Livelock::NeedsOrder {
            let reductions = GameReductions::for_values(adversary, self.program, &[], budget);
            let ordered = GameReductions { sorts_objects: false, ..reductions };
            answer = find(&Game::reduced(self.program, adversary, &[], ordered, budget)?)?;
        }
        if answer == Livelock::Possible {
            self.found.livelock = Some((self.objects, query));
        }
        Ok(())
    }

    /// Works out exact values that each have a graph of their own, several at once, since solving one takes one thread.
    fn side_by_side(&mut self, tasks: &[Task], budget: &Budget) -> Result<(), Problem> {
        if !self.surveyed.contains(&tasks[0].adversary) {
            self.survey(tasks[0].adversary, budget)?;
        }
        let VersionAnalyzer { program, objects, request, first_payoff, ref surveyed, .. } = *self;
        let work_out = |task: &Task| {
            let mut found = Analysis::default();
            let mut own = VersionAnalyzer {
                program,
                objects,
                request,
                first_payoff,
                surveyed: surveyed.clone(),
                found: &mut found,
            };
            let result = own.solve_group(program, &[*task], budget);
            (result, found.rows)
        };
        let (results, rows): (Vec<_>, Vec<_>) = tasks.par_iter().with_max_len(1).map(work_out).unzip();
        self.found.rows.extend(rows.into_iter().flatten());
        results.into_iter().collect()
    }

    /// Solves the tasks in parallel, while it looks for a livelock. Every row that `solve` gives is kept, even if
    /// another task meets a problem.
    fn add_rows(
        &mut self,
        game: &Game,
        tasks: &[Task],
        reductions: GameReductions,
        budget: &Budget,
        solve: impl Fn(Task) -> Result<Row, Problem> + Sync,
    ) -> Result<(), Problem> {
        let adversary = exact_neighbour(tasks[0].adversary);
        let (rows, noted): (Vec<_>, _) = rayon::join(
            || tasks.par_iter().map(|&task| solve(task)).collect(),
            || if reductions.stops_when_settled { Ok(()) } else { self.note_livelock(game, adversary, budget) },
        );
        let mut first_problem = None;
        for row in rows {
            match row {
                Ok(row) => self.found.rows.push(row),
                Err(problem) => first_problem = first_problem.or(Some(problem)),
            }
        }
        first_problem.map_or(noted, Err)
    }

    /// Works out the `wanted` values under the script called `name`.
    fn script(
        &mut self,
        program: &Program,
        name: &str,
        wanted: &[(&ValueKey, &Query)],
        budget: &Budget,
    ) -> Result<(), Problem> {
        let Some(scheduler) = ScriptedStrategy::named(program, name, budget) else { return Ok(()) };
        let queries: Vec<&Query> = wanted.iter().map(|&(_, query)| query).collect();
        let StrategyValues { values, states } = follow(program, scheduler.clone(), &queries, budget)?;
        for (&(key, query), value) in wanted.iter().zip(values) {
            let explain = |budget: &Budget| explain::strategy(program, query, scheduler.clone(), &value, budget);
            let explanation = self.request.strategies().find(budget, explain)?;
            self.found.rows.push(Row {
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

/// Gives whichever of the weak and the strong adversary has the same moves as `adversary`.
fn exact_neighbour(adversary: Adversary) -> Adversary {
    adversary.clamp(Adversary::Weak, Adversary::Strong)
}
