//! Several processes that share one search, on timely dataflow.
//!
//! All of them run the same code, and work in rounds: each sends some numbers to each, and then waits for what the
//! others have sent. Whatever steers the work is first agreed in this way, so all take the same turns. Only a limit can
//! part them, and the process that meets one says farewell, which ends every other's round with an error.

mod backlog;
mod dataflow;
pub mod hosts;
mod link;
mod rendezvous;
mod rounds;
#[cfg(test)]
pub mod testing;
pub mod wire;

pub use self::backlog::Backlog;
pub use self::rendezvous::{Refusal, Terms, listen};
pub use self::rounds::{Cluster, Mail};
