//! How a search bounds and coarsens the moves of a program.
//!
//! A *deferred* step is put off until its process moves again, and the two then make one edge, so the state between
//! them is never stored. Two kinds are deferred: picks outside calls, and accesses that race with nothing. No step is
//! deferred that returns or has a mark, nor an invocation if a mark could name its process.
//!
//! An access *races* in a state if it conflicts with some access on an edge of another process from there: both touch
//! one word of one object, and at least one changes it. The search checks every state, and where a deferred access
//! races, it takes that state's edges again without deferring it. `Races` only spares it that second try.
//!
//! **Why no verdict changes.** Every edge is a run of the program, so a "no" is real. Conversely, match each state of
//! the program with a stored state plus, for each process, the deferred steps that it has already taken. A step that is
//! deferred only adds to those. Any other completes an edge, and that edge commutes with the others' deferred steps, so
//! they can be taken after it with the same results. Where the new state does not defer them all, they make edges of
//! their own at once. The match looks only at the past, so it is a forward simulation: a linearizer that wins on the
//! graph wins on the program, by ignoring deferred steps until their edge is complete. It then sees some invocations
//! late, which only binds it more. Marks and returns keep their order. A process that takes infinitely many steps
//! completes infinitely many edges, so cycles and their fairness are kept too. If no flip is deferred, each one is the
//! last step of its edges, so a strategy carries over with its probabilities.
//!
//! **Why no value changes.** A search for values defers choices, and never flips. So the simulation turns an adversary
//! of the program into one of the graph that meets the same flips in the same order, and every process ends with the
//! same steps behind it. The first step of a process is not deferred while contention is counted, since it makes the
//! process active. A state that cannot reach the end is matched with one that cannot either: along a path to the end, a
//! deferred step either stays deferred until its process moves, or becomes an edge, which leaves fewer of them.
//!
//! A step is *forced* if no other process may move before it. It can join the edge before it, where that leaves the
//! edge at most one flip and no choice after the flip, since the state between them offers the adversary nothing.
//!
//! No step has to be deferred or joined, except the one that ends a turn. `branching` says where that would not pay.
//!
//! `verify::tests` and `reduce::tests` compare all of this with the plain search.

use rustc_hash::FxHashSet;

use super::call_budget::CallBudget;
use crate::base::source::Span;
use crate::ir::{Failure, Fault};
use crate::search::machine::label::{AccessKind, Label, StepKind};

/// A pruning says which steps a search joins into one edge, and where it ends runs. The default prunes nothing.
#[derive(Clone, Debug, Default)]
pub struct Pruning {
    /// The search defers the flips and the choices that are outside calls.
    pub defers_picks: bool,
    /// The search defers the choices, whether or not they are inside calls.
    pub defers_choices: bool,
    /// A forced step joins the edge before it. With `Options::turns`, every flip must then be followed by a step that
    /// has one outcome.
    pub joins_forced_steps: bool,
    /// A run ends once the payoff of the search's one query is settled. Errors beyond that are not found.
    pub stops_when_settled: bool,
    /// If the races are given, every other kind of access is deferred wherever it does not race.
    pub races: Option<Races>,
    /// With a call budget, the search counts the calls of each process. The program must then be a generated client
    /// that never ends, with its picks deferred.
    pub call_budget: Option<CallBudget>,
    /// The search leaves out a pick by which a generated process stops. The scheduler can as well never run that
    /// process again.
    pub drops_stops: bool,
    /// A false `assume` cuts the run if this is set, and is an error otherwise.
    pub cuts_at_assumptions: bool,
    /// A run-time error at one of these places cuts the run, since it has been reported already.
    pub known_errors: Vec<Span>,
    /// A run is cut at the step after which more than this many nodes can be reached. No access may then be deferred.
    pub most_nodes: Option<usize>,
}

impl Pruning {
    /// Tells whether the step with this label is a pick that may be deferred.
    pub fn defers_pick(&self, label: &Label) -> bool {
        (self.defers_picks && label.is_pick_outside_calls()) || (self.defers_choices && label.kind == StepKind::Choose)
    }

    /// Tells whether a failure only cuts its run.
    pub fn cuts_at(&self, failure: &Failure) -> bool {
        match failure.fault {
            Fault::Assumption(_) => self.cuts_at_assumptions,
            Fault::Inspected(_) => false,
            _ => self.known_errors.contains(&failure.span),
        }
    }

    /// Tells whether an edge can have several steps.
    pub fn joins_steps(&self) -> bool {
        self.defers_picks || self.defers_choices || self.joins_forced_steps || self.races.is_some()
    }
}

/// The races of a search are the kinds of access that are known to race.
pub type Races = FxHashSet<AccessKind>;
