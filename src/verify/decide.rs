//! Decides some goals for one program, by the cheapest search that settles each.
//!
//! 1. The *coarse* search has every reduction, and with tokens or covering it has runs that the program lacks. What
//!    holds there is proved. What fails there is only suspected.
//! 2. For a suspect, a small *plain* search looks for a shortest counterexample. Failing that, the coarse witness is
//!    tried on the program as written.
//! 3. What is still open gets the *faithful* search, whose reductions keep exactly the program's runs.
//!
//! Without reductions there is only the plain search, of any size.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use super::counterexample::Counterexample;
use super::coverage::Coverage;
use super::explain::Explainer;
use super::finding::{Finding, Goal};
use super::pass::{Listener, Outcome, Pass};
use super::shared;
use super::subject::Witness;
use crate::base::budget::{Budget, Limit};
use crate::base::property::Property;
use crate::ir::{Fault, Program, TokenOrigin};
use crate::search::cluster::Cluster;
use crate::search::explore::{Problem, SearchError};
use crate::search::machine::{Credits, Pruning, Races};
use crate::search::reduce::{self, Purpose, Symmetry};

pub struct Task<'a> {
    /// The program as written, on which every counterexample is replayed.
    pub exact: &'a Program,
    /// The same with tokens for some arguments. With `calls`, its client never ends.
    pub opaque: Option<&'a Program>,
    /// If the search is to count the calls of a generated client.
    pub calls: Option<CallBound<'a>>,
    /// The `shared` declaration whose inner objects are atomic in all of these.
    pub atomic_inside: Option<usize>,
    pub goals: BTreeSet<Goal>,
    pub most_nodes: Option<usize>,
    /// The states and the depth after which a search ends without that being a problem.
    pub most_states: Option<usize>,
    pub most_depth: Option<usize>,
    /// The states that the plain search for a shortest counterexample may take.
    pub shortening_states: usize,
    /// Whether one false goal ends the work, and whether it ends once no goal is open.
    pub stops_at_first: bool,
    pub stops_at_last: bool,
    /// The processes that share its large searches. Each of them must have the same task.
    pub cluster: Option<&'a Cluster>,
}

#[derive(Clone, Copy)]
pub struct CallBound<'a> {
    /// The same as `Task::exact`, but its client never ends.
    pub endless: &'a Program,
    /// For each process. They must pass `can_count_calls`.
    pub calls: &'a [usize],
    /// While a process has more calls left than this, it runs alone. Nothing is then proved.
    pub alone_above: Option<usize>,
}

/// Follows a decision as it is made.
pub trait Observer {
    fn refuted(&mut self, _goal: &Goal, _counterexample: &Counterexample) {}

    /// This many more states have been expanded.
    fn advanced(&mut self, _states: usize) {}
}

#[derive(Default)]
pub struct Decision {
    /// Only a complete search adds those that hold.
    pub findings: BTreeMap<Goal, Finding>,
    /// The goals that a cluster does not decide.
    pub left_out: BTreeSet<Goal>,
    /// For each object, if a search was complete.
    pub coverage: Vec<Coverage>,
    /// Those of the last search that was complete, and those expanded in all.
    pub states: usize,
    pub work: usize,
    pub symmetries: Option<Vec<Symmetry>>,
    pub ending: Ending,
}

#[derive(Default)]
pub enum Ending {
    /// Every goal is decided.
    #[default]
    Decided,
    /// As the task allows: at a false goal, or at `Task::most_states`.
    Stopped,
    Problem(Problem),
    /// The program depends on the value behind a token, so the task must be set again without that token, or any.
    Inspected(Option<TokenOrigin>),
}

pub fn can_count_calls(calls: &[usize]) -> bool {
    Credits::new(calls).is_some()
}

/// What earlier tasks on the same source have shown. It only saves work.
#[derive(Default)]
pub struct Experience {
    races: Races,
    /// Whether a judge gave up on a graph with covering, along whose cycles the type's states can grow for ever.
    covering_failed: bool,
}

