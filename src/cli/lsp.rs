//! `slc lsp`.

use super::console::Status;
use super::{Console, Outcome};
use crate::base::diagnostic::Diagnostic;
use crate::editor::server;

#[derive(clap::Args)]
pub struct Arguments {
    /// Changes nothing; some editors always pass it
    #[arg(long)]
    stdio: bool,
}

pub fn lsp(console: &mut Console) -> Outcome {
    let was_shut_down =
        server::serve().map_err(|error| Diagnostic::unplaced(format!("cannot write to the editor: {error}")))?;
    if !was_shut_down {
        // The protocol asks for this status.
        console.worsen(Status::Failed);
    }
    Ok(())
}
