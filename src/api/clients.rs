//! The description of the clients that slc generates for one object.

use super::results::Error;
use crate::base::diagnostic::Diagnostic;
use crate::driver::growth::ClientBounds;

/// An object, and the clients to verify it under: see [`Program::verify_object`](crate::Program::verify_object).
///
/// Whatever is not fixed grows, until a client shows a fault or the budget ends.
#[derive(Clone, Debug)]
#[must_use]
pub struct Clients {
    pub(super) object: String,
    bounds: ClientBounds,
}

impl Clients {
    /// Describes every client of an object, which is written as after `shared x =`, such as `Treiber<int>()`.
    pub fn of(object: impl Into<String>) -> Clients {
        Clients { object: object.into(), bounds: ClientBounds::default() }
    }

    /// Fixes how many processes call the object.
    pub fn procs(mut self, procs: usize) -> Clients {
        self.bounds.procs = Some(procs);
        self
    }

    /// Fixes how many calls each process may make.
    pub fn calls(mut self, calls: usize) -> Clients {
        self.bounds.calls = Some(calls);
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
        for (what, number) in [("processes", *procs), ("calls", *calls), ("values", values.as_ref().map(Vec::len))] {
            if number.is_some_and(|number| !(1..=MOST).contains(&number)) {
                return Err(Error::bad(Diagnostic::unplaced(format!("a client has between 1 and {MOST} {what}"))));
            }
        }
        Ok(self.bounds.clone())
    }
}