pub fn decide(task: &Task, experience: &mut Experience, observer: &mut dyn Observer, budget: &Budget) -> Decision {
    let mut decider = Decider { task, observer, budget, decision: Decision::default() };
    let is_coarse = budget.reduces && (task.opaque.is_some() || (task.calls.is_some() && !experience.covering_failed));
    let mut ending = decider.search(if is_coarse { Fidelity::Coarse } else { Fidelity::Faithful }, experience);
    if is_coarse && matches!(ending, Ending::Decided) && decider.has_open() && !decider.is_done() {
        ending = decider.search(Fidelity::Faithful, experience);
    }
    if matches!(ending, Ending::Decided) && !decider.has_open() {
        decider.decision.left_out = decider.open();
    }
    // The search for a shortest counterexample can instead clear the last suspect, and has then seen every state.
    let all_hold = decider.decision.findings.values().all(|finding| matches!(finding, Finding::Holds));
    if matches!(ending, Ending::Stopped) && !task.goals.is_empty() && decider.open().is_empty() && all_hold {
        ending = Ending::Decided;
    }
    if matches!(ending, Ending::Decided) && decider.has_open() {
        // In a search that is bounded, a judge may give up. In any other, a goal that is left open has a witness that
        // could not be replayed, which is no success.
        let may_stop = decider.is_done() || task.most_states.is_some();
        let limit = Limit::Capacity("a counterexample that is too long to write out".into());
        ending = if may_stop { Ending::Stopped } else { Ending::Problem(Problem::limit(limit, budget)) };
    }
    if let (Some(cluster), Ending::Problem(Problem::Limit(limit, _))) = (task.cluster, &mut ending) {
        *limit = cluster.leave(limit.clone());
    }
    Decision { ending, ..decider.decision }
}

#[derive(Clone, Copy, PartialEq)]
enum Fidelity {
    Coarse,
    Faithful,
}

struct Decider<'a> {
    task: &'a Task<'a>,
    observer: &'a mut dyn Observer,
    budget: &'a Budget,
    decision: Decision,
}

/// Confirms what a pass over `searched` refutes.
struct Confirmer<'a, 'b> {
    decider: &'b mut Decider<'a>,
    searched: &'b Program,
}

/// Keeps what the plain search refutes, until all that was wanted is.
struct Collector {
    wanted: usize,
    witnesses: BTreeMap<Goal, Witness>,
    states: usize,
}

/// The first hearing is early, since a faulty object may grow until each state is slow to expand.
const FIRST_HEARING: usize = 1 << 9;
/// The plain search waits longer, since the smallest tree of runs need not be the shallowest.
const FIRST_PLAIN_HEARING: usize = 1 << 15;
/// Positions to look at for a small refutation: where it may be shown, and where it mostly just raises a suspicion.
const NEAR_POSITIONS: u32 = 300_000;
const FEW_NEAR_POSITIONS: u32 = 20_000;

impl<'a> Decider<'a> {
    fn open(&self) -> BTreeSet<Goal> {
        self.task.goals.iter().filter(|goal| !self.decision.findings.contains_key(goal)).cloned().collect()
    }

    /// Whether a goal is open that another search could settle.
    fn has_open(&self) -> bool {
        self.open().iter().any(|(_, property)| self.task.cluster.is_none() || shared::can_refute(property))
    }

    fn is_done(&self) -> bool {
        let has_fault = self.decision.findings.values().any(|finding| finding.truth() == Some(false));
        (self.task.stops_at_first && has_fault) || (self.task.stops_at_last && self.open().is_empty())
    }

