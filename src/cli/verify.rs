//! `slc verify`.

use std::path::PathBuf;

use super::console::Console;
use super::flags::{Clients, Defines, Format, Search};
use super::pictures::Pictures;
use super::schedules;
use crate::driver::verify::VerifyRequest;
use crate::driver::{self, input};
use crate::front::compile::Rejection;
use crate::report::json::errors::Category;
use crate::report::json::verification::VerificationJson;
use crate::report::verification::VerificationReport;

#[derive(clap::Args)]
pub struct Arguments {
    pub file: PathBuf,
    #[command(flatten)]
    defines: Defines,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    pub pictures: Pictures,
    #[command(flatten)]
    clients: Clients,
    #[command(flatten)]
    search: Search,
}

pub fn verify(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let budget = arguments.search.budget();
    let checked = input::open(&arguments.file, arguments.clients.object.as_deref())?;
    let request = VerifyRequest { constants: arguments.defines.defines.clone(), clients: arguments.clients.bounds() };
    let verified = driver::verify::verify(&checked, &request, &budget, console)?;

    let report = VerificationReport::new(&verified, schedules::keep);
    console.say(&report.text());
    console.record(|| VerificationJson::new(&report));
    console.draw(|page| report.draw(page));
    for warning in report.warnings() {
        console.warn(&warning, &checked.sources);
    }
    console.verification_problem(&verified.verification, &verified.compiled);
    console.claims(&verified.judgements, &verified.compiled);
    for fault in &verified.unannounced {
        console.error(Category::FalseVerdict, &report.unannounced(fault), &checked.sources);
    }
    console.conclude(verified.outcome());
    Ok(())
}
