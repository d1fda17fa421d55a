//! Turns what a stage has found into counterexamples and failed runs of the program as written.
//!
//! A small plain search first looks for a shortest one. Failing that, the stage's own witness is replayed. Either way the
//! runs are checked once more on the program as written, so no reduction can invent a fault.

use std::collections::{BTreeMap, BTreeSet};

use super::description::Stage;
use super::search::{SearchEvent, StageSearch};
use crate::base::budget::{Budget, Limit};
use crate::ir::{Failure, Program};
use crate::search::cluster::Cluster;
use crate::search::explore::{Cause, Problem};
use crate::search::machine::{Races, Schedule};
use crate::verify::check::witness::Witness;
use crate::verify::counterexample::Explainer;
use crate::verify::decision::Finding;
use crate::verify::decision::{Decision, Ending};
use crate::verify::goal::Goal;
use crate::verify::unreached;

/// The stage whose findings are to be confirmed, with the two versions of its program.
#[derive(Clone, Copy)]
pub struct Confirmation<'a> {
    pub stage: &'a Stage,
    /// The program that the stage searched.
    pub searched: &'a Program,
    /// The program as written, but for the objects that the stage takes to be atomic.
    pub written: &'a Program,
    pub cluster: Option<&'a Cluster>,
    pub budget: &'a Budget,
}

/// What a small plain search found.
#[derive(Default)]
struct Shortest {
    /// It has the goals that hold, if the search was complete, and never a problem.
    decision: Decision,
    witnesses: BTreeMap<Goal, Witness>,
    error: Option<(Failure, Schedule)>,
}

impl Confirmation<'_> {
    /// Decides the suspected goals that can be decided now. One that is left open was refuted only by a run that the
    /// program lacks.
    pub fn refutations(self, suspects: &BTreeMap<Goal, Witness>) -> Decision {
        let Shortest { mut decision, witnesses, .. } = match &self.stage.shortening {
            Some(shortening) => self.search(shortening, suspects.keys().cloned().collect()),
            None => Shortest::default(),
        };
        // A counterexample that is in hand is worth its few steps of replay, even after the time is up.
        let budget = &self.budget.with_grace();
        let atomic_inside = self.stage.version.atomic_inside;
        let explainer = Explainer { program: self.written, atomic_inside, budget };
        for (goal, witness) in suspects {
            let explained = match witnesses.get(goal) {
                _ if decision.holds(goal) => continue,
                Some(shortest) => explainer.explain(goal, shortest, self.written),
                None => explainer.explain(goal, witness, self.searched),
            };
            match explained {
                Ok(Some(counterexample)) => {
                    _ = decision.findings.insert(goal.clone(), Finding::Fails(Box::new(counterexample)))
                }
                Ok(None) => {}
                Err(limit) => {
                    decision.ending = Ending::Problem { problem: Problem::limit(limit, budget), atomic_inside };
                    break;
                }
            }
        }
        decision
    }

    /// Ends a decision with a run-time error. A schedule of the first edges to each state keeps within the calls, and
    /// tokens change no step, so the run is real.
    pub fn error(self, failure: Failure, schedule: Schedule) -> Decision {
        let replay = |failure, schedule| Problem::run(self.written, Cause::Error(failure), schedule, self.budget);
        let is_shortest = self.stage.meets_shortest_error() && self.cluster.is_none();
        let shortest = match &self.stage.error_shortening {
            Some(shortening) if !is_shortest => self.search(shortening, BTreeSet::new()),
            _ => Shortest::default(),
        };
        let problem = match shortest.error {
            Some((failure, schedule)) => replay(failure, schedule),
            None if is_shortest => replay(failure, schedule),
            None => replay(failure, schedule).of_one_run(),
        };
        let mut reached = shortest.decision.reached;
        if let Problem::Run(run) = &problem {
            reached.extend(&unreached::reached_by(self.written, &run.schedule, self.budget));
        }
        let ending = Ending::Problem { problem, atomic_inside: self.stage.version.atomic_inside };
        Decision { work: shortest.decision.work, reached, ending, ..Decision::default() }
    }

    /// Searches until every goal has a witness, or the stage's states are used up.
    fn search(self, stage: &Stage, goals: BTreeSet<Goal>) -> Shortest {
        let searchable = stage.version.specialization.apply(self.written);
        let mut budget = self.budget.clone();
        budget.max_states = None;
        let space = stage.space(&searchable.program, &Races::default(), &budget);
        let wanted = goals.len();
        let mut search = StageSearch::new(stage, goals, &space, None);
        let mut shortest = Shortest::default();
        while let Some(event) = search.next() {
            match event {
                SearchEvent::Progress(states) => shortest.decision.work += states,
                SearchEvent::Refuted(witnesses) => {
                    shortest.witnesses.extend(witnesses);
                    if shortest.witnesses.len() == wanted {
                        search.stop();
                    }
                }
                SearchEvent::End(decision) => {
                    if let Some(Problem::Limit(limit, _)) = decision.problem() {
                        self.leave_cluster(limit);
                    }
                    shortest.decision.absorb(Decision { ending: Ending::Complete, ..decision });
                }
                SearchEvent::Error(failure, schedule) => shortest.error = Some((failure, schedule)),
                SearchEvent::Raced | SearchEvent::Inspected(_) => unreachable!("a plain search has no races or tokens"),
            }
        }
        shortest.decision.reached.extend(search.reached());
        shortest
    }

    /// Each process of a cluster makes the plain search for itself, and one that stops short of the others would part
    /// ways with them. A capacity of slc is the same for all.
    fn leave_cluster(self, limit: &Limit) {
        if let Some(cluster) = self.cluster
            && !matches!(limit, Limit::Capacity(_))
        {
            cluster.leave(limit.clone());
        }
    }
}