    fn search(&mut self, fidelity: Fidelity, experience: &mut Experience) -> Ending {
        let (task, budget) = (self.task, self.budget);
        let calls = task.calls.filter(|_| budget.reduces);
        let opaque = task.opaque.filter(|_| fidelity == Fidelity::Coarse);
        let (program, symmetries) = self.reduced(opaque.or(calls.map(|bound| bound.endless)).unwrap_or(task.exact));
        self.decision.symmetries = symmetries;
        let credits = calls.and_then(|bound| {
            let mut credits = Credits::new(bound.calls)?;
            credits.covers = fidelity == Fidelity::Coarse && !experience.covering_failed;
            credits.alone_above = bound.alone_above.map(|calls| calls as u32);
            Some(credits)
        });
        let mut pruning = Pruning { credits, ..self.plain_pruning() };
        // Deferring a step changes when a node is dropped, and so which runs a bound on nodes cuts.
        if budget.reduces && task.most_nodes.is_none() {
            // An edge that began with a flip would let the adversary pick its outcome. A generated client only chooses.
            let needs_flips = self.open().iter().any(|(_, property)| matches!(property, Property::AlmostSurely(_)));
            (pruning.defers_picks, pruning.races) =
                (task.exact.is_generated || !needs_flips, Some(experience.races.clone()));
        }
        let mut pass = Pass {
            program: &program,
            pruning,
            first_hearing: if budget.reduces { FIRST_HEARING } else { FIRST_PLAIN_HEARING },
            most_states: task.most_states.unwrap_or(usize::MAX),
            most_depth: task.most_depth.unwrap_or(usize::MAX),
            over_approximates: fidelity == Fidelity::Coarse,
            near_positions: if budget.reduces { FEW_NEAR_POSITIONS } else { NEAR_POSITIONS },
            cluster: task.cluster,
            budget,
        };
        let outcome = pass.run(self.open(), &mut Confirmer { decider: self, searched: &program });
        experience.races.extend(pass.pruning.races.into_iter().flatten());
        match outcome {
            Outcome::Complete { states, held, gave_up, coverage, limit } => {
                experience.covering_failed |= gave_up && credits.is_some_and(|credits| credits.covers);
                (self.decision.states, self.decision.coverage) = (states, coverage);
                self.decision.findings.extend(held.into_iter().map(|goal| (goal, Finding::Holds)));
                limit.map_or(Ending::Decided, |limit| Ending::Problem(Problem::limit(limit, budget)))
            }
            Outcome::Stopped => Ending::Stopped,
            Outcome::Failed(SearchError::Failure { failure, .. }) if let Fault::Inspected(origin) = failure.fault => {
                Ending::Inspected(origin)
            }
            Outcome::Failed(error) => Ending::Problem(self.shortest_failure(error)),
        }
    }

    /// Which nodes a process holds depends on how far its code is specialized, so with a bound on them it always is.
    fn reduced(&self, program: &'a Program) -> (Cow<'a, Program>, Option<Vec<Symmetry>>) {
        if !self.budget.reduces && self.task.most_nodes.is_none() {
            return (Cow::Borrowed(program), None);
        }
        let (mut reduced, symmetries) = reduce::reduce(program, Purpose::Verdicts);
        reduced.interchangeable.retain(|_| self.budget.reduces);
        (Cow::Owned(reduced), self.budget.reduces.then_some(symmetries))
    }

    /// The picks of a generated client are never shown, so they do not count towards the length of a counterexample.
    fn plain_pruning(&self) -> Pruning {
        let hides_picks = self.task.exact.is_generated && (self.budget.reduces || self.task.most_nodes.is_some());
        let most_nodes = self.task.most_nodes;
        Pruning {
            defers_picks: hides_picks,
            drops_stops: hides_picks,
            cuts_at_assumptions: true,
            most_nodes,
            ..Pruning::default()
        }
    }

