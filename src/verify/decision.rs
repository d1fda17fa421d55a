//! What some searches of one program have decided. It is the one result of this engine.

use std::collections::{BTreeMap, BTreeSet};

use super::check::coverage::Coverage;
use super::counterexample::Counterexample;
use super::goal::Goal;
use crate::ir::interpreter::Reached;
use crate::search::explore::Problem;
use crate::search::reduce::Symmetry;

#[derive(Default)]
pub struct Decision {
    /// The goals that are decided. Only a complete search adds one that holds.
    pub findings: BTreeMap<Goal, Finding>,
    /// The goals that stay open because a cluster does not decide them.
    pub left_out: BTreeSet<Goal>,
    /// What the last complete search of the program as written covered, if there was one.
    pub covered: Option<Covered>,
    /// The statements that the searches came to, whether or not they were complete.
    pub reached: Reached,
    /// How many states were expanded in all the searches.
    pub work: usize,
    /// Which processes were interchangeable, unless the searches did without symmetry.
    pub symmetries: Option<Vec<Symmetry>>,
    pub ending: Ending,
}

/// The answer to a goal.
#[derive(Clone, Debug)]
pub enum Finding {
    Holds,
    /// The goal is about the marks, and the `impl` has none.
    NoMarks,
    Fails(Box<Counterexample>),
}

/// What a complete search went through.
#[derive(Clone, Default)]
pub struct Covered {
    pub states: usize,
    /// How much the clients ask of each object.
    pub objects: Vec<Coverage>,
}

/// Why the searches ended.
#[derive(Default)]
pub enum Ending {
    /// They ran to their ends.
    #[default]
    Complete,
    /// They ended where they were allowed to: at a false goal, or at a bound on states or depth.
    Stopped,
    Problem {
        problem: Problem,
        /// The `shared` declaration whose inner objects were atomic in the search that met the problem.
        atomic_inside: Option<usize>,
    },
}

impl Decision {
    /// Adds what a later search has decided. The first problem stands.
    pub fn absorb(&mut self, later: Decision) {
        self.findings.extend(later.findings);
        self.reached.extend(&later.reached);
        self.work += later.work;
        if later.covered.is_some() {
            self.covered = later.covered;
        }
        if self.problem().is_none() {
            self.ending = later.ending;
        }
    }

    /// Those of the goals that are not decided yet.
    pub fn open(&self, goals: &BTreeSet<Goal>) -> BTreeSet<Goal> {
        goals.iter().filter(|goal| !self.findings.contains_key(goal)).cloned().collect()
    }

    pub fn holds(&self, goal: &Goal) -> bool {
        matches!(self.findings.get(goal), Some(Finding::Holds))
    }

    pub fn has_fault(&self) -> bool {
        self.findings.values().any(|finding| finding.counterexample().is_some())
    }

    pub fn is_complete(&self) -> bool {
        matches!(self.ending, Ending::Complete)
    }

    pub fn problem(&self) -> Option<&Problem> {
        match &self.ending {
            Ending::Problem { problem, .. } => Some(problem),
            Ending::Complete | Ending::Stopped => None,
        }
    }
}

impl Finding {
    /// Whether the property holds, unless there is nothing to hold.
    pub fn truth(&self) -> Option<bool> {
        match self {
            Finding::Holds => Some(true),
            Finding::NoMarks => None,
            Finding::Fails(_) => Some(false),
        }
    }

    pub fn counterexample(&self) -> Option<&Counterexample> {
        match self {
            Finding::Fails(counterexample) => Some(counterexample),
            Finding::Holds | Finding::NoMarks => None,
        }
    }
}
