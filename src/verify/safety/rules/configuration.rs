//! All that matters of an order of calls to what can follow it.
//!
//! `Configuration::invoke`, `after` and `complete` are the only steps by which a configuration changes, for every
//! verdict.

use smallvec::SmallVec;

use super::observation::Observation;
use crate::ir::spec::{Answer, CallId, ResponseId, SpecState};
use crate::ir::{ProcessId, id};

id!(
    /// A configuration has this number in its `Rules`.
    ConfigId
);

/// A configuration is the type's state and, for each call under way, its arguments or the response promised to it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// The type is in this state after the calls of the order.
    pub state: SpecState,
    /// Each process has a slot for its call on the object.
    pub slots: SmallVec<[CallSlot; 4]>,
}

/// A slot says how far one process has come with a call on the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CallSlot {
    /// The process has no call under way.
    Idle,
    /// The call has begun, and is not in the order yet.
    Pending(CallId),
    /// The call is in the order, and must return this response.
    Promised(CallId, ResponseId),
}

/// A placed call is one that has its place in an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PlacedCall {
    /// This process made the call.
    pub process: ProcessId,
    /// The type knows the call's operation and arguments by this number.
    pub call: CallId,
    /// The type gives the call this response at its place.
    pub response: ResponseId,
}

impl ConfigId {
    /// The empty history has this configuration.
    pub const INITIAL: ConfigId = ConfigId(0);
}

impl Configuration {
    /// Gives the slot of a process.
    #[inline]
    pub fn slot(&self, process: ProcessId) -> CallSlot {
        self.slots[process.index()]
    }

    /// Makes pending the call that an observation begins, if it begins one.
    pub fn invoke(&mut self, observation: &Observation) {
        if let Some((process, call)) = observation.invokes {
            self.slots[process.index()] = CallSlot::Pending(call);
        }
    }

    /// Appends the process's pending call to the order with one of its outcomes, if that has a response.
    pub fn after(&self, process: ProcessId, call: CallId, answer: Answer) -> Option<(Configuration, PlacedCall)> {
        let Answer::Gives(response, state) = answer else { return None };
        let mut config = Configuration { state, slots: self.slots.clone() };
        config.slots[process.index()] = CallSlot::Promised(call, response);
        Some((config, PlacedCall { process, call, response }))
    }

    /// Ends the process's call, and tells whether it was promised this response.
    pub fn complete(&mut self, process: ProcessId, returned: ResponseId) -> bool {
        let slot = std::mem::replace(&mut self.slots[process.index()], CallSlot::Idle);
        matches!(slot, CallSlot::Promised(_, promised) if promised == returned)
    }

    /// Ends the call that returns in an observation, if one does, and tells whether no promise is broken by that.
    pub fn accept_return(&mut self, observation: &Observation) -> bool {
        observation.returns.is_none_or(|(process, returned)| self.complete(process, returned))
    }
}
