//! `slc analyze`.

use std::path::PathBuf;

use super::console::Console;
use super::flags::{self, Format, SearchFlags};
use super::pictures::Pictures;
use super::sweep::SweepFlags;
use crate::base::budget::Budget;
use crate::base::model::Objects;
use crate::driver::analyze::AnalyzeRequest;
use crate::driver::{self, input};
use crate::front::compile::{Checked, Rejection};
use crate::report;
use crate::report::json::analysis::AnalysisJson;
use crate::report::sweep::measurements;
use crate::report::sweep::table::SweepTable;

#[derive(clap::Args)]
pub struct Arguments {
    pub file: PathBuf,
    #[command(flatten)]
    sweep: SweepFlags,
    /// Answer only this query (may be repeated)
    #[arg(long, value_name = "NAME")]
    query: Vec<String>,
    /// oblivious, weak, strong, offline, a script, random or round_robin (may be repeated) [default: all four]
    #[arg(long, value_name = "NAME")]
    adversary: Vec<String>,
    /// Analyze only this version of the program [default: both]
    #[arg(long, value_parser = flags::objects())]
    objects: Option<Objects>,
    /// Show the strategy that reaches each value
    #[arg(long)]
    explain: bool,
    /// Units of work for each oblivious or offline value [default: 500,000, or 10,000,000 with --adversary]
    #[arg(long, value_name = "WORK")]
    budget: Option<u64>,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    pub pictures: Pictures,
    #[command(flatten)]
    search: SearchFlags,
}

pub fn analyze(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let budget = arguments.search.budget();
    let checked = input::open(&arguments.file, None)?;
    let Some(constants) = arguments.sweep.single() else { return sweep(arguments, &checked, &budget, console) };
    let compiled = input::compile(&checked, &constants, None, console)?;
    let request = AnalyzeRequest { illustrate: console.page.is_some(), ..arguments.request() };
    let analyzed = driver::analyze::analyze(&compiled, &request, &budget, console)?;

    console.say(&report::analyze::analysis::text(&analyzed, console.screen));
    console.record(|| AnalysisJson::new(&analyzed));
    console.draw(|page| report::analyze::analysis::draw(&analyzed, page));
    console.analysis_problems(&analyzed.analysis, &compiled);
    console.claims(&analyzed.judgements, &compiled);
    console.conclude(analyzed.outcome());
    Ok(())
}

fn sweep(arguments: &Arguments, checked: &Checked, budget: &Budget, console: &mut Console) -> Result<(), Rejection> {
    let request = arguments.request();
    let mut versions = Vec::new();
    let swept = driver::sweep::sweep(checked, &arguments.sweep.request(None), console, |compiled, console| {
        let analyzed = driver::analyze::analyze(compiled, &request, &budget.renewed(), console)?;
        console.analysis_problems(&analyzed.analysis, compiled);
        console.doubts(&analyzed.judgements, compiled.sources());
        versions.clone_from(&analyzed.versions);
        Ok((measurements::values(&analyzed), analyzed.outcome()))
    })?;
    console.conclude(swept.outcome);
    arguments.sweep.show(&SweepTable::new(measurements::values_heading(&versions), swept), None, console);
    Ok(())
}

impl Arguments {
    fn request(&self) -> AnalyzeRequest {
        AnalyzeRequest {
            queries: self.query.clone(),
            adversaries: self.adversary.clone(),
            objects: self.objects,
            effort: self.budget,
            explain: self.explain,
            illustrate: false,
        }
    }
}
