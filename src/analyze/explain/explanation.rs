//! The forms that an explanation takes.

use dashu_ratio::RBig;

use crate::analyze::offline::Case;
use crate::base::number::Number;
use crate::ir::ProcessId;
use crate::search::machine::TraceStep;

/// An explanation shows how an adversary reaches a value.
pub enum Explanation {
    /// The adversary follows `tree`, whose confirmed value is `value`. An oblivious adversary also has the `turns` that
    /// it fixed.
    Strategy { turns: Option<Vec<ProcessId>>, tree: Tree, value: Number },
    /// The offline adversary makes one run for each case of the random numbers, and these are the steps of each.
    Cases(Vec<(Case, Vec<TraceStep>)>),
    /// After the first `start` steps, the adversary can return to the next one, which is counted, as often as it likes.
    /// If `is_cycle`, the remaining steps are how.
    Unbounded { steps: Vec<TraceStep>, start: usize, is_cycle: bool },
}

/// A tree is a strategy written out: the steps up to the next flip, and a subtree for each outcome.
pub struct Tree {
    /// The odds are the probability of the outcome with which this subtree begins, given what came before.
    pub odds: RBig,
    /// These steps are taken before the tree branches or ends.
    pub steps: Vec<TraceStep>,
    /// The ending is what follows the steps.
    pub ending: TreeEnding,
}

/// An ending is what follows the steps of a tree. A `probability` is that of the whole path from the root.
pub enum TreeEnding {
    /// The run has ended with this payoff.
    Leaf { probability: RBig, payoff: i64 },
    /// A flip has a branch for each outcome. Flips are numbered in the order they are shown.
    Flip { number: usize, branches: Vec<Tree> },
    /// The run goes on as it does from the flip with this number.
    Again { number: usize },
    /// The run goes on, but the tree has no room to show how.
    Elided { probability: RBig },
}
