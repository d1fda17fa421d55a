//! Random runs of a generated client that is too large to search. A sample can only say "no".
//!
//! `draw` makes one run, which a `RunScript` can play again with parts left out, and `shrink` leaves out all that a fault
//! does not need. `refute` then hands the run to the ordinary checkers, so a sample can no more invent a fault than a
//! reduction can.

mod draw;
mod execution;
mod refutation;
mod script;
mod setup;
mod shrink;

pub use self::draw::draw;
pub use self::execution::{Execution, RunEnd};
pub use self::refutation::refute;
pub(super) use self::refutation::{Cycle, refute_run};
pub use self::script::RunScript;
pub use self::setup::draw_setup;
pub use self::shrink::shrink;
