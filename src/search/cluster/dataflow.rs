//! The one timely dataflow of a process: it routes parcels to their ranks, and tells when all of a round have arrived.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::{Exchange, Input, Operator, Probe};
use timely::dataflow::{InputHandleVec, ProbeHandle};
use timely::worker::{Config, Worker};

use super::link::PeerLink;

/// What one process sends to another in one round.
#[derive(Clone, Serialize, Deserialize)]
pub struct Parcel {
    /// This is the rank of the sender.
    pub from: usize,
    /// This is the rank of the receiver.
    pub to: usize,
    /// This is the round in which the parcel was sent.
    pub round: u64,
    /// The contents are a message, or the news that the sender has stopped.
    pub contents: Contents,
}

/// What a parcel carries.
#[derive(Clone, Serialize, Deserialize)]
pub enum Contents {
    /// These bytes are the numbers of a message, as `wire::encode` writes them.
    Numbers(#[serde(with = "serde_bytes")] Vec<u8>),
    /// The sender has stopped for good, and this sentence says why.
    Farewell(String),
}

/// One process's end of the dataflow. A round is one of timely's timestamps.
pub struct Dataflow {
    worker: Worker,
    input: InputHandleVec<u64, Parcel>,
    probe: ProbeHandle<u64>,
    /// These parcels have arrived, from this round and perhaps from the next.
    pub inbox: Rc<RefCell<Vec<Parcel>>>,
}

impl Dataflow {
    /// Starts the dataflow over `links`, which has a connection for every rank but this one.
    pub fn new(links: Vec<Option<PeerLink>>, rank: usize) -> io::Result<Dataflow> {
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), hooks.spill.clone());
        let (mut builders, threads) = initialize_networking_from_sockets(local, links, rank, 1, hooks)?;
        // Dropping this would join the threads, and one whose peer is gone never ends.
        std::mem::forget(threads);
        // A worker that waits must leave its core to the others. Without a clock, it would never park.
        let config = Config::default().idle_spin(Duration::ZERO);
        let allocator = Allocator::Tcp(builders.remove(0).build());
        let mut worker = Worker::new(config, allocator, Some(Instant::now()));
        let mut input = InputHandleVec::<u64, Parcel>::new();
        let probe = ProbeHandle::new();
        let inbox = Rc::new(RefCell::new(Vec::new()));
        let arrivals = Rc::clone(&inbox);
        worker.dataflow(|scope| {
            let routed = scope.input_from(&mut input).exchange(|parcel: &Parcel| parcel.to as u64);
            let received = routed.unary::<CapacityContainerBuilder<Vec<()>>, _, _, _>(Pipeline, "Inbox", |_, _| {
                move |parcels, _| parcels.for_each(|_, batch: &mut Vec<Parcel>| arrivals.borrow_mut().append(batch))
            });
            received.probe_with(&probe);
        });
        Ok(Dataflow { worker, input, probe, inbox })
    }

    /// Gives the round in which this process is sending.
    pub fn round(&self) -> u64 {
        *self.input.time()
    }

    /// Sends parcels in the current round.
    pub fn send(&mut self, parcels: impl Iterator<Item = Parcel>) {
        self.input.send_batch(&mut Vec::from_iter(parcels));
    }

    /// Tells the others that this process sends no more in the current round, and begins the next.
    pub fn end_round(&mut self) {
        self.input.advance_to(self.round() + 1);
    }

    /// Says whether every process has ended the round that this one ended last, and all its parcels are in.
    pub fn is_round_complete(&self) -> bool {
        !self.probe.less_than(self.input.time())
    }

    /// Moves parcels on, or waits up to `longest_wait` for some to arrive.
    pub fn work(&mut self, longest_wait: Duration) {
        self.worker.step_or_park(Some(longest_wait));
    }
}