    /// A small search of the program as written, with no reduction that could lengthen a run.
    fn search_plainly(&mut self, goals: BTreeSet<Goal>, pruning: Pruning) -> (Outcome, BTreeMap<Goal, Witness>) {
        let (program, _) = self.reduced(self.task.exact);
        let mut budget = self.budget.clone();
        budget.max_states = None;
        let mut pass = Pass {
            program: &program,
            pruning,
            first_hearing: FIRST_PLAIN_HEARING,
            most_states: self.task.shortening_states,
            most_depth: usize::MAX,
            over_approximates: false,
            near_positions: NEAR_POSITIONS,
            cluster: None,
            budget: &budget,
        };
        let mut collector = Collector { wanted: goals.len(), witnesses: BTreeMap::new(), states: 0 };
        let outcome = pass.run(goals, &mut collector);
        self.decision.work += collector.states;
        // Each process makes this search for itself, and one that stops short of the others would part ways with them.
        if let (
            Some(cluster),
            Outcome::Failed(SearchError::Limit(limit)) | Outcome::Complete { limit: Some(limit), .. },
        ) = (self.task.cluster, &outcome)
            && !matches!(limit, Limit::Capacity(_))
        {
            cluster.leave(limit.clone());
        }
        (outcome, collector.witnesses)
    }

    /// A schedule of the first edges to each state keeps within the calls, and tokens change no step, so it is real.
    fn shortest_failure(&mut self, error: SearchError) -> Problem {
        let (exact, budget) = (self.task.exact, self.budget);
        let may_be_long = budget.reduces || self.plain_pruning().defers_picks || self.task.cluster.is_some();
        if matches!(error, SearchError::Limit(_)) || !may_be_long {
            return Problem::from_search(error, exact, budget);
        }
        let pruning = match self.task.most_nodes {
            None => Pruning { cuts_at_assumptions: true, ..Pruning::default() },
            Some(_) => self.plain_pruning(),
        };
        let is_shortest = !pruning.defers_picks;
        match self.search_plainly(BTreeSet::new(), pruning).0 {
            Outcome::Failed(shortest @ SearchError::Failure { .. }) if is_shortest => {
                Problem::from_search(shortest, exact, budget)
            }
            _ => Problem::from_search(error, exact, budget).of_one_run(),
        }
    }
}

impl Listener for Confirmer<'_, '_> {
    fn refuted(&mut self, suspects: Vec<(Goal, Witness)>) -> Result<bool, Limit> {
        let (task, decider) = (self.decider.task, &mut *self.decider);
        let mut shortest = BTreeMap::new();
        if decider.budget.reduces && task.shortening_states > 0 {
            let outcome;
            (outcome, shortest) = decider
                .search_plainly(suspects.iter().map(|(goal, _)| goal.clone()).collect(), decider.plain_pruning());
            if let Outcome::Complete { states, held, coverage, .. } = outcome {
                (decider.decision.states, decider.decision.coverage) = (states, coverage);
                decider.decision.findings.extend(held.into_iter().map(|goal| (goal, Finding::Holds)));
            }
        }
        // A counterexample that is in hand is worth its few steps of replay, even after the time is up.
        let budget = &decider.budget.with_grace();
        let explainer = Explainer { program: task.exact, atomic_inside: task.atomic_inside, budget };
        for (goal, witness) in &suspects {
            let counterexample = match shortest.get(goal) {
                _ if decider.decision.findings.contains_key(goal) => None,
                Some(shortest) => explainer.explain(goal, shortest, task.exact)?,
                None => explainer.explain(goal, witness, self.searched)?,
            };
            if let Some(counterexample) = counterexample {
                decider.observer.refuted(goal, &counterexample);
                decider.decision.findings.insert(goal.clone(), Finding::Fails(Box::new(counterexample)));
            }
        }
        Ok(!decider.is_done())
    }

    fn advanced(&mut self, states: usize) {
        self.decider.decision.work += states;
        self.decider.observer.advanced(states);
    }
}

impl Listener for Collector {
    fn refuted(&mut self, witnesses: Vec<(Goal, Witness)>) -> Result<bool, Limit> {
        self.witnesses.extend(witnesses);
        Ok(self.witnesses.len() < self.wanted)
    }

    fn advanced(&mut self, states: usize) {
        self.states += states;
    }
}
