//! `slc history`.

use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};

use super::arguments::{Defines, Limits};
use super::console::{Status, supervise};
use super::pictures::Pictures;
use super::{Console, Outcome};
use crate::base::budget::Budget;
use crate::base::source::{File, Origin, Sources};
use crate::front::compile::{self, Rejection};
use crate::history::files::Checker;
use crate::report::{self, problem};

#[derive(clap::Args)]
pub struct Arguments {
    /// In slc's JSON Lines, or as Jepsen writes its logs or EDN
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The object as it was at the start, such as 'Cas<int?>(none)'
    #[arg(long = "type", value_name = "OBJECT")]
    object: String,
    /// A program that declares the type
    #[arg(long, value_name = "FILE.sl")]
    pub spec: Option<PathBuf>,
    #[command(flatten)]
    defines: Defines,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub pictures: Pictures,
    #[command(flatten)]
    limits: Limits,
}

pub fn history(arguments: &Arguments, console: &mut Console) -> Outcome {
    let budget = arguments.limits.budget();
    let scope = arguments
        .spec
        .as_deref()
        .map_or(Ok(File::new("the prelude", Origin::Generated, String::new())), compile::read)?;
    let checked = compile::Checked::with_subject(scope, "--type", &arguments.object)?;
    checked.warnings.iter().for_each(|warning| console.warn(warning, &checked.sources));
    let mut checker = Checker::new(&checked, &arguments.defines.defines);
    if let [only] = &arguments.files[..] {
        let result = check(only, &mut checker, &budget, console)?;
        console.record(|| result);
        return Ok(());
    }
    let mut results = Vec::new();
    for path in &arguments.files {
        let mut result = json!({"file": path.display().to_string(), "linearizable": null});
        match check(path, &mut checker, &budget.renewed(), console) {
            Ok(found) => report::merge(&mut result, found),
            Err(rejection) => console.reject(&rejection),
        }
        results.push(result);
        if console.status() == Status::Interrupted {
            break;
        }
    }
    let verdicts: Vec<Option<bool>> = results.iter().map(|result| result["linearizable"].as_bool()).collect();
    let all = if verdicts.contains(&Some(false)) { Some(false) } else { verdicts.into_iter().min().flatten() };
    console.record(|| json!({"linearizable": all, "files": results}));
    Ok(())
}

fn check(path: &Path, checker: &mut Checker, budget: &Budget, console: &mut Console) -> Result<Json, Rejection> {
    let name = path.display().to_string();
    match supervise(budget, || checker.check_file(path, budget))? {
        Ok(checked) => {
            console.say(&report::history::text(&checked, &name));
            console.draw(|page| report::history::draw(&checked, &name, page));
            if checked.violation.is_some() {
                console.fail_quietly("false verdict", &report::history::summary(&checked, &name));
            }
            Ok(report::history::json(&checked))
        }
        Err(limit) => {
            console.say(&format!("Whether {name} is linearizable is unknown.\n"));
            console.error(
                Status::of_limit(&limit),
                "limit",
                &problem::limit_reached(&limit, &budget.progress()),
                &Sources::default(),
            );
            Ok(json!({"linearizable": null}))
        }
    }
}
