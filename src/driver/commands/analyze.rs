//! `analyze`: plans which values to compute, has them computed, and judges the claims about them.

use crate::analyze::{self, Analysis, Omission};
use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::Diagnostic;
use crate::base::model::{Adversary, Objects, Scheduler, ValueKey};
use crate::driver::claims::{self, Facts, Judgement};
use crate::driver::input;
use crate::driver::outcome::Outcome;
use crate::driver::supervisor::Supervisor;
use crate::front::compile::{Compiled, Rejection};
use crate::ir::Program;
use crate::refine::infinite;
use crate::search::explore::Problem;
use crate::search::strategy;

#[derive(Default)]
pub struct AnalyzeRequest {
    /// The queries to answer. An empty list stands for all of them.
    pub queries: Vec<String>,
    /// The names of classes of adversaries and of scripts. An empty list stands for the four classes.
    pub adversaries: Vec<String>,
    /// The one version of the program to analyze, if not both.
    pub objects: Option<Objects>,
    /// The units of work for each oblivious or offline value, if not the default.
    pub effort: Option<u64>,
    /// Whether each value must come with the strategy that reaches it.
    pub explain: bool,
    /// Whether to find, for a picture, those strategies that take only a small search.
    pub illustrate: bool,
}

pub struct Analyzed<'a> {
    pub compiled: &'a Compiled<'a>,
    /// The versions that were asked for and that the program has.
    pub versions: Vec<Objects>,
    pub analysis: Analysis,
    /// Whether the strategies were asked for as results, and not only for a picture.
    pub is_explained: bool,
    /// The claims that these values bear on.
    pub judgements: Vec<Judgement>,
}

pub fn analyze<'a>(
    compiled: &'a Compiled<'a>,
    request: &AnalyzeRequest,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<Analyzed<'a>, Rejection> {
    let plan = plan(compiled, request)?;
    let analysis = supervisor.supervise(budget, || carry_out(compiled, &plan, budget));
    let undefined = analysis.omitted.iter().filter(|(_, why)| *why == Omission::ObliviousChoice).count();
    if undefined > 0 && undefined == plan.values.len() {
        let error = Diagnostic::unplaced("the oblivious adversary is not defined for a program that uses `choose`");
        return Err(error.into());
    }
    let judgements = Facts::new(Some(&analysis), None).judge_all(&compiled.claims);
    Ok(Analyzed { compiled, versions: plan.versions, analysis, is_explained: request.explain, judgements })
}

/// Computes the values. A version with infinitely many states is given up, and what grows in it is named.
pub(super) fn carry_out(compiled: &Compiled, plan: &analyze::Request, budget: &Budget) -> Analysis {
    // A script may keep clear of the runs that never end.
    let follows_every_run = |objects: Objects| {
        let mut values = plan.values.iter().filter(|key| key.objects == objects).peekable();
        match values.peek() {
            None => plan.versions.contains(&objects),
            Some(_) => values.any(|key| matches!(key.scheduler, Scheduler::Optimal(_)) && !plan.optional.contains(key)),
        }
    };
    let scope = |objects| infinite::of_values(compiled, objects);
    let is_infinite = |&objects: &Objects| follows_every_run(objects) && scope(objects).is_plainly_infinite();
    let endless = if infinite::is_open(budget) { Objects::ALL.iter().copied().find(is_infinite) } else { None };
    let share = if endless.is_some() { infinite::curbed(budget) } else { budget.clone() };
    let mut analysis = analyze::analyze(compiled, plan, &share);
    // The default limits are not meant for the other version, which may be large and yet finite.
    if let Some((objects, Problem::Limit(Limit::States(_) | Limit::Memory(_), _))) = analysis.problem
        && endless.is_some_and(|endless| endless != objects)
    {
        analysis = analyze::analyze(compiled, plan, budget);
    }
    if let Some((objects, problem)) = &mut analysis.problem {
        infinite::diagnose(Some(problem), scope(*objects));
        if let Problem::Limit(_, extent) = problem
            && let Some(divergence) = &mut extent.divergence
        {
            divergence.is_proved &= follows_every_run(*objects);
        }
    }
    analysis
}

impl Analyzed<'_> {
    pub fn outcome(&self) -> Outcome {
        let problem = self.analysis.problem.as_ref().map(|(_, problem)| problem);
        Outcome::of_problem(problem).max(claims::outcome(&self.judgements))
    }
}

/// Lists a value for each query, version and scheduler that the request names.
fn plan(compiled: &Compiled, request: &AnalyzeRequest) -> Result<analyze::Request, Diagnostic> {
    let program = &compiled.atomic;
    let queries = input::queries(program, &request.queries)?;
    let mut schedulers: Vec<Scheduler> =
        request.adversaries.iter().map(|name| scheduler(program, name)).collect::<Result<_, _>>()?;
    // The full effort goes only into a class that was asked for by name.
    let names_class = schedulers.iter().any(|scheduler| matches!(scheduler, Scheduler::Optimal(_)));
    let effort = request.effort.unwrap_or(if names_class { analyze::FULL_EFFORT } else { analyze::QUICK_EFFORT });
    if schedulers.is_empty() {
        schedulers.extend(Adversary::ALL.iter().copied().map(Scheduler::Optimal));
    }

    // The optimum of a script's class stands beside the script, to show how good that is.
    let classes = request.adversaries.iter().filter_map(|name| strategy::class_of(program, name));
    let beside: Vec<Scheduler> = classes.map(Scheduler::Optimal).filter(|class| !schedulers.contains(class)).collect();
    schedulers.extend(beside.iter().cloned());
    schedulers.sort();
    schedulers.dedup();

    let asked = request.objects.as_ref().map_or(Objects::ALL, std::slice::from_ref);
    let mut versions: Vec<Objects> = asked.iter().map(|&objects| compiled.version(objects)).collect();
    versions.dedup();

    let mut values = Vec::new();
    for query in queries {
        for &objects in &versions {
            for scheduler in &schedulers {
                values.push(ValueKey { query: query.name.clone(), objects, scheduler: scheduler.clone() });
            }
        }
    }
    let optional = values.iter().filter(|key| beside.contains(&key.scheduler)).cloned().collect();
    let (explain, illustrate) = (request.explain, request.illustrate);
    Ok(analyze::Request { values, versions, optional, effort, explain, illustrate })
}

fn scheduler(program: &Program, name: &str) -> Result<Scheduler, Diagnostic> {
    if let Some(class) = Adversary::parse(name) {
        return Ok(Scheduler::Optimal(class));
    }
    if strategy::class_of(program, name).is_some() {
        return Ok(Scheduler::Script(name.into()));
    }
    let known = Adversary::ALL.iter().map(|class| class.word()).chain(strategy::names(program));
    Err(Diagnostic::unplaced(format!("there is no adversary `{name}`")).offer(name, known))
}
