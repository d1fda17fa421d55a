//! What the check of a history found, as plain data.

use std::sync::Arc;

use crate::ir::spec::Possibility;
use crate::ir::{Value, Variables};

#[derive(Default)]
pub struct CheckedHistory {
    pub calls: usize,
    pub processes: usize,
    /// The first calls or, if there is a violation, those that lead up to it. With keys, they are those of one key.
    pub excerpt: Vec<Described>,
    /// Without a violation, an order of the excerpt as far as it goes, if one is soon found.
    pub order: Vec<Described>,
    /// On request and without a violation, an order of all the calls that take effect, each with its key.
    pub linearization: Option<Vec<(Option<Arc<str>>, Described)>>,
    /// With keys, that of the first key that fails.
    pub violation: Option<Violation>,
    pub keys: Option<Keys>,
    pub warnings: Vec<String>,
}

/// Keys are as the file writes them, in the order in which it first does.
#[derive(Default)]
pub struct Keys {
    pub count: usize,
    pub failed: Vec<String>,
    pub undecided: Vec<String>,
}

pub struct Violation {
    /// If only some calls are looked at, how many. The others have other values, and cannot make up for these.
    pub among: Option<usize>,
    /// The end of an order that explains everything before the stuck call returns, with the responses it implies.
    pub order: Vec<Described>,
    /// How many calls that order has in all.
    pub ordered: usize,
    pub stuck: Described,
    /// The other calls that are open when the stuck one returns, and are not in the order.
    pub open: Vec<Described>,
    /// What the type does with the stuck call: wherever it is placed if `is_exhaustive`, and else after the order.
    pub possible: Vec<Possibility>,
    pub is_exhaustive: bool,
    /// A call that failed, and is the only source of a value that the stuck call returns.
    pub failed_source: Option<Described>,
    /// How many unanswered removals are not looked at, because other values need them.
    pub spent_removals: usize,
    pub nil_reads: Option<NilReads>,
    /// Whether the stuck call is one of the removals of a drain.
    pub is_in_drain: bool,
}

/// The part that reads of `nil` play in a violation.
#[derive(Clone, Copy, PartialEq)]
pub enum NilReads {
    /// The calls on the object are linearizable without them.
    OnlyCause,
    /// The stuck call is one, and there may be other faults.
    Stuck,
}

/// A call as people read it.
#[derive(Clone, PartialEq)]
pub struct Described {
    pub process: String,
    pub op: Arc<str>,
    pub args: Vec<Value>,
    pub response: Option<Value>,
    /// Positions in the order of the history's events.
    pub invoked: usize,
    pub returned: Option<usize>,
    pub lines: Option<(usize, Option<usize>)>,
    /// In an order that is not too long, the type's state after it.
    pub state: Option<Variables>,
}
