//! `slc analyze`.

use std::path::PathBuf;

use serde_json::json;

use super::arguments::{self, Search};
use super::console::supervise;
use super::pictures::Pictures;
use super::sweep::Sizes;
use super::{Console, Outcome};
use crate::analyze::{self, Analysis, Omission, Request};
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::{Adversary, Objects, Scheduler};
use crate::front::claim::{Facts, Judgement, ValueKey};
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::report::story::Setting;
use crate::report::sweep::Size;
use crate::report::{self, problem};
use crate::search::strategy;

/// Strategies take a search with no reduction. A page that does not ask for them has them only if it is small.
const STATES_TO_DRAW: u64 = 300_000;

#[derive(clap::Args)]
pub struct Arguments {
    pub file: PathBuf,
    #[command(flatten)]
    sizes: Sizes,
    /// Answer only this query (may be repeated)
    #[arg(long, value_name = "NAME")]
    query: Vec<String>,
    /// oblivious, weak, strong, offline, a script, random or round_robin (may be repeated) [default: all four]
    #[arg(long, value_name = "NAME")]
    adversary: Vec<String>,
    /// Analyze only this version of the program [default: both]
    #[arg(long, value_parser = arguments::objects())]
    objects: Option<Objects>,
    /// Show the strategy that reaches each value
    #[arg(long)]
    explain: bool,
    /// Units of work for each oblivious or offline value [default: 500,000, or 10,000,000 with --adversary]
    #[arg(long, value_name = "WORK")]
    budget: Option<u64>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub pictures: Pictures,
    #[command(flatten)]
    search: Search,
}

pub fn analyze(arguments: &Arguments, console: &mut Console) -> Outcome {
    let budget = arguments.search.budget();
    let checked = Checked::open(&arguments.file)?;
    let Some(constants) = arguments.sizes.single() else { return sweep(arguments, &checked, &budget, console) };
    let compiled = checked.compile(&constants)?;
    console.compiler_warnings(&compiled);
    let analysis = arguments.analysis(&compiled, &budget)?;
    console.say(&report::analysis::text(&analysis, &compiled));
    console.record(|| json!({"results": report::analysis::json(&analysis, &compiled), "notes": report::analysis::notes(&analysis)}));
    if let Some(page) = &mut console.page {
        let request = Request { explain: true, ..arguments.request(&compiled)? };
        let mut share = budget.clone();
        share.max_states = Some(STATES_TO_DRAW);
        let is_needed = !arguments.explain && analysis.problem.is_none();
        let explained = is_needed.then(|| supervise(&share, || analyze::analyze(&compiled, &request, &share)));
        report::analysis::draw(&analysis, explained.as_ref().unwrap_or(&analysis), &compiled, page);
    }
    if let Some((objects, problem)) = &analysis.problem {
        console.problem(problem, &compiled, *objects);
    }
    report::analysis::livelock_warning(&analysis, &compiled)
        .inspect(|warning| console.warn(warning, compiled.sources()));
    console.claims(&judgements(&analysis, &compiled), &compiled);
    Ok(())
}

fn sweep(arguments: &Arguments, checked: &Checked, budget: &Budget, console: &mut Console) -> Outcome {
    let mut versions = Vec::new();
    let sweep = arguments.sizes.sweep(checked, None, console, |compiled, console| {
        let analysis = arguments.analysis(compiled, &budget.renewed())?;
        versions = arguments.versions(compiled);
        let mut size = Size { results: report::analysis::json(&analysis, compiled), ..Size::default() };
        for query in &compiled.atomic.queries {
            let rows: Vec<_> = analysis.rows.iter().filter(|row| row.key.query == query.name).collect();
            let lines = report::analysis::lines(query, &rows, &versions);
            size.lines.extend(lines.into_iter().map(|line| [vec![query.name.to_string()], line].concat()));
        }
        if let Some((objects, problem)) = &analysis.problem {
            console.problem(problem, compiled, *objects);
            size.trouble = Some(problem::diagnostic(problem, Setting::of(compiled, *objects)).title);
        }
        report::analysis::livelock_warning(&analysis, compiled)
            .inspect(|warning| console.warn(warning, compiled.sources()));
        console.doubts(&judgements(&analysis, compiled), compiled.sources());
        Ok(size)
    })?;
    let heading: Vec<&str> =
        ["query", "adversary"].into_iter().chain(versions.iter().map(|objects| objects.word())).chain([""]).collect();
    let keys = ["query", "objects", "adversary", "value", "lower", "upper", "states"];
    console.say(&arguments.sizes.table(&sweep, &heading, &keys));
    console.record(|| sweep.json());
    console.draw(|page| sweep.draw(&heading, page));
    Ok(())
}

