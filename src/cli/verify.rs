//! `slc verify`.

use std::path::PathBuf;

use super::console::Console;
use super::flags::{self, ClientFlags, Defines, Format, SearchFlags};
use super::peers::Peers;
use super::pictures::Pictures;
use super::reasons::Reasons;
use super::{outputs, schedules};
use crate::base::diagnostic::count;
use crate::base::model::Verdict;
use crate::base::property::{Operations, Property};
use crate::driver::verify::VerifyRequest;
use crate::driver::{self, Outcome, input};
use crate::front::compile::Rejection;
use crate::report::common::problem;
use crate::report::json::errors::Category;
use crate::report::json::verification::VerificationJson;
use crate::report::verify::gravity::Shown;
use crate::report::verify::status;
use crate::report::verify::summary::VerificationReport;
use crate::search::explore::Problem;

#[derive(clap::Args)]
pub struct Arguments {
    pub file: PathBuf,
    #[command(flatten)]
    defines: Defines,
    /// Decide only this verdict, stop at the first that is false, and fail on it (may be repeated)
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = flags::property())]
    verdict: Vec<Property>,
    /// Also decide decisive linearizability
    #[arg(long)]
    decisive: bool,
    /// Also decide strong linearizability for just these operations (may be repeated)
    #[arg(long, value_name = "OP,…", value_parser = flags::operations)]
    strong_for: Vec<Operations>,
    /// Cut every run at the step after which more than K nodes can be reached
    #[arg(long, value_name = "K")]
    nodes: Option<usize>,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    pub pictures: Pictures,
    #[command(flatten)]
    reasons: Reasons,
    #[command(flatten)]
    clients: ClientFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    peers: Peers,
}

pub fn verify(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let (budget, reports) = (arguments.search.budget(), arguments.peers.reports());
    if !reports {
        console.keep_quiet();
    }
    outputs::check(&Vec::from_iter(arguments.pictures.files().chain(arguments.reasons.files())), [&arguments.file])?;
    arguments.reasons.files().try_for_each(|output| output.check_folder())?;
    let checked = input::open(&arguments.file, arguments.clients.object.as_deref())?;
    let decisive = arguments.decisive.then_some(Verdict::DecisivelyLinearizable.into());
    let request = VerifyRequest {
        constants: arguments.defines.defines.clone(),
        clients: arguments.clients.bounds()?,
        only: arguments.verdict.clone(),
        also: decisive.into_iter().chain(arguments.strong_for.iter().cloned().map(Property::StrongFor)).collect(),
        nodes: arguments.nodes,
        cluster: None,
    };
    let cluster = match arguments.peers.join(&checked, &request, &budget)? {
        Ok(cluster) => cluster,
        Err(limit) => {
            console.error(Category::Limit, &problem::limit_reached(&limit, &budget.progress()), &checked.sources);
            console.conclude(Outcome::of_limit(&limit));
            return Ok(());
        }
    };
    let request = VerifyRequest { cluster: cluster.as_ref(), ..request };
    let verified = driver::verify::verify(&checked, &request, &budget, console)?;
    if !reports {
        if let Some(Problem::Limit(..)) = verified.own.problem {
            console.verification_problem(&verified.own);
        }
        console.conclude(verified.outcome());
        return Ok(());
    }

    let reports: Vec<_> =
        verified.parts().map(|part| (part, VerificationReport::new(part, &verified.named, schedules::keep))).collect();
    let has_false_claim = verified.judgements.iter().any(|judgement| judgement.holds == Some(false));
    let shown = if has_false_claim { Shown::Everything } else { Shown::Faults };
    let texts = reports.iter().map(|(_, report)| report.text(shown, console.screen)).filter(|text| !text.is_empty());
    console.say_colored(&Vec::from_iter(texts).join("\n"));
    if let Some((cluster, bytes)) = cluster.as_ref().zip(verified.bytes_sent) {
        let (processes, bytes) = (count(cluster.size(), "process"), count(bytes, "byte"));
        console.say(&format!("\nThe work was shared among {processes}, which sent {bytes}.\n"));
    }
    console.record(|| VerificationJson::new(&verified, schedules::keep));
    for (part, report) in &reports {
        console.draw(|page| report.draw(page));
        for warning in report.warnings() {
            console.warn(&warning, &checked.sources);
        }
        console.verification_problem(part);
    }
    console.claims(&verified.judgements, &verified.own.compiled);
    for fault in &verified.unannounced {
        let (_, report) = &reports[fault.part];
        console.error(Category::FalseVerdict, &report.unannounced(fault), &checked.sources);
    }
    console.conclude(verified.outcome());
    // The other processes have left by now, which the budget that they shared takes for a limit.
    let budget = if cluster.is_some() { arguments.search.budget() } else { budget };
    arguments.reasons.write(&verified, &budget, console)?;
    console.explain_status(|outcome| status::line(&verified, &arguments.verdict, outcome));
    Ok(())
}
