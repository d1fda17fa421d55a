//! Histories of calls on an object, and whether its type can explain them.
//!
//! A file goes through `formats`, `pairing` and `decode`, and a native run through `runs`. `decide` then picks the
//! general `search`, or the fast path that the `shape` of the type allows, and `check` describes the result.

mod calls;
mod check;
mod decide;
mod decode;
mod distinct;
pub mod files;
mod findings;
mod formats;
mod linearization;
mod model;
mod nil_reads;
mod pairing;
mod prefixes;
pub mod runs;
mod search;
mod shape;
#[cfg(test)]
mod tests;
mod values;

pub use findings::{CheckedHistory, Described, Keys, NilReads, Violation};
pub use formats::{FORMAT, Unread, VERSION};
pub use shape::{Patterns, TypeShape};
