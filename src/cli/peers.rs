//! `--hosts` and `--rank`.

use std::path::PathBuf;
use std::time::Duration;

use super::{flags, progress};
use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{File, Origin, Sources};
use crate::base::{encoding, limits};
use crate::driver::verify::VerifyRequest;
use crate::front::compile::{Checked, Rejection};
use crate::search::cluster::{self, Cluster, Refusal, Terms, hosts};

#[derive(clap::Args)]
#[command(next_help_heading = "Several machines")]
pub struct Peers {
    /// Share the search among the processes that this file lists, one `host:port` a line
    #[arg(long, value_name = "FILE", requires = "rank")]
    hosts: Option<PathBuf>,
    /// Be the process on that file's K-th line, from 0; rank 0 reports
    #[arg(long, value_name = "K", requires = "hosts")]
    rank: Option<usize>,
    /// How long to wait for the others to start
    #[arg(long, value_name = "SECONDS", requires = "hosts", default_value = "10", value_parser = flags::seconds)]
    wait: Duration,
}

impl Peers {
    pub fn reports(&self) -> bool {
        self.rank.is_none_or(|rank| rank == 0)
    }

    /// Waits for the other processes, if there are any. The inner error is a limit that ends the command.
    pub fn join(
        &self,
        checked: &Checked,
        request: &VerifyRequest,
        budget: &Budget,
    ) -> Result<Result<Option<Cluster>, Limit>, Rejection> {
        let (Some(path), Some(rank)) = (&self.hosts, self.rank) else { return Ok(Ok(None)) };
        let text = encoding::read(path, limits::SOURCE_BYTES).map_err(Diagnostic::unplaced)?.text;
        let mut sources = Sources::default();
        let id = sources.add(File::new(path.display().to_string(), Origin::Disk(path.clone()), text));
        let hosts = hosts::parse(id, &sources, rank).map_err(|error| Rejection { sources, errors: vec![error] })?;
        let mut terms = terms(checked, request, budget);
        terms.push(("their lists of hosts".into(), Vec::from_iter(hosts.iter().map(|host| &host.name[..])).join(" ")));
        let join = || Cluster::join(cluster::listen(&hosts[rank])?, &hosts, rank, terms, self.wait, budget);
        match progress::supervise(budget, join) {
            Ok(cluster) => Ok(Ok(Some(cluster))),
            Err(Refusal::Limit(limit)) => Ok(Err(limit)),
            Err(Refusal::Usage(why)) => Err(Diagnostic::unplaced(why).into()),
        }
    }
}

/// All that steers the work. Threads, limits on time and memory, and the form of the output may differ between the processes.
fn terms(checked: &Checked, request: &VerifyRequest, budget: &Budget) -> Terms {
    let VerifyRequest { constants, clients, only, also, nodes, cluster: _ } = request;
    let written = checked.sources.files().filter(|file| matches!(file.origin, Origin::Disk(_)));
    let module = &checked.sources.file(Sources::MAIN).origin;
    let terms = [
        ("their builds of slc", format!("{} {}", env!("CARGO_PKG_VERSION"), env!("SLC_DIGEST"))),
        (
            "their programs",
            format!(
                "{:?}",
                (
                    Vec::from_iter(written.map(|file| &file.text)),
                    Some(module).filter(|it| !matches!(it, Origin::Disk(_)))
                )
            ),
        ),
        ("`--object`", format!("{:?}", checked.subject())),
        ("`-D`", format!("{constants:?}")),
        ("`--procs`, `--calls` or `--values`", format!("{clients:?}")),
        ("the verdicts that they ask for", format!("{only:?} {also:?}")),
        ("`--nodes`", format!("{nodes:?}")),
        ("`--no-reduce`", budget.reduces.to_string()),
        ("`--max-states`", format!("{:?}", budget.max_states)),
    ];
    terms.map(|(part, text)| (part.into(), text)).into()
}
