//! What a checker hands back when it finds a fault.

use super::lasso::Lasso;
use crate::search::machine::Schedule;

/// A witness is the schedules that show a fault, before they are replayed as a counterexample.
#[derive(Clone, Debug)]
pub enum Witness {
    /// A fault of safety shows in one run, or in a tree of them where the linearizer has a choice.
    Runs(Vec<Schedule>),
    /// A fault of progress shows in a run that never ends.
    Endless(Lasso),
}
