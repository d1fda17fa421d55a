//! A cluster of threads on the loopback address.

use std::net::TcpListener;
use std::time::Duration;

use super::hosts::Host;
use super::rounds::Cluster;
use crate::base::budget::{Budget, Limit};

/// Does the same work on each rank, and gives what each found.
pub fn on_each_rank<T: Send>(size: usize, work: impl Fn(&Cluster) -> T + Sync) -> Vec<T> {
    let listeners = Vec::from_iter((0..size).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
    let addresses = listeners.iter().map(|listener| listener.local_addr().unwrap());
    let hosts = Vec::from_iter(addresses.map(|address| Host { name: address.to_string(), addresses: vec![address] }));
    let run = |rank, listener: TcpListener| {
        listener.set_nonblocking(true).unwrap();
        let joined = Cluster::join(listener, &hosts, rank, Vec::new(), Duration::from_secs(60), &Budget::default());
        let cluster = joined.ok().expect("the ranks meet");
        let found = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&cluster)));
        let found = found.unwrap_or_else(|panic| {
            cluster.leave(Limit::Interrupted);
            std::panic::resume_unwind(panic)
        });
        cluster.finish().unwrap();
        found
    };
    std::thread::scope(|scope| {
        let start = |(rank, listener)| {
            std::thread::Builder::new().stack_size(64 << 20).spawn_scoped(scope, move || run(rank, listener)).unwrap()
        };
        let ranks = Vec::from_iter(listeners.into_iter().enumerate().map(start));
        ranks.into_iter().map(|rank| rank.join().unwrap()).collect()
    })
}
