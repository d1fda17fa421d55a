//! The file that lists the processes of a cluster.

use std::net::{SocketAddr, ToSocketAddrs};

use crate::base::diagnostic::{Diagnostic, count};
use crate::base::source::{FileId, Sources, Span};

/// Where one process of a cluster listens.
#[derive(Clone, Debug)]
pub struct Host {
    /// The name is the `host:port` as the file has it.
    pub name: String,
    /// These are the addresses that the name resolves to.
    pub addresses: Vec<SocketAddr>,
}

/// Reads one `host:port` a line, in the order of the ranks. Blank lines, and what follows a `#`, do not count.
pub fn parse(id: FileId, sources: &Sources, rank: usize) -> Result<Vec<Host>, Diagnostic> {
    let file = sources.file(id);
    let mut hosts = Vec::<Host>::new();
    for (number, line) in (1..).zip(file.text.lines()) {
        let name = line.split('#').next().unwrap_or_default().trim();
        if name.is_empty() {
            continue;
        }
        let start = file.line_start(number) + line.len() - line.trim_start().len();
        let error = |title: String| Diagnostic::new(Span::new(id, start, start + name.len()), title).label("here");
        let has_port = name.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok_and(|port| port > 0));
        if !has_port {
            return Err(error("expected `host:port`".into()).help("write one on each line, as in `node1:7000`"));
        }
        let found = name.to_socket_addrs().map_err(|why| error(format!("cannot find `{name}`: {why}")))?;
        let addresses = Vec::from_iter(found);
        if addresses.iter().any(|address| address.ip().is_unspecified()) {
            return Err(
                error(format!("`{name}` names no one machine")).help("write the address at which the others reach it")
            );
        }
        if let Some(rank) = hosts.iter().position(|other| other.name == name) {
            return Err(error(format!("rank {rank} has this address too")).help("give each process a port of its own"));
        }
        hosts.push(Host { name: name.into(), addresses });
    }
    if hosts.len() > usize::from(u16::MAX) {
        return Err(Diagnostic::unplaced(format!("`{}` lists more processes than slc can join", file.name)));
    }
    if rank >= hosts.len() {
        let title = format!("there is no rank {rank}: `{}` lists {}", file.name, count(hosts.len(), "process"));
        return Err(Diagnostic::unplaced(title).help("ranks count from 0"));
    }
    Ok(hosts)
}
