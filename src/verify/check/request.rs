//! One look at a graph: which goals the checkers are asked about, and what they answer.

use std::collections::{BTreeMap, BTreeSet};

use super::coverage::Coverage;
use super::subject::Subject;
use super::witness::Witness;
use crate::base::budget::{Budget, Limit};
use crate::base::effort;
use crate::base::property::Property;
use crate::ir::{ObjectId, Program};
use crate::search::explore::Graph;
use crate::verify::goal::Goal;

/// A checker that may give up does so after this much work for each state, and `LEAST_WORK` more.
const WORK_PER_STATE: usize = 48;
const LEAST_WORK: usize = 200_000;

/// A check is what the checkers of one graph are asked.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    /// The graph was searched in this version of the program.
    pub program: &'a Program,
    /// The checkers look for a fault in each of these goals.
    pub goals: &'a BTreeSet<Goal>,
    /// The graph has this many states, of which a cluster gives this process only a share.
    pub states: usize,
    /// The graph is complete if every one of its states has its edges.
    pub is_complete: bool,
    /// A checker that may give up does so once it has done a modest amount of work.
    pub may_give_up: bool,
    /// Each checker gives up after about this much effort, whether or not it may otherwise.
    pub most_effort: Option<usize>,
    /// If the search counts calls, no invocation can be repeated for ever.
    pub counts_calls: bool,
    /// With shortcuts the checkers try the marks first, and leave out the linearizer's options that lazier ones cover.
    pub takes_shortcuts: bool,
    /// A refutation is the least among this many positions of the game.
    pub near_positions: u32,
    /// Every checker polls this budget.
    pub budget: &'a Budget,
}

/// The result of a check is what the checkers of one graph answer.
#[derive(Default)]
pub struct CheckResult {
    /// A goal has `None` if nothing in the graph refutes it, and is missing if its checker did not finish.
    pub witnesses: BTreeMap<Goal, Option<Witness>>,
    /// The coverage says how much the clients ask of each object, and is empty unless the graph is complete.
    pub coverage: Vec<Coverage>,
    /// If any checker met a limit, this is the first.
    pub limit: Option<Limit>,
}

impl<'a> Check<'a> {
    /// Gives what a checker looks at for one object.
    pub fn subject(&self, graph: &'a Graph, object: ObjectId) -> Subject<'a> {
        Subject {
            program: self.program,
            graph,
            object,
            budget: self.budget,
            most_work: if self.may_give_up { self.modest_work() } else { self.affordable_work() },
            prunes_options: self.takes_shortcuts,
        }
    }

    /// Gives the work after which a checker gives up, if it may.
    pub fn modest_work(&self) -> usize {
        (LEAST_WORK + WORK_PER_STATE * self.states).min(self.affordable_work())
    }

    /// A checker may always visit each state twice, so that a search is not wasted for want of its check.
    fn affordable_work(&self) -> usize {
        self.most_effort.map_or(usize::MAX, |most| 2 * self.states + most / (4 * effort::POSITION))
    }

    /// Lists the properties that the goals ask of one object.
    pub fn properties_of(&self, object: ObjectId) -> impl Iterator<Item = &'a Property> + use<'a> {
        let own = self.goals.iter().filter(move |goal| goal.object == object);
        own.map(|goal| &goal.property)
    }

    /// Tells whether the cycles of the graph must be found, for a goal of progress or for the coverage.
    pub fn needs_cycles(&self) -> bool {
        self.is_complete || self.goals.iter().any(|goal| goal.is_about_progress())
    }
}

impl CheckResult {
    /// Adds the answers of other checkers of the same graph.
    pub fn add(&mut self, other: CheckResult) {
        self.witnesses.extend(other.witnesses);
        self.limit = self.limit.take().or(other.limit);
    }
}
