//! `slc test`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::arguments::{Defines, Search};
use super::console::{Status, supervise};
use super::{Console, Outcome};
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::front::claim::{Facts, Judgement, Term, covers, object_name};
use crate::front::compile::{Checked, Compiled};
use crate::report::replay::Replay;
use crate::report::{analysis, claims};
use crate::{analyze, verify};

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
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    search: Search,
}

pub fn test(arguments: &Arguments, console: &mut Console) -> Outcome {
    let budget = arguments.search.budget();
    let mut tally = [0; 3];
    let mut files = Vec::new();
    for path in source_files(&arguments.paths)? {
        let earlier = console.take_status();
        let mut entry = json!({"file": path.display().to_string()});
        let summary = Checked::open(&path).and_then(|checked| {
            let compiled = checked.compile(&arguments.defines.defines)?;
            console.compiler_warnings(&compiled);
            if arguments.deny_warnings {
                compiled.deny_warnings()?;
            }
            let judgements = judge_all(&compiled, &budget.renewed(), console)?;
            entry["claims"] = claims::json(&judgements, compiled.sources());
            Ok(match judgements[..] {
                [] if compiled.claims_set_aside > 0 => "no claim is judged, since `-D` changed a constant".into(),
                [] => "no claims".into(),
                _ => claims::summary(&judgements),
            })
        });
        let summary = summary.unwrap_or_else(|rejection| {
            console.reject(&rejection);
            "it does not compile".into()
        });
        let (word, column) = match console.status() {
            Status::Success => ("ok", 0),
            Status::Failed | Status::BadInput => ("FAILED", 1),
            Status::Limit | Status::Interrupted => ("unknown", 2),
        };
        tally[column] += 1;
        entry["outcome"] = json!(word.to_lowercase());
        files.push(entry);
        console.say(&format!("{word:<8}{}: {summary}\n", path.display()));
        console.worsen(earlier);
        if console.status() == Status::Interrupted {
            break;
        }
    }
    let [passed, failed, unknown] = tally;
    console.say(&format!(
        "\n{passed} passed, {failed} failed{}\n",
        if unknown > 0 { format!(", {unknown} unknown") } else { String::new() }
    ));
    console.record(|| json!({"files": files, "passed": passed, "failed": failed, "unknown": unknown}));
    Ok(())
}

/// The files named, and the `.sl` files below the folders named, each folder's in order.
pub fn source_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut files = Vec::new();
    for path in paths {
        let before = files.len();
        if path.is_dir() {
            collect(path, &mut files)?
        } else {
            files.push(path.clone())
        }
        if files.len() == before {
            return Err(Diagnostic::unplaced(format!("there is no `.sl` file in `{}`", path.display())));
        }
    }
    Ok(files)
}

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> Result<(), Diagnostic> {
    let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries =
        entries.map_err(|error| Diagnostic::unplaced(format!("cannot read `{}`: {error}", folder.display())))?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
        // A link to a folder is not followed, since it may lead back here.
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            collect(&entry.path(), files)?;
        } else if entry.path().extension().is_some_and(|extension| extension == "sl") {
            files.push(entry.path());
        }
    }
    Ok(())
}

/// Computes just what the claims speak of. One whose subject could not be computed is unknown.
fn judge_all(
    compiled: &Compiled,
    budget: &Budget,
    console: &mut Console,
) -> Result<Vec<Judgement>, crate::front::compile::Rejection> {
    let leaves: Vec<&Term> = compiled.claims.iter().flat_map(|claim| claim.term.leaves()).collect();
    let mut values: Vec<_> = leaves
        .iter()
        .filter_map(|leaf| if let Term::Value(key, _) = leaf { Some(key.clone()) } else { None })
        .collect();
    values.sort();
    values.dedup();
    let analysis = supervise(budget, || analyze::analyze(compiled, &analyze::Request::new(values), budget));
    if let Some((objects, problem)) = &analysis.problem {
        console.problem(problem, compiled, *objects);
    }
    analysis::livelock_warning(&analysis, compiled).inspect(|warning| console.warn(warning, compiled.sources()));
    let mut facts = Facts::default();
    analysis.add_to(&mut facts);

    let is_claimed = |object: &str, wanted| {
        leaves.iter().any(|leaf| matches!(leaf, Term::Verdict { name, indices, verdict, .. } if *verdict == wanted && covers(&object_name(name, indices), object)))
    };
    if leaves.iter().any(|leaf| matches!(leaf, Term::Verdict { .. })) && analysis.problem.is_none() {
        let verification = supervise(budget, || verify::verify(compiled, &is_claimed, budget))?;
        if let Some(problem) = &verification.problem {
            console.problem_with(problem, Replay::of_problem(compiled, &verification, super::schedules::keep), None);
        }
        verification.add_to(&mut facts);
    }

    let unknown = |span| Judgement { span, holds: None, evidence: Vec::new() };
    let judgements: Vec<Judgement> =
        compiled.claims.iter().map(|claim| facts.judge(claim).unwrap_or(unknown(claim.span))).collect();
    let is_explained = console.status() != Status::Success;
    let worth_showing = judgements.iter().filter(|judgement| judgement.holds.is_some() || !is_explained);
    console.doubts(&worth_showing.cloned().collect::<Vec<_>>(), compiled.sources());
    if judgements.iter().any(|judgement| judgement.holds.is_none()) {
        console.worsen(Status::Limit);
    }
    Ok(judgements)
}
