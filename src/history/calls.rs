//! The calls on one object, in the terms of its type.

use super::values::{Order, Spelling};
use crate::ir::spec::{CallId, ResponseId, Spec};

/// Positions are in one order of all the history's events.
#[derive(Clone, Copy, Debug)]
pub struct TimedCall {
    pub id: CallId,
    pub invoked: usize,
    /// `None` if it may take effect at any time after its invocation, or never.
    pub returned: Option<(usize, Expected)>,
    /// The number of the drain of which this is one removal. Those that have an answer take effect in the order of
    /// their invocations, and one without an answer may take effect any number of times.
    pub drain: Option<u32>,
}

/// The response that a call must get.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expected {
    Exactly(ResponseId),
    /// The same up to the order within sets, which this place in `History::orders` gives.
    Like(ResponseId, u32),
    /// The history does not record it.
    Anything,
}

pub struct History<'a> {
    pub spec: Spec<'a>,
    /// In the order of their invocations.
    pub calls: Vec<TimedCall>,
    pub origins: Vec<CallOrigin>,
    /// The calls that are known to have had no effect.
    pub failed: Vec<(TimedCall, CallOrigin)>,
    pub orders: Vec<Order>,
    pub spelling: Spelling,
}

#[derive(Clone, Copy)]
pub struct CallOrigin {
    pub process: u32,
    /// The lines on which the call is invoked and answered, if it comes from a file.
    pub lines: Option<(u32, Option<u32>)>,
}

impl TimedCall {
    pub fn unanswered(id: CallId, invoked: usize) -> TimedCall {
        TimedCall { id, invoked, returned: None, drain: None }
    }

    /// Whether the two are removals of one drain.
    pub fn shares_drain(&self, other: &TimedCall) -> bool {
        self.drain.is_some() && self.drain == other.drain
    }

    /// The position of its return, or one after all others.
    pub fn end(&self) -> usize {
        self.returned.map_or(usize::MAX, |(position, _)| position)
    }

    pub fn expected(&self) -> Option<Expected> {
        self.returned.map(|(_, expected)| expected)
    }
}

impl<'a> History<'a> {
    pub fn new(spec: Spec<'a>) -> History<'a> {
        let (calls, origins, failed, orders, spelling) = Default::default();
        History { spec, calls, origins, failed, orders, spelling }
    }

    /// The number of calls that were made, among which a drain is one.
    pub fn calls_made(&self) -> usize {
        self.calls.chunk_by(TimedCall::shares_drain).count()
    }
}
