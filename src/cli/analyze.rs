//! `slc analyze`.

use std::path::PathBuf;

use serde_json::json;

use super::arguments::{self, Defines, Search};
use super::console::supervise;
use super::{Console, Outcome};
use crate::claim::{Facts, ValueKey};
use crate::compile::{Checked, Compiled};
use crate::diagnostic::Diagnostic;
use crate::model::{Adversary, Objects, Scheduler};
use crate::report;
use crate::solve::{self, Request};

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    #[command(flatten)]
    defines: Defines,
    /// Answer only this query (may be repeated)
    #[arg(long, value_name = "NAME")]
    query: Vec<String>,
    /// weak or strong (may be repeated) [default: both]
    #[arg(long, value_name = "NAME")]
    adversary: Vec<String>,
    /// Analyze only this version of the program [default: both]
    #[arg(long, value_parser = arguments::objects())]
    objects: Option<Objects>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    search: Search,
}

pub fn analyze(arguments: &Arguments, console: &mut Console) -> Outcome {
    let budget = arguments.search.budget();
    let checked = Checked::open(&arguments.file)?;
    let compiled = checked.compile(&arguments.defines.defines)?;
    let request = request(arguments, &compiled)?;
    let analysis = supervise(&budget, || solve::analyze(&compiled, &request, &budget));

    console.say(&report::analysis::text(&analysis, &compiled));
    console.record(|| json!({"results": report::analysis::json(&analysis.rows)}));
    if let Some((objects, problem)) = &analysis.problem {
        console.problem(problem, &compiled, *objects);
    }
    let facts =
        Facts { values: analysis.rows.into_iter().map(|row| (row.key, row.value)).collect(), ..Facts::default() };
    console.claims(&compiled.claims.iter().filter_map(|claim| facts.judge(claim)).collect::<Vec<_>>(), &compiled);
    Ok(())
}

fn request(arguments: &Arguments, compiled: &Compiled) -> Result<Request, Diagnostic> {
    let names = || compiled.atomic.queries.iter().map(|query| &*query.name);
    if let Some(unknown) = arguments.query.iter().find(|wanted| !names().any(|name| name == *wanted)) {
        return Err(Diagnostic::unplaced(format!("there is no query `{unknown}`")).offer(unknown, names()));
    }
    let available = [Adversary::Weak, Adversary::Strong];
    let named = |name: &String| {
        let unknown = || {
            Diagnostic::unplaced(format!("there is no adversary `{name}`")).offer(name, available.map(Adversary::word))
        };
        Adversary::parse(name).filter(|adversary| available.contains(adversary)).ok_or_else(unknown)
    };
    let mut adversaries: Vec<Adversary> = arguments.adversary.iter().map(named).collect::<Result<_, _>>()?;
    if adversaries.is_empty() {
        adversaries.extend(available);
    }
    adversaries.sort();
    adversaries.dedup();

    let mut versions: Vec<Objects> = arguments
        .objects
        .as_ref()
        .map_or(Objects::ALL, std::slice::from_ref)
        .iter()
        .map(|&objects| compiled.version(objects))
        .collect();
    versions.dedup();
    let mut values = Vec::new();
    for query in
        names().filter(|name| arguments.query.is_empty() || arguments.query.iter().any(|wanted| wanted == name))
    {
        for &objects in &versions {
            values.extend(adversaries.iter().map(|&adversary| ValueKey {
                query: query.into(),
                objects,
                scheduler: Scheduler::Optimal(adversary),
            }));
        }
    }
    Ok(Request { values, versions })
}
