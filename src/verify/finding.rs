//! Verdicts, as plain data.

use std::collections::BTreeMap;

use super::counterexample::Counterexample;
use super::coverage::Coverage;
use crate::base::model::Verdict;
use crate::base::source::Span;
use crate::search::explore::Problem;
use crate::search::reduce::Symmetry;

/// The verdicts whose failure is a fault of the object, weakest first. Each implies those before it.
pub const SAFETY: [Verdict; 3] = [Verdict::Linearizable, Verdict::StronglyLinearizable, Verdict::Points];

/// One verdict of one object, which is given by its place in `Program::implemented`.
pub type Goal = (u32, Verdict);

#[derive(Default)]
pub struct Verification {
    pub objects: Vec<Findings>,
    pub states: usize,
    /// `None` without reductions.
    pub symmetries: Option<Vec<Symmetry>>,
    pub problem: Option<Problem>,
    /// The `shared` declaration whose inner objects were atomic in the run that has the problem.
    pub problem_inside: Option<usize>,
}

/// What was found out about one object.
pub struct Findings {
    /// Its place in `Program::implemented`.
    pub index: usize,
    pub name: String,
    pub span: Span,
    /// A verdict is missing if it was not asked for, or the search ended first.
    pub verdicts: BTreeMap<Verdict, Finding>,
    /// `None` unless a search was complete.
    pub coverage: Option<Coverage>,
}

#[derive(Clone, Debug)]
pub enum Finding {
    Holds,
    NoMarks,
    Fails(Box<Counterexample>),
}

impl Findings {
    pub fn fails(&self, verdict: Verdict) -> bool {
        matches!(self.verdicts.get(&verdict), Some(Finding::Fails(_)))
    }
}

impl Finding {
    pub fn truth(&self) -> Option<bool> {
        match self {
            Finding::Holds => Some(true),
            Finding::NoMarks => None,
            Finding::Fails(_) => Some(false),
        }
    }
}

/// The verdicts whose counterexamples also refute this one, and say more.
pub fn sharper(verdict: Verdict) -> &'static [Verdict] {
    match verdict {
        Verdict::StronglyLinearizable => &[Verdict::Linearizable],
        Verdict::WaitFree => &[Verdict::LockFree, Verdict::Terminating],
        Verdict::LockFree => &[Verdict::ObstructionFree],
        _ => &[],
    }
}
