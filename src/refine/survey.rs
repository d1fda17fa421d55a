//! Searches every run of a program as written for run-time errors and stuck states, where nothing else is asked of it.

use std::collections::BTreeSet;

use super::infinite;
use crate::analyze;
use crate::base::budget::Budget;
use crate::base::model::Objects;
use crate::front::compile::Compiled;
use crate::ir::Program;
use crate::search::explore::{Cause, Problem, Search, SearchError, schedule_to_stuck};
use crate::search::machine::{Cut, Options, Pruning, Space};
use crate::search::reduce::{self, Purpose};

/// A search that was complete, and found nothing wrong.
#[derive(Clone, Debug, Default)]
pub struct CompletedSurvey {
    /// This counts the states that were searched.
    pub states: usize,
    /// These are the reasons for which some runs were cut.
    pub cuts: BTreeSet<Cut>,
    /// This is true if the code of every process has an end. Every run can then reach it.
    pub all_finish: bool,
}

/// Makes a survey that is given up if the states are known to be infinitely many, and then says what grows.
pub fn survey_in_full(
    compiled: &Compiled,
    most_nodes: Option<usize>,
    budget: &Budget,
) -> Result<CompletedSurvey, Problem> {
    let scope = infinite::of_verdicts(compiled, most_nodes);
    let mut surveyed = survey(compiled, most_nodes, &infinite::budget_for(scope, budget));
    infinite::diagnose(surveyed.as_mut().err(), scope);
    surveyed
}

/// Searches every run within the budget. Runs are cut by `assume` and by the bound on nodes, as they are for verdicts.
pub fn survey(compiled: &Compiled, most_nodes: Option<usize>, budget: &Budget) -> Result<CompletedSurvey, Problem> {
    let program = compiled.program(Objects::Implemented);
    let all_finish = program.families.iter().all(|family| family.code.can_finish());
    if !all_finish || most_nodes.is_some() || program.assumes() {
        return step_by_step(program, most_nodes, all_finish, budget);
    }
    // Being stuck then means what it means to `analyze`, whose search has more reductions.
    let versions = vec![compiled.version(Objects::Implemented)];
    let request = analyze::Request { versions, ..analyze::Request::new(Vec::new()) };
    let analysis = analyze::analyze(compiled, &request, budget);
    match analysis.problem {
        Some((_, problem)) => Err(problem),
        None => Ok(CompletedSurvey { states: analysis.searched[0].1, cuts: BTreeSet::new(), all_finish }),
    }
}

/// Makes a survey in which each edge is one step, as `schedule_to_stuck` needs.
fn step_by_step(
    program: &Program,
    most_nodes: Option<usize>,
    all_finish: bool,
    budget: &Budget,
) -> Result<CompletedSurvey, Problem> {
    // Which nodes a process holds depends on how far its code is specialized, so with a bound on them it always is.
    let mut reduced = (budget.reduces || most_nodes.is_some()).then(|| reduce::reduce(program, Purpose::Verdicts).0);
    if let Some(reduced) = &mut reduced
        && !(budget.reduces && all_finish)
    {
        reduced.interchangeable.clear();
    }
    let searched = reduced.as_ref().unwrap_or(program);
    let pruning = Pruning { cuts_at_assumptions: true, most_nodes, ..Pruning::default() };
    let space = Space::new(searched, Options { events: true, ..Options::default() }, pruning, budget);
    let explore = || -> Result<_, SearchError> {
        let mut search = Search::new(&space, &[])?;
        search.expand_up_to(usize::MAX)?;
        Ok(search.into_graph())
    };
    let graph = explore().map_err(|error| Problem::from_search(error, program, budget))?;
    match schedule_to_stuck(&graph, program, budget).map_err(|limit| Problem::limit(limit, budget))? {
        Some(schedule) => Err(Problem::run(program, Cause::Stuck, schedule, budget)),
        None => Ok(CompletedSurvey { states: graph.state_count(), cuts: graph.cuts(), all_finish }),
    }
}
