//! One search of a plan, as plain data: its goals, its version of the program, its reductions and its limits.

use std::collections::BTreeSet;

use crate::base::budget::Budget;
use crate::base::source::Span;
use crate::ir::Program;
use crate::search::machine::{CallBudget, Options, Pruning, Races, Space};
use crate::search::reduce::{self, Purpose, Symmetry};
use crate::verify::goal::Goal;

#[derive(Clone, Debug)]
pub struct Stage {
    /// The stage decides those of these goals that are still open when its turn comes.
    pub goals: BTreeSet<Goal>,
    /// Whether the stage is skipped if none of its goals is open.
    pub is_fallback: bool,
    /// A run-time error at one of these places only cuts its run.
    pub known_errors: Vec<Span>,
    pub version: Version,
    pub reductions: Reductions,
    pub limits: StageLimits,
    /// The search for a shortest counterexample to a goal that this stage refutes, if there is to be one.
    pub shortening: Option<Box<Stage>>,
    /// The search for a shortest run to a run-time error that this stage meets, if there can be one.
    pub error_shortening: Option<Box<Stage>>,
}

/// How the program that a stage searches differs from the one that was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    /// The objects inside this `shared` declaration are replaced by their types.
    pub atomic_inside: Option<usize>,
    /// Whether the generated client goes on for ever, so that the search can count its calls.
    pub is_endless: bool,
    /// Whether tokens stand for the arguments that nothing inspects.
    pub has_tokens: bool,
    pub specialization: Specialization,
}

/// Whether each process gets a copy of its code with its own number filled in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Specialization {
    #[default]
    None,
    WithoutSymmetry,
    /// The processes whose copies come out the same are then interchangeable.
    WithSymmetry,
}

/// The reductions of a stage, apart from those that change the program. `Pruning` has the arguments for the first four.
#[derive(Clone, Copy, Debug)]
pub struct Reductions {
    /// The search keeps count of the calls that each process has left, if this is given.
    pub call_budget: Option<CallBudget>,
    pub defers_picks: bool,
    pub drops_stops: bool,
    pub defers_accesses: bool,
    /// Whether the checkers try the marks first, and leave out the linearizer's options that lazier ones cover.
    pub takes_shortcuts: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct StageLimits {
    /// A run is cut at the step after which more nodes than this can be reached.
    pub nodes: Option<usize>,
    /// The search stops after this many states.
    pub states: Option<usize>,
    /// The search stops once it has this many times the states of its widest frontier, and so is at least about this deep.
    pub depth: Option<usize>,
    /// The search stops after about this much effort, that of its checks included.
    pub effort: Option<usize>,
    /// The graph is first checked when this many states have their edges.
    pub first_check: usize,
    /// A refutation is the least among this many positions of the game.
    pub near_positions: u32,
    /// Whether a checker may give up even on a complete graph, because nothing depends on this stage alone.
    pub may_give_up: bool,
}

/// A version of a program that is ready to be searched.
pub struct Searchable {
    pub program: Program,
    /// Which of its processes are interchangeable and why others are not, if the search uses that.
    pub symmetries: Option<Vec<Symmetry>>,
}

impl Stage {
    /// Whether a state with more calls left stands in for one with fewer.
    pub fn covers(&self) -> bool {
        self.reductions.call_budget.is_some_and(|call_budget| call_budget.covers)
    }

    /// Whether the first run-time error that the search meets has a shortest schedule.
    pub fn meets_shortest_error(&self) -> bool {
        !self.reductions.takes_shortcuts && !self.reductions.defers_picks
    }

    /// The states that the stage searches. `races` only saves work, and may come from any search of the same source.
    pub fn space<'a>(&self, program: &'a Program, races: &Races, budget: &'a Budget) -> Space<'a> {
        let Reductions { call_budget, defers_picks, drops_stops, defers_accesses, .. } = self.reductions;
        let pruning = Pruning {
            call_budget,
            defers_picks,
            drops_stops,
            races: defers_accesses.then(|| races.clone()),
            cuts_at_assumptions: true,
            known_errors: self.known_errors.clone(),
            most_nodes: self.limits.nodes,
            ..Pruning::default()
        };
        Space::new(program, Options { events: true, ..Options::default() }, pruning, budget)
    }
}

impl Version {
    /// The version on which this one's counterexamples are replayed.
    pub fn as_written(self) -> Version {
        Version { atomic_inside: self.atomic_inside, ..Version::default() }
    }
}

impl Specialization {
    /// Specializes a program that has been lowered in all the other ways that its version asks.
    pub fn apply(self, program: &Program) -> Searchable {
        if self == Specialization::None {
            return Searchable { program: program.clone(), symmetries: None };
        }
        let (mut program, symmetries) = reduce::reduce(program, Purpose::Verdicts);
        if self == Specialization::WithoutSymmetry {
            program.interchangeable.clear();
            return Searchable { program, symmetries: None };
        }
        Searchable { program, symmetries: Some(symmetries) }
    }
}
