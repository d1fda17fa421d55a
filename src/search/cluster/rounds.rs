//! The rounds in which the processes of a cluster exchange messages, and how they end.

use std::cell::{OnceCell, RefCell};
use std::mem::ManuallyDrop;
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::dataflow::{Contents, Dataflow, Parcel};
use super::hosts::Host;
use super::link::PeerLink;
use super::rendezvous::{self, Refusal, Terms};
use super::wire;
use crate::base::budget::{Budget, Limit};

/// A process that waits looks at its budget this often.
const POLL: Duration = Duration::from_millis(20);
/// A farewell is given this long to get out, and to arrive.
const GRACE: Duration = Duration::from_millis(300);

/// One process's membership of a cluster. All the processes must take the same rounds, in the same order.
pub struct Cluster {
    /// The rank is this process's number, counted from 0 in the order of the file of hosts.
    pub rank: usize,
    /// This holds the name of each rank in a message to the user.
    names: Vec<String>,
    /// Closing the dataflow would wait for every peer, so it lasts as long as the process.
    dataflow: RefCell<ManuallyDrop<Dataflow>>,
    budget: Budget,
    bytes_sent: Arc<AtomicU64>,
    /// This limit has ended this process's part. No round follows it.
    setback: OnceCell<Limit>,
}

/// A message for each rank, or from each.
pub type Mail = Vec<Vec<u32>>;

impl Cluster {
    /// Waits for the other processes. From then on, the loss of one is a limit of `budget`.
    pub fn join(
        listener: TcpListener,
        hosts: &[Host],
        rank: usize,
        terms: Terms,
        wait: Duration,
        budget: &Budget,
    ) -> Result<Cluster, Refusal> {
        let streams = rendezvous::meet(listener, hosts, rank, terms, wait, budget)?;
        let names = Vec::from_iter(hosts.iter().enumerate().map(|(rank, host)| format!("rank {rank} ({})", host.name)));
        let bytes_sent = Arc::<AtomicU64>::default();
        let link = |(stream, name): (Option<_>, &String)| {
            stream.map(|stream| PeerLink::new(stream, name, budget.lost_peer(), bytes_sent.clone())).transpose()
        };
        let links = streams.into_iter().zip(&names).map(link).collect::<Result<_, _>>();
        let dataflow = links.and_then(|links| Dataflow::new(links, rank));
        let dataflow =
            dataflow.map_err(|error| Refusal::Limit(Limit::Peer(format!("cannot join the others: {error}"))))?;
        let dataflow = RefCell::new(ManuallyDrop::new(dataflow));
        Ok(Cluster { rank, names, dataflow, budget: budget.clone(), bytes_sent, setback: OnceCell::new() })
    }

    /// Counts the processes of the cluster.
    pub fn size(&self) -> usize {
        self.names.len()
    }

    /// Gives an empty message for each rank.
    pub fn blank_mail(&self) -> Mail {
        vec![Vec::new(); self.size()]
    }

    /// Takes one round: sends each rank its message of `mail`, and gives the message that each rank sent here.
    pub fn exchange(&self, mut mail: Mail) -> Result<Mail, Limit> {
        if let Some(limit) = self.setback.get() {
            return Err(limit.clone());
        }
        let mut received = self.blank_mail();
        received[self.rank] = std::mem::take(&mut mail[self.rank]);
        let mut dataflow = self.dataflow.borrow_mut();
        let round = dataflow.round();
        let messages = mail.into_iter().enumerate().filter(|(_, numbers)| !numbers.is_empty());
        dataflow.send(messages.map(|(to, numbers)| {
            let contents = Contents::Numbers(wire::encode(&numbers));
            Parcel { from: self.rank, to, round, contents }
        }));
        dataflow.end_round();
        while !dataflow.is_round_complete() {
            dataflow.work(POLL);
            if !dataflow.is_round_complete() {
                if let Some(limit) = farewell(&dataflow) {
                    return Err(limit);
                }
                self.budget.check_clock()?;
            }
        }
        for Parcel { from, contents, .. } in dataflow.inbox.borrow_mut().extract_if(.., |it| it.round == round) {
            match contents {
                Contents::Numbers(bytes) => received[from] = wire::decode(&bytes),
                Contents::Farewell(why) => return Err(Limit::Peer(why)),
            }
        }
        Ok(received)
    }

    /// Takes a round in which each process sends one message to all, and gives the message of each rank.
    pub fn gather(&self, message: Vec<u32>) -> Result<Mail, Limit> {
        self.exchange(vec![message; self.size()])
    }

    /// Takes a round that adds up some counts over all the processes.
    pub fn sum<const N: usize>(&self, counts: [usize; N]) -> Result<[usize; N], Limit> {
        let halves = counts.into_iter().flat_map(|count| [count as u32, (count as u64 >> 32) as u32]);
        let all = self.gather(halves.collect())?;
        let count = |halves: &[u32]| (u64::from(halves[1]) << 32 | u64::from(halves[0])) as usize;
        Ok(std::array::from_fn(|at| all.iter().map(|message| count(&message[2 * at..])).sum()))
    }

    /// Ends this process's part, since the others may not have met the same limit. Gives the limit to report.
    pub fn leave(&self, limit: Limit) -> Limit {
        let say_farewell = || {
            let mut dataflow = self.dataflow.borrow_mut();
            let started = Instant::now();
            // A peer that has gone may have said why.
            while matches!(limit, Limit::Peer(_)) && farewell(&dataflow).is_none() && started.elapsed() < GRACE {
                dataflow.work(POLL);
            }
            let limit = match limit {
                Limit::Peer(_) => farewell(&dataflow).unwrap_or(limit),
                own => own,
            };
            let why = self.sentence(&limit);
            let round = dataflow.round();
            let started = Instant::now();
            let parcel = |to| Parcel { from: self.rank, to, round, contents: Contents::Farewell(why.clone()) };
            dataflow.send((0..self.size()).map(parcel));
            dataflow.end_round();
            while started.elapsed() < GRACE {
                dataflow.work(POLL);
            }
            limit
        };
        self.setback.get_or_init(say_farewell).clone()
    }

    /// Checks that every process has come to the end of its work, and gives the bytes that all have sent.
    pub fn finish(&self) -> Result<usize, Limit> {
        let sent = self.bytes_sent.load(Ordering::Relaxed) as usize;
        // A process whose time is up may have cut its work short.
        let [sent] = self.budget.check_clock().and_then(|()| self.sum([sent])).map_err(|limit| self.leave(limit))?;
        // No process may exit until all have seen that round end. One that has seen this round end knows that they have.
        let _ = self.gather(Vec::new());
        Ok(sent)
    }

    /// Words a limit of this process for the others to report.
    fn sentence(&self, limit: &Limit) -> String {
        let what = match limit {
            Limit::Peer(why) => return why.clone(),
            Limit::Time(_) => "has reached its time limit".into(),
            Limit::Memory(bytes) => format!("has reached its memory limit of {} MB", bytes >> 20),
            Limit::States(_) => "has reached the limit on states".into(),
            Limit::Capacity(what) => format!("cannot handle {what}"),
            Limit::Interrupted => "was interrupted".into(),
        };
        format!("{} {what}", self.names[self.rank])
    }
}

/// Gives the reason of a peer that has stopped, if its farewell has arrived.
fn farewell(dataflow: &Dataflow) -> Option<Limit> {
    dataflow.inbox.borrow().iter().find_map(|parcel| match &parcel.contents {
        Contents::Farewell(why) => Some(Limit::Peer(why.clone())),
        Contents::Numbers(_) => None,
    })
}
