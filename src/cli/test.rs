//! `slc test`.

use std::path::{Path, PathBuf};

use super::console::Console;
use super::flags::{Defines, Format, SearchFlags};
use super::streams::write_error;
use crate::base::budget::Budget;
use crate::base::model::Objects;
use crate::driver::check::CheckRequest;
use crate::driver::test::{Grade, Surveyed};
use crate::driver::{self, Outcome, input};
use crate::front::compile::Rejection;
use crate::report::common::{claims, problem, survey};
use crate::report::json::diagnostics::ClaimsJson;
use crate::report::json::files::{SurveyJson, TestJson, TestedFileJson};
use crate::report::text::terminal::Tone;
use crate::report::trace::story::Setting;
use crate::search::explore::Problem;

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder stands for all the `.sl` files below it
    #[arg(required = true, value_name = "FILE|FOLDER")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    defines: Defines,
    /// Take a compiler warning for an error, with exit status 2
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    search: SearchFlags,
}

/// What is left to say about a file once its errors have been shown.
struct FileSummary {
    outcome: Outcome,
    text: String,
    claims: Option<ClaimsJson>,
    search: Option<SurveyJson>,
}

pub fn test(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let budget = arguments.search.budget();
    let request = CheckRequest { constants: arguments.defines.defines.clone(), deny_warnings: arguments.deny_warnings };
    let mut total = TestJson::default();
    for path in input::source_files(&arguments.paths)? {
        console.begin_section();
        let summary = test_file(&path, &request, &budget, console).unwrap_or_else(|rejection| {
            console.reject(&rejection);
            FileSummary { outcome: Outcome::BadInput, text: "it does not compile".into(), claims: None, search: None }
        });
        let grade = Grade::of(summary.outcome);
        let word = match grade {
            Grade::Passed => console.screen.painted("ok      ", Some(Tone::Good)),
            Grade::Failed => console.screen.painted("FAILED  ", Some(Tone::Bad)),
            Grade::Unknown => console.screen.painted("unknown ", Some(Tone::Open)),
        };
        console.say_colored(&word);
        console.say(&format!("{}: {}\n", path.display(), summary.text));
        let file = path.display().to_string();
        total.add(TestedFileJson { file, claims: summary.claims, search: summary.search, outcome: grade });
        console.conclude(summary.outcome);
        if summary.outcome == Outcome::Interrupted {
            break;
        }
    }
    let unknown = if total.unknown > 0 { format!(", {} unknown", total.unknown) } else { String::new() };
    console.say(&format!("\n{} passed, {} failed{unknown}\n", total.passed, total.failed));
    console.record(|| total);
    Ok(())
}

fn test_file(
    path: &Path,
    request: &CheckRequest,
    budget: &Budget,
    console: &mut Console,
) -> Result<FileSummary, Rejection> {
    let checked = input::open(path, None)?;
    let compiled = driver::check::check(&checked, request, console)?;
    let tested = driver::test::test(&compiled, &budget.renewed(), console)?;

    console.analysis_problems(&tested.analysis, &compiled);
    if let Some(verification) = &tested.verification {
        console.verification_problem(verification);
    }
    match &tested.surveyed {
        Some(Surveyed::Problem(found)) => console.problem(found, &compiled, compiled.version(Objects::Implemented)),
        Some(Surveyed::Remark(stuck @ Problem::Run(_))) => {
            let warning = problem::diagnostic(stuck, Setting::of(&compiled, Objects::Implemented));
            console.warn(&warning, compiled.sources());
        }
        _ => {}
    }
    for subject in &tested.subjects {
        console.verification_problem(subject);
    }
    for judgement in tested.informative_judgements() {
        console.doubts([judgement], compiled.sources());
        for command in claims::commands(judgement, compiled.sources()) {
            write_error(&format!("To see why: {command}\n"));
        }
    }
    let mut text = match tested.judgements[..] {
        [] if compiled.claims_set_aside > 0 => "no claim is judged, since `-D` changed a constant".into(),
        [] if compiled.atomic.procs == 0 => "no claims, and no process to run".into(),
        [] => "no claims".into(),
        _ => claims::summary(&tested.judgements),
    };
    if let Some(surveyed) = &tested.surveyed {
        text += &format!("; {}", survey::brief(surveyed));
    }
    Ok(FileSummary {
        outcome: tested.outcome(),
        text,
        claims: Some(ClaimsJson::new(&tested.judgements, compiled.sources())),
        search: tested.surveyed.as_ref().map(SurveyJson::new),
    })
}
