//! `slc history`.

use std::path::{Path, PathBuf};

use super::console::Console;
use super::flags::{Defines, Format, Limits};
use super::pictures::Pictures;
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Sources;
use crate::driver::history::{HistoryResult, HistorySource, Specification};
use crate::driver::{self, Outcome};
use crate::front::compile::{self, Rejection};
use crate::report;
use crate::report::common::problem;
use crate::report::json::errors::Category;
use crate::report::json::history::{HistoriesJson, HistoryJson};

#[derive(clap::Args)]
pub struct Arguments {
    /// In slc's JSON Lines, or as Jepsen writes its logs, EDN or JSON
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The object as it was at the start, such as 'Cas<int?>(none)'
    #[arg(long = "type", value_name = "OBJECT")]
    object: String,
    /// A program that declares the type
    #[arg(long, value_name = "FILE.sl")]
    pub spec: Option<PathBuf>,
    /// Read each value as [key value], with one such object for each key
    #[arg(long)]
    by_key: bool,
    /// If the history is linearizable, list its calls in an order that shows it
    #[arg(long)]
    order: bool,
    #[command(flatten)]
    defines: Defines,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    pub pictures: Pictures,
    #[command(flatten)]
    limits: Limits,
}

pub fn history(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let budget = arguments.limits.budget();
    let scope = arguments.spec.as_deref().map(compile::read).transpose()?;
    let mut specification = Specification::new(scope, &arguments.object, arguments.defines.defines.clone(), console)?;
    specification.by_key = arguments.by_key;
    specification.wants_order = arguments.order;
    if let [only] = &arguments.files[..] {
        let result = check_file(only, &mut specification, &budget, console)?;
        console.record(|| HistoryJson::new(&result));
        return Ok(());
    }
    let mut histories = Vec::new();
    for path in &arguments.files {
        match check_file(path, &mut specification, &budget.renewed(), console) {
            Ok(result) => {
                histories.push((path.as_path(), HistoryJson::new(&result)));
                if result.outcome() == Outcome::Interrupted {
                    break;
                }
            }
            Err(rejection) => {
                console.reject(&rejection);
                histories.push((path.as_path(), HistoryJson::default()));
            }
        }
    }
    console.record(|| HistoriesJson::new(histories));
    Ok(())
}

/// Checks one file, and shows the result to people.
fn check_file(
    path: &Path,
    specification: &mut Specification,
    budget: &Budget,
    console: &mut Console,
) -> Result<HistoryResult, Rejection> {
    let result = driver::history::history(specification, HistorySource::Path(path), budget, console)?;
    let name = path.display().to_string();
    match &result {
        HistoryResult::Decided(checked) => {
            console.say(&report::history::text(checked, &name, console.screen));
            console.draw(|page| report::history::draw(checked, &name, page));
            for warning in &checked.warnings {
                console.warn(&Diagnostic::unplaced(format!("{name}: {warning}")), &Sources::default());
            }
            if checked.violation.is_some() {
                console.record_false_verdict(report::history::summary(checked, &name));
            }
        }
        HistoryResult::Undecided(limit) => {
            console.say(&format!("Whether {name} is linearizable is unknown.\n"));
            console.error(Category::Limit, &problem::limit_reached(limit, &budget.progress()), &Sources::default());
        }
    }
    console.conclude(result.outcome());
    Ok(result)
}
