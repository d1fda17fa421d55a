//! `slc verify`.

use std::path::PathBuf;

use super::arguments::{Clients, Defines, Search};
use super::console::{Status, supervise};
use super::pictures::Pictures;
use super::{Console, Outcome};
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::front::claim::Facts;
use crate::front::compile::{self, Checked, Compiled};
use crate::report::replay::Replay;
use crate::report::story::Setting;
use crate::report::verification::{Report, title};
use crate::verify::growth::{Growth, grow};
use crate::verify::{self, SAFETY, Verification};

#[derive(clap::Args)]
pub struct Arguments {
    pub file: PathBuf,
    #[command(flatten)]
    defines: Defines,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub pictures: Pictures,
    #[command(flatten)]
    clients: Clients,
    #[command(flatten)]
    search: Search,
}

pub fn verify(arguments: &Arguments, console: &mut Console) -> Outcome {
    let budget = arguments.search.budget();
    let (file, defines) = (compile::read(&arguments.file)?, &arguments.defines.defines);
    if let Some(object) = &arguments.clients.object {
        let checked = Checked::with_subject(file, "--object", object)?;
        checked.warnings.iter().for_each(|warning| console.warn(warning, &checked.sources));
        let growth = supervise(&budget, || grow(&checked, defines, &arguments.clients.sizes(), &budget))?;
        report(&growth.compiled, &growth.verification, Some(&growth), console);
    } else {
        let checked = Checked::new(file)?;
        let compiled = checked.compile(defines)?;
        console.compiler_warnings(&compiled);
        report(&compiled, &supervise(&budget, || verify::verify(&compiled, &|_, _| true, &budget))?, None, console);
    }
    Ok(())
}

fn report(compiled: &Compiled, verification: &Verification, generated: Option<&Growth>, console: &mut Console) {
    let setting = Setting::of(compiled, Objects::Implemented);
    let report = Report {
        verification,
        setting,
        generated,
        replay: Replay::new(compiled, Objects::Implemented, super::schedules::keep),
    };
    console.say(&report.text());
    console.record(|| report.json());
    console.draw(|page| report.draw(page));
    report.warnings().iter().for_each(|warning| console.warn(warning, compiled.sources()));
    if let Some(problem) = &verification.problem {
        console.problem_with(problem, Replay::of_problem(compiled, verification, super::schedules::keep), None);
    }
    let mut facts = Facts::default();
    verification.add_to(&mut facts);
    console.claims(&compiled.claims.iter().filter_map(|claim| facts.judge(claim)).collect::<Vec<_>>(), compiled);

    for object in &verification.objects {
        // A claim that announces the weakest fault announces those that follow from it.
        let Some(fault) = SAFETY.into_iter().find(|&verdict| object.fails(verdict)) else { continue };
        if !compiled.claims.iter().any(|claim| facts.announces(claim, &object.name, fault, &SAFETY)) {
            let what = if fault == SAFETY[2] { "has a wrong mark".into() } else { format!("is not {}", title(fault)) };
            let mut error = Diagnostic::unplaced(format!("`{}` {what}", object.name));
            error.help = generated
                .is_none()
                .then(|| format!("if that is known, say so with `expect !{}.{fault};`", object.name));
            console.error(Status::Failed, "false verdict", &error, compiled.sources());
        }
    }
}
