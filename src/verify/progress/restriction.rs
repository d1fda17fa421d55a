//! Which steps an endless run may repeat while it refutes a progress verdict.

use crate::base::model::Verdict;
use crate::ir::ObjectId;
use crate::search::machine::Label;

/// A restriction says what the repeated steps of a run must not do. The *suspect* is the process whose call starves.
#[derive(Clone, Copy, PartialEq)]
pub enum Restriction {
    /// No process returns, so every call under way starves and there is no one suspect.
    NoneReturns,
    /// The suspect does not return.
    SuspectStarves,
    /// The suspect does not return, and no other process steps.
    SuspectRunsAlone,
}

/// An edge that a run may repeat is admitted as one of these.
#[derive(Clone, Copy, PartialEq)]
pub enum Admitted {
    /// The edge is a step of a call that never returns.
    Starving,
    /// The edge is a step of another process, or one outside the calls on the object.
    Other,
}

impl Restriction {
    /// Every progress verdict has one of these restrictions.
    pub const ALL: [Restriction; 3] =
        [Restriction::NoneReturns, Restriction::SuspectStarves, Restriction::SuspectRunsAlone];

    /// Gives the restriction under which a cycle refutes a progress verdict.
    pub fn of(verdict: Verdict) -> Restriction {
        match verdict {
            Verdict::LockFree | Verdict::DeadlockFree => Restriction::NoneReturns,
            Verdict::ObstructionFree => Restriction::SuspectRunsAlone,
            _ => Restriction::SuspectStarves,
        }
    }

    /// Tells whether the restriction singles out one process, which a search must then follow.
    pub fn has_suspect(self) -> bool {
        self != Restriction::NoneReturns
    }

    /// Says what an edge with a label is to the calls on an object, and gives `None` if the run may not repeat the
    /// edge.
    #[inline]
    pub fn admits(self, label: &Label, object: ObjectId, is_by_suspect: bool) -> Option<Admitted> {
        match self {
            Restriction::SuspectStarves if !is_by_suspect => Some(Admitted::Other),
            Restriction::SuspectRunsAlone if !is_by_suspect => None,
            _ if label.returns_from(object) => None,
            _ if label.inside == Some(object) => Some(Admitted::Starving),
            _ => Some(Admitted::Other),
        }
    }
}
