//! Histories of calls on one object, and whether its type can explain them.

mod search;
mod spec;

pub use search::{Call, linearize};
pub use spec::{Answer, CallId, Possibility, ResponseId, Spec, SpecState};
