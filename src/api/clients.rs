//! The description of the clients that slc generates for one object.

use super::results::Error;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Verdict;
use crate::base::property::{Operations, Property};
use crate::front::lower::Calls;
use crate::refine::sizes::ClientBounds;

/// An object, and the clients to verify it under: see [`Program::verify_object`](crate::Program::verify_object).
///
/// Whatever is not fixed grows, until a client shows a fault or the budget ends.
#[derive(Clone, Debug)]
#[must_use]
pub struct Clients {
    pub(super) object: String,
    bounds: ClientBounds,
    pub(super) only: Vec<Property>,
    pub(super) also: Vec<Property>,
    pub(super) nodes: Option<usize>,
}

impl Clients {
    /// Describes every client of an object, which is written as after `shared x =`, such as `Treiber<int>()`.
    pub fn of(object: impl Into<String>) -> Clients {
        Clients {
            object: object.into(),
            bounds: ClientBounds::default(),
            only: Vec::new(),
            also: Vec::new(),
            nodes: None,
        }
    }

    /// Fixes how many processes call the object.
    pub fn procs(mut self, procs: usize) -> Clients {
        self.bounds.procs = Some(procs);
        self
    }

    /// Fixes how many calls each process may make.
    pub fn calls(mut self, calls: usize) -> Clients {
        self.bounds.calls = Some(Calls::Each(calls));
        self
    }

    /// Fixes the processes, and how many calls each of them may make.
    pub fn calls_per_process(mut self, calls: impl IntoIterator<Item = usize>) -> Clients {
        let calls = Vec::from_iter(calls);
        (self.bounds.procs, self.bounds.calls) = (Some(calls.len()), Some(Calls::per_process(calls)));
        self
    }

    /// Lets every process go on for ever.
    pub fn endless(mut self) -> Clients {
        self.bounds.calls = Some(Calls::Any);
        self
    }

    /// Cuts every run at the step after which more nodes can be reached.
    pub fn nodes(mut self, nodes: usize) -> Clients {
        self.nodes = Some(nodes);
        self
    }

    /// Decides only this verdict and any others named so, and stops at the first that is false.
    pub fn only(mut self, verdict: Verdict) -> Clients {
        self.only.push(verdict.into());
        self
    }

    /// Also decides [`Verdict::DecisivelyLinearizable`].
    pub fn decisive(mut self) -> Clients {
        self.also.push(Verdict::DecisivelyLinearizable.into());
        self
    }

    /// Also decides strong linearizability for just these operations: see
    /// [`Verdicts::is_strong_for`](crate::Verdicts::is_strong_for).
    pub fn strong_for(mut self, operations: &[&str]) -> Clients {
        self.also.push(Property::StrongFor(Operations::new(operations.iter().copied())));
        self
    }

    /// Fixes the integers that arguments are made of.
    pub fn values(mut self, values: impl IntoIterator<Item = i64>) -> Clients {
        self.bounds.values = Some(values.into_iter().collect());
        self
    }

    /// The bounds, unless they describe no client or an absurdly large one.
    pub(super) fn bounds(&self) -> Result<ClientBounds, Error> {
        const MOST: usize = u16::MAX as usize;
        let ClientBounds { procs, calls, values } = &self.bounds;
        let calls = match calls {
            Some(Calls::Each(calls)) => Some(*calls),
            Some(Calls::PerProcess(calls)) => calls.iter().copied().max(),
            Some(Calls::Any) | None => None,
        };
        for (what, number) in [("processes", *procs), ("calls", calls), ("values", values.as_ref().map(Vec::len))] {
            if number.is_some_and(|number| !(1..=MOST).contains(&number)) {
                return Err(Error::bad(Diagnostic::unplaced(format!("a client has between 1 and {MOST} {what}"))));
            }
        }
        Ok(self.bounds.clone())
    }
}
