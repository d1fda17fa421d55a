//! The clients that are sampled, round after round.
//!
//! Each setting goes round a list. The lengths of the lists have no common factor, so the rounds go through all their
//! combinations.

use super::sizes::{ClientBounds, ObjectTraits};
use crate::base::effort::MILLISECOND;
use crate::front::lower::{Calls, Client};

/// One round of sampling takes this much effort.
pub const ROUND_EFFORT: usize = 100 * MILLISECOND;
/// A search after a set-up may take this much effort.
pub const SETUP_EFFORT: usize = 1200 * MILLISECOND;

/// One round of random runs to make.
#[derive(Clone, Debug, PartialEq)]
pub struct SampleRound {
    /// The client to draw from, which never ends.
    pub client: Client,
    /// The most calls that each process makes in one run.
    pub most_calls: Vec<usize>,
    pub seed: u64,
    pub effort: usize,
}

/// One search to make, in which the first process begins with some calls that are drawn at random.
#[derive(Clone, Debug, PartialEq)]
pub struct SetupRound {
    /// The client to draw from, which never ends.
    pub client: Client,
    /// How many calls set the object up.
    pub length: usize,
    /// Whether those calls should add to the object.
    pub fills: bool,
    /// The calls that each process makes after the set-up. The first has the most.
    pub calls_after: Vec<usize>,
    pub seed: u64,
    pub effort: usize,
}

impl SampleRound {
    /// The round with this number, from 0, within what the user has fixed.
    pub fn numbered(round: usize, bounds: &ClientBounds, object: ObjectTraits) -> SampleRound {
        const PROCS: [usize; 5] = [3, 2, 4, 3, 5];
        const VALUES: [i64; 4] = [8, 2, 4, 3];
        /// The most calls of one process, and of each other.
        const CALLS: [(usize, usize); 3] = [(6, 6), (12, 3), (12, 12)];
        let values = if object.inspects_values { VALUES[round % VALUES.len()] } else { 4 };
        let client = endless_client(bounds, PROCS[round % PROCS.len()], values);
        let (one, others) = CALLS[round % CALLS.len()];
        let mut most_calls = vec![others; client.procs];
        most_calls[round / CALLS.len() % client.procs] = one;
        SampleRound { client, most_calls, seed: round as u64, effort: ROUND_EFFORT }
    }
}

impl SetupRound {
    /// The round with this number, from 0, within what the user has fixed.
    pub fn numbered(round: usize, bounds: &ClientBounds, object: ObjectTraits) -> SetupRound {
        const LENGTHS: [usize; 7] = [3, 2, 4, 3, 6, 2, 8];
        const PROCS: [usize; 3] = [3, 3, 2];
        const VALUES: [i64; 4] = [2, 2, 3, 2];
        const FILLS: [bool; 5] = [true, true, true, true, false];
        let values = if object.inspects_values { VALUES[round % VALUES.len()] } else { 3 };
        let client = endless_client(bounds, PROCS[round % PROCS.len()], values);
        let mut calls_after = vec![if client.procs == 2 { 2 } else { 1 }; client.procs];
        calls_after[0] = 2;
        SetupRound {
            client,
            length: LENGTHS[round % LENGTHS.len()],
            fills: FILLS[round % FILLS.len()],
            calls_after,
            seed: round as u64,
            effort: SETUP_EFFORT,
        }
    }
}

/// A client with so many processes and values, unless the user has fixed them.
fn endless_client(bounds: &ClientBounds, procs: usize, values: i64) -> Client {
    Client {
        procs: bounds.fixed_procs().unwrap_or(procs),
        calls: Calls::Any,
        values: bounds.values.clone().unwrap_or_else(|| (0..values).collect()),
    }
}
