//! What a search for run-time errors and stuck states has covered, and what cut runs from a search.

use std::collections::BTreeSet;

use crate::base::diagnostic::{count, list};
use crate::driver::test::Surveyed;
use crate::refine::survey::CompletedSurvey;
use crate::report::trace::story::Setting;
use crate::search::explore::{Cause, Problem};
use crate::search::machine::Cut;

/// For a file's line under `slc test`, as in `no run fails or gets stuck in 12 states`.
pub fn brief(surveyed: &Surveyed) -> String {
    match surveyed {
        Surveyed::Clean(survey) => {
            let which = if survey.cuts.is_empty() { "run" } else { "run that `assume` leaves" };
            format!("no {which} fails or gets stuck in {}", count(survey.states, "state"))
        }
        Surveyed::Problem(problem) | Surveyed::Remark(problem) => match problem {
            Problem::Limit(..) => "the search of all runs for errors and deadlock did not finish".into(),
            Problem::Run(run) if matches!(run.cause, Cause::Error(_)) => "a run fails".into(),
            Problem::Run(_) => "a run gets stuck".into(),
        },
    }
}

/// `node_bound` names the bound on nodes.
pub fn text(survey: &CompletedSurvey, node_bound: &str, setting: Setting) -> String {
    let mut lines = vec![format!(
        "No run of this program's {} has a run-time error or gets stuck, under any schedule, flip and choice ({}).",
        count(setting.program.procs, "process"),
        count(survey.states, "state")
    )];
    if !survey.all_finish {
        lines.push("Some process loops for ever, and was not checked for starvation.".into());
    }
    if !survey.cuts.is_empty() {
        lines.push(format!("{} This speaks of the others.", cuts(&survey.cuts, node_bound, setting)));
    }
    lines.join("\n")
}

/// There must be some.
pub fn cuts(cuts: &BTreeSet<Cut>, node_bound: &str, setting: Setting) -> String {
    let place = |cut: &Cut| match *cut {
        Cut::Assumption(span) => Some(setting.sources.place(span).to_string()),
        Cut::Nodes => None,
    };
    let places: Vec<String> = cuts.iter().filter_map(place).collect();
    let mut causes = Vec::new();
    if !places.is_empty() {
        causes.push(format!("by the `assume` at {}", list(&places, "and")));
    }
    if cuts.contains(&Cut::Nodes) {
        causes.push(format!("by {node_bound}"));
    }
    format!("Some runs were cut {}.", causes.join(", and "))
}
