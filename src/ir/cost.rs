//! What a query can count: accesses, or only those that are remote memory references.
//!
//! Which processes have a valid copy of an object is state that no process can read, and that only such a query needs. So
//! a program keeps it only while it is `watching` for one: as a bit for each process that is counted, in some more words
//! at the end of each object's state. No other process's copy bears on the count, since it is never the reason that
//! someone else's access is remote.

use std::ops::Range;

use super::ids::ProcessId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cost {
    Steps,
    /// With caches that are written through.
    Rmrs,
    /// In distributed shared memory.
    DsmRmrs,
}

/// The accesses of some processes that have a cost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Count {
    pub cost: Cost,
    pub processes: Range<usize>,
}

/// For each model, the processes whose remote accesses are told from the others, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Watch {
    pub cached: Vec<ProcessId>,
    pub distributed: Vec<ProcessId>,
}

/// In which models an access is remote. It is in none that does not watch its process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Remote {
    pub cached: bool,
    pub distributed: bool,
}

impl Cost {
    pub const ALL: [Cost; 3] = [Cost::Steps, Cost::Rmrs, Cost::DsmRmrs];

    pub fn word(self) -> &'static str {
        match self {
            Cost::Steps => "steps",
            Cost::Rmrs => "rmrs",
            Cost::DsmRmrs => "dsm_rmrs",
        }
    }

    pub fn parse(word: &str) -> Option<Cost> {
        Cost::ALL.into_iter().find(|cost| cost.word() == word)
    }

    pub fn of_access(self, remote: Remote) -> u64 {
        u64::from(match self {
            Cost::Steps => true,
            Cost::Rmrs => remote.cached,
            Cost::DsmRmrs => remote.distributed,
        })
    }
}

impl Watch {
    /// How many words follow the state of each object.
    #[inline]
    pub fn words(&self) -> usize {
        self.cached.len().div_ceil(i64::BITS as usize)
    }

    #[inline]
    pub fn is_idle(&self) -> bool {
        self.cached.is_empty() && self.distributed.is_empty()
    }

    /// Brings the copies at the end of an object's state up to date with an access.
    pub fn access(&self, state: &mut [i64], process: ProcessId, only_reads: bool, is_home: bool) -> Remote {
        let first = state.len() - self.words();
        let copies = &mut state[first..];
        let own = self
            .cached
            .binary_search(&process)
            .ok()
            .map(|bit| (bit / i64::BITS as usize, 1 << (bit as u32 % i64::BITS)));
        if !only_reads {
            copies.fill(0);
        }
        let cached = own.is_some_and(|(word, bit)| copies[word] & bit == 0);
        own.into_iter().for_each(|(word, bit)| copies[word] |= bit);
        Remote { cached, distributed: !is_home && self.distributed.binary_search(&process).is_ok() }
    }
}
