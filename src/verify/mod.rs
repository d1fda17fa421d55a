//! The verdicts on a program's implemented objects, each "no" with its counterexample.
//!
//! `plan` lists the stages that decide some goals. A `StageSearch` explores the graph of one stage, and pauses now and
//! then for a `check` of `safety` and `progress`. A checker that finds a fault gives a witness, which is only some
//! schedules. `counterexample` replays those on the program as written and checks them once more, so no reduction can
//! invent a fault. The loop that runs the stages needs the front end, and is `refine::Decider`.

mod check;
mod counterexample;
mod decision;
mod distributed;
mod goal;
pub mod inference;
mod plan;
mod progress;
mod recheck;
mod safety;
pub mod sampling;
mod stage;
#[cfg(test)]
mod tests;
pub mod unreached;

pub use self::check::coverage::Coverage;
pub use self::counterexample::kinds::*;
pub use self::counterexample::run::{CallBy, Run};
pub use self::counterexample::starvation::*;
pub use self::decision::{Covered, Decision, Ending, Finding};
pub use self::distributed::cluster_can_refute;
pub use self::goal::Goal;
pub use self::plan::{ProgramTraits, SearchBounds, plan};
pub use self::recheck::recheck;
pub use self::stage::{Confirmation, SearchEvent, Searchable, Stage, StageSearch, Version};
