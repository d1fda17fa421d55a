//! What `slc history` says of a recorded history, and `slc run` of one that is not linearizable.

mod calls;
mod figure;
mod summary;

pub use figure::draw;
pub use summary::{summary, text};