fn judgements(analysis: &Analysis, compiled: &Compiled) -> Vec<Judgement> {
    let mut facts = Facts::default();
    analysis.add_to(&mut facts);
    compiled.claims.iter().filter_map(|claim| facts.judge(claim)).collect()
}

impl Arguments {
    fn analysis(&self, compiled: &Compiled, budget: &Budget) -> Result<Analysis, Rejection> {
        let request = self.request(compiled)?;
        let analysis = supervise(budget, || analyze::analyze(compiled, &request, budget));
        let is_undefined = |(_, why): &(ValueKey, Omission)| *why == Omission::ObliviousChoice;
        if !request.values.is_empty()
            && analysis.omitted.iter().filter(|it| is_undefined(it)).count() == request.values.len()
        {
            return Err(Diagnostic::unplaced(
                "the oblivious adversary is not defined for a program that uses `choose`",
            )
            .into());
        }
        Ok(analysis)
    }

    fn versions(&self, compiled: &Compiled) -> Vec<Objects> {
        let asked = self.objects.as_ref().map_or(Objects::ALL, std::slice::from_ref);
        let mut versions: Vec<Objects> = asked.iter().map(|&objects| compiled.version(objects)).collect();
        versions.dedup();
        versions
    }

    fn request(&self, compiled: &Compiled) -> Result<Request, Diagnostic> {
        let names = || compiled.atomic.queries.iter().map(|query| &*query.name);
        if let Some(unknown) = self.query.iter().find(|wanted| !names().any(|name| name == *wanted)) {
            return Err(Diagnostic::unplaced(format!("there is no query `{unknown}`")).offer(unknown, names()));
        }
        let class_of = |name: &str| strategy::class_of(&compiled.atomic, name);
        let named = |name: &String| {
            let all = Adversary::ALL.iter().map(|adversary| adversary.word()).chain(strategy::names(&compiled.atomic));
            let script = class_of(name).map(|_| Scheduler::Script(name[..].into()));
            let found = Adversary::parse(name).map(Scheduler::Optimal).or(script);
            found.ok_or_else(|| Diagnostic::unplaced(format!("there is no adversary `{name}`")).offer(name, all))
        };
        let mut schedulers: Vec<Scheduler> = self.adversary.iter().map(named).collect::<Result<_, _>>()?;
        if schedulers.is_empty() {
            schedulers.extend(Adversary::ALL.iter().copied().map(Scheduler::Optimal));
        }
        let classes = self.adversary.iter().filter_map(|name| class_of(name)).map(Scheduler::Optimal);
        let beside: Vec<Scheduler> = classes.filter(|class| !schedulers.contains(class)).collect();
        let is_quick = !self.adversary.iter().any(|name| Adversary::parse(name).is_some());
        schedulers.extend(beside.iter().cloned());
        schedulers.sort();
        schedulers.dedup();

        let (versions, mut values) = (self.versions(compiled), Vec::new());
        for query in names().filter(|name| self.query.is_empty() || self.query.iter().any(|wanted| wanted == name)) {
            for &objects in &versions {
                values.extend(schedulers.iter().map(|scheduler| ValueKey {
                    query: query.into(),
                    objects,
                    scheduler: scheduler.clone(),
                }));
            }
        }
        let effort = self.budget.unwrap_or(if is_quick { analyze::QUICK_EFFORT } else { analyze::FULL_EFFORT });
        let optional = values.iter().filter(|key: &&ValueKey| beside.contains(&key.scheduler)).cloned().collect();
        Ok(Request { values, versions, optional, effort, explain: self.explain })
    }
}
