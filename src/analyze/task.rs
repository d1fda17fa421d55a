//! One value to work out, and which such values can share a graph.

use super::game::Game;
use super::queries::{reads_contention, settles_early};
use crate::base::budget::Budget;
use crate::base::model::{Adversary, ValueKey};
use crate::ir::{Program, Query, Watch};
use crate::search::reduce;

/// A task is one value to work out against an optimal adversary.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// The key is the name under which the value was requested.
    pub key: &'a ValueKey,
    /// The query says what is measured, and whether the adversary wants it high or low.
    pub query: &'a Query,
    /// The adversary is the class of schedulers over which the value is the optimum.
    pub adversary: Adversary,
}

/// Tasks can share a graph if they need the same kind.
///
/// The kinds sort in the order in which their graphs are built. Exact values come first. A graph that stops early
/// serves one query, and comes after the graphs that find the errors for it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct GraphKind {
    is_approximate: bool,
    has_turns: bool,
    extent: GraphExtent,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum GraphExtent {
    /// The graph has every run to its end, and its states record this much for the queries.
    Whole { contention: bool, watch: Watch, roles: Vec<usize> },
    /// The graph stops where the payoff of its one query is settled.
    UntilSettled,
}

impl GraphKind {
    /// Tells whether the graph stops where the payoff is settled, so that each task needs one of its own.
    pub fn stops_early(&self) -> bool {
        self.extent == GraphExtent::UntilSettled
    }
}

impl Task<'_> {
    /// Tells whether the task's value is exact however little the effort.
    pub fn is_exact(&self) -> bool {
        matches!(self.adversary, Adversary::Weak | Adversary::Strong)
    }

    /// Finds the position of the task's query among the queries of `game`.
    pub fn position_in(&self, game: &Game) -> usize {
        game.queries.iter().position(|known| known.name == self.query.name).unwrap_or_default()
    }

    /// Gives the kind of graph that the task needs. A value that must be explained needs every run to its end.
    pub fn graph_kind(&self, program: &Program, must_explain: bool, budget: &Budget) -> GraphKind {
        let sorts_processes = budget.reduces && self.adversary != Adversary::Oblivious;
        let extent = if sorts_processes && !must_explain && settles_early(program, self.query) {
            GraphExtent::UntilSettled
        } else {
            let mut roles = Vec::new();
            if sorts_processes {
                roles.extend((0..program.procs).filter_map(|process| reduce::role(self.query, process)));
            }
            GraphExtent::Whole { contention: reads_contention(self.query), watch: Watch::of([self.query]), roles }
        };
        GraphKind { is_approximate: !self.is_exact(), has_turns: self.adversary <= Adversary::Weak, extent }
    }
}
