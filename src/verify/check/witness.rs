//! What a checker hands back when it finds a fault.

use super::lasso::Lasso;
use crate::search::machine::Schedule;

/// The runs that show a fault.
#[derive(Clone, Debug)]
pub enum Witness {
    /// One run, or a tree of them where the linearizer has a choice.
    Runs(Vec<Schedule>),
    Endless(Lasso),
}
