//! Checks a graph that a cluster holds.
//!
//! The cluster only finds out whether a verdict holds and, if not, a few edges that show it. Every process then has
//! those as a small graph, the *excerpt*, and the local checkers make the witness from that, as they would from the
//! whole.
//!
//! So all that defines a verdict is shared with one machine: the order of the checkers, the linearizers and their
//! rules, the positions of the game, and the restrictions on an endless run. Only the fixed points are computed
//! otherwise, since they must go in rounds. `game`, `positions` and `cycles` each say why the local code would not do.

mod cycles;
mod game;
mod messages;
mod positions;
mod progress;
mod safety;

pub use self::progress::cluster_can_refute;
use self::safety::DistributedCheckers;
use super::check::request::{Check, CheckResult};
use crate::search::cluster::Cluster;
use crate::search::explore::Shard;

/// Checks the graph of which this process holds the shard. Every process of the cluster must ask the same.
pub fn check(check: &Check, shard: &Shard, cluster: &Cluster) -> CheckResult {
    let checkers = DistributedCheckers { shard, cluster, near_positions: check.near_positions };
    let mut result = CheckResult::default();
    for object in check.program.objects() {
        let subject = check.subject(&shard.graph, object);
        result.add(super::safety::check(check, subject, &checkers));
        if result.limit.is_some() {
            return result;
        }
    }
    result.limit = progress::check(check, shard, cluster, &mut result).err();
    result
}
