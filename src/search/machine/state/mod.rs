//! What a state of a search is made of.
//!
//! A state is cut into `Fragment`s, one for each process and each atomic object, and an `Interner` numbers them. A
//! *row* lists those numbers in the columns that the `Shape` lays down, and then a `Wiring`, which says how the
//! fragments share their nodes. A step reads a few fragments, its `Inputs`, and writes a few, its `Rewiring`.

mod fragment;
mod inputs;
mod interner;
mod key;
mod options;
mod pauses;
mod renumbering;
mod rewiring;
mod shape;
mod traversal;
mod wiring;

pub(super) use fragment::{Fragment, Fragments};
pub(super) use inputs::Inputs;
pub(super) use interner::Interner;
pub use options::Options;
pub(super) use rewiring::{FragmentSite, Rewiring, Write};
pub use shape::Shape;
pub(super) use shape::{Control, FragmentSort, SortId};
pub(super) use traversal::Traversal;
pub(super) use wiring::{Wiring, WiringSize};
