//! `slc check`.

use std::path::PathBuf;

use serde_json::json;

use super::arguments::Defines;
use super::{Console, Outcome};
use crate::front::compile::Checked;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    defines: Defines,
    /// Take a compiler warning for an error, with exit status 2
    #[arg(long)]
    deny_warnings: bool,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

pub fn check(arguments: &Arguments, console: &mut Console) -> Outcome {
    let mut files = Vec::new();
    for file in &arguments.files {
        let outcome = Checked::open(file).and_then(|checked| {
            let compiled = checked.compile(&arguments.defines.defines)?;
            console.compiler_warnings(&compiled);
            if arguments.deny_warnings { compiled.deny_warnings() } else { Ok(()) }
        });
        match &outcome {
            Ok(()) => console.say(&format!("{}: no errors\n", file.display())),
            Err(rejection) => console.reject(rejection),
        }
        files.push(json!({"file": file.display().to_string(), "ok": outcome.is_ok()}));
    }
    console.record(|| json!({"files": files}));
    Ok(())
}
