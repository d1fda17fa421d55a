//! Connects each process to every other, and checks that all were asked the same.
//!
//! timely can open its own sockets, but then waits for ever for a peer, and prints to standard output meanwhile.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::hosts::Host;
use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::list;

const GREETING: &[u8; 8] = b"slc peer";
const LONGEST_HELLO: u64 = 1 << 26;
const RETRY: Duration = Duration::from_millis(20);
/// The longest that one attempt to connect, or one read of a hello, may take.
const PATIENCE: Duration = Duration::from_secs(2);

/// What every process must have been given alike: for each part, its name and its text.
pub type Terms = Vec<(String, String)>;

/// The reason that a process could not join its cluster.
pub enum Refusal {
    /// This process was started wrongly, or unlike another.
    Usage(String),
    /// A peer did not arrive or could not be joined, or the budget ran out during the wait.
    Limit(Limit),
}

/// What each side of a new connection tells the other.
#[derive(Serialize, Deserialize)]
struct Hello {
    rank: usize,
    terms: Terms,
}

/// Gives a stream for every rank but this one. Each process listens for the higher ranks, and calls the lower.
pub fn meet(
    listener: TcpListener,
    hosts: &[Host],
    rank: usize,
    terms: Terms,
    wait: Duration,
    budget: &Budget,
) -> Result<Vec<Option<TcpStream>>, Refusal> {
    let own = &Hello { rank, terms };
    let started = Instant::now();
    let is_waiting = || started.elapsed() < wait && budget.check_clock().is_ok();
    let met = Mutex::new(Vec::from_iter(hosts.iter().map(|_| None)));
    let lock = || met.lock().unwrap_or_else(PoisonError::into_inner);
    let admit = |stream: TcpStream, is_expected: &dyn Fn(usize) -> bool| {
        if let Ok(hello) = greet(&stream, own)
            && is_expected(hello.rank)
        {
            lock()[hello.rank].get_or_insert((stream, hello.terms));
        }
    };
    std::thread::scope(|scope| {
        for (lower, host) in hosts.iter().enumerate().take(rank) {
            scope.spawn(move || {
                while lock()[lower].is_none() && is_waiting() {
                    match host.addresses.iter().find_map(|address| TcpStream::connect_timeout(address, PATIENCE).ok()) {
                        Some(stream) => admit(stream, &|rank| rank == lower),
                        None => std::thread::sleep(RETRY),
                    }
                }
            });
        }
        while lock()[rank + 1..].iter().any(Option::is_none) && is_waiting() {
            match listener.accept() {
                // A stranger that says nothing must not hold up the peers.
                Ok((stream, _)) => _ = scope.spawn(move || admit(stream, &|it| (rank + 1..hosts.len()).contains(&it))),
                Err(_) => std::thread::sleep(RETRY),
            }
        }
    });

    let met = met.into_inner().unwrap_or_else(PoisonError::into_inner);
    let name = |rank: usize| format!("rank {rank} ({})", hosts[rank].name);
    for (other, peer) in met.iter().enumerate() {
        let Some((_, terms)) = peer else { continue };
        if let Some((part, _)) = own.terms.iter().find(|term| !terms.contains(term)) {
            return Err(Refusal::Usage(format!("{} and {} differ in {part}", name(other), name(rank))));
        }
    }
    let missing = Vec::from_iter((0..hosts.len()).filter(|&other| other != rank && met[other].is_none()).map(name));
    if !missing.is_empty() {
        let late = format!(
            "{} did not arrive within {} s; `--wait` sets another time",
            list(&missing, "and"),
            wait.as_secs_f64()
        );
        return Err(Refusal::Limit(budget.check_clock().err().unwrap_or(Limit::Peer(late))));
    }
    Ok(met.into_iter().map(|peer| peer.map(|(stream, _)| stream)).collect())
}

/// Opens the one port that this process listens on.
pub fn listen(host: &Host) -> Result<TcpListener, Refusal> {
    let listener = TcpListener::bind(&host.addresses[..]).and_then(|it| it.set_nonblocking(true).map(|()| it));
    listener.map_err(|error| Refusal::Usage(format!("cannot listen on `{}`: {error}", host.name)))
}

/// Exchanges hellos over a new connection. Both sides speak at once, so the writing has a thread of its own, lest two
/// long hellos fill the buffers.
fn greet(mut stream: &TcpStream, own: &Hello) -> io::Result<Hello> {
    stream.set_nonblocking(false)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let text = serde_json::to_vec(own)?;
    let hello = std::thread::scope(|scope| {
        scope.spawn(move || stream.write_all(&[&GREETING[..], &(text.len() as u64).to_le_bytes(), &text].concat()));
        let mut greeting = [0; 8];
        let mut length = [0; 8];
        let mut text = Vec::new();
        stream.read_exact(&mut greeting)?;
        stream.read_exact(&mut length)?;
        if greeting != *GREETING {
            return Err(io::Error::from(io::ErrorKind::InvalidData));
        }
        stream.take(u64::from_le_bytes(length).min(LONGEST_HELLO)).read_to_end(&mut text)?;
        Ok(serde_json::from_slice(&text)?)
    })?;
    stream.set_read_timeout(None)?;
    stream.set_write_timeout(None)?;
    Ok(hello)
}
