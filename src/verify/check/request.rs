//! One look at a graph: which goals the checkers are asked about, and what they answer.

use std::collections::{BTreeMap, BTreeSet};

use super::coverage::Coverage;
use super::subject::Subject;
use super::witness::Witness;
use crate::base::budget::{Budget, Limit};
use crate::ir::{ObjectId, Program};
use crate::search::explore::Graph;
use crate::verify::goal::Goal;

/// A checker that may give up does so after this much work for each state, and `LEAST_WORK` more.
const WORK_PER_STATE: usize = 48;
const LEAST_WORK: usize = 200_000;

/// What the checkers of one graph are asked.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    pub program: &'a Program,
    pub goals: &'a BTreeSet<Goal>,
    /// How many states the graph has, of which a cluster gives this process only a share.
    pub states: usize,
    /// Whether every state of the graph has its edges.
    pub is_complete: bool,
    /// Whether a checker may give up, once it has done a modest amount of work.
    pub may_give_up: bool,
    /// Whether the search counts calls, so that no invocation can be repeated for ever.
    pub counts_calls: bool,
    /// Whether the checkers try the marks first, and leave out the linearizer's options that lazier ones cover.
    pub takes_shortcuts: bool,
    /// A refutation is the least among this many positions of the game.
    pub near_positions: u32,
    pub budget: &'a Budget,
}

/// What the checkers of one graph answer.
#[derive(Default)]
pub struct CheckResult {
    /// A goal has `None` if nothing in the graph refutes it, and is missing if its checker did not finish.
    pub witnesses: BTreeMap<Goal, Option<Witness>>,
    /// How much the clients ask of each object, if the graph is complete.
    pub coverage: Vec<Coverage>,
    /// The first limit that a checker met.
    pub limit: Option<Limit>,
}

impl<'a> Check<'a> {
    /// What a checker looks at for one object.
    pub fn subject(&self, graph: &'a Graph, object: ObjectId) -> Subject<'a> {
        Subject {
            program: self.program,
            graph,
            object,
            budget: self.budget,
            most_work: if self.may_give_up { self.modest_work() } else { usize::MAX },
            prunes_options: self.takes_shortcuts,
        }
    }

    /// The work after which a checker gives up, if it may.
    pub fn modest_work(&self) -> usize {
        LEAST_WORK + WORK_PER_STATE * self.states
    }
}

impl CheckResult {
    /// Adds the answers of other checkers of the same graph.
    pub fn add(&mut self, other: CheckResult) {
        self.witnesses.extend(other.witnesses);
        self.limit = self.limit.take().or(other.limit);
    }
}
