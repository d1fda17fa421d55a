//! The loop of `verify`: it lowers the program for each stage of a plan, pulls the events of that stage's search, and
//! reports them.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use super::infinite;
use super::lowerings::Lowerings;
use super::tokens::Tokens;
use super::verification::{self, Verification, Wanted};
use crate::base::budget::{Budget, Limit};
use crate::base::model::{Objects, Verdict};
use crate::base::source::Span;
use crate::front::compile::{Compiled, Rejection};
use crate::front::lower::Client;
use crate::ir::interpreter::Reached;
use crate::search::cluster::Cluster;
use crate::search::explore::Problem;
use crate::search::machine::Races;
use crate::verify::{
    self, Confirmation, Decision, Ending, Goal, ProgramTraits, SearchBounds, SearchEvent, Stage, StageSearch,
};

/// The states that the search for a shortest counterexample may take, unless the caller says otherwise.
const SHORTENING_STATES: usize = 1 << 18;

/// Decides goals for one program after another, all from one source, and carries over what it learns about that source.
pub struct Decider<'a> {
    pub budget: Budget,
    /// Whether one false goal ends the work.
    pub stops_at_first: bool,
    /// The states that the search for a shortest counterexample may take.
    pub shortening_states: usize,
    /// The processes that share the large searches. Each of them must ask the same questions in the same order.
    pub cluster: Option<&'a Cluster>,
    /// The places of the run-time errors that have been reported already, and are only to cut a run.
    pub known_errors: Vec<Span>,
    tokens: Tokens,
    races: Races,
    /// Whether a checker has given up on a graph with covering.
    defeats_covering: bool,
}

/// What follows the search of a stage.
enum Sequel {
    NextStage,
    /// The search has learnt of races, and is cheaper from the start with them.
    SameStage,
    /// A token was inspected, so the stages are planned again without it.
    NewPlan,
}

impl<'a> Decider<'a> {
    pub fn new(budget: &Budget) -> Decider<'a> {
        Decider {
            budget: budget.clone(),
            stops_at_first: false,
            shortening_states: SHORTENING_STATES,
            cluster: None,
            known_errors: Vec::new(),
            tokens: if budget.reduces { Tokens::Except(Vec::new()) } else { Tokens::None },
            races: Races::default(),
            defeats_covering: false,
        }
    }

    /// Decides the wanted verdicts on the objects of a program, under its own processes.
    pub fn verify<'c: 'a>(
        &mut self,
        compiled: Arc<Compiled<'c>>,
        wanted: &Wanted,
        nodes: Option<usize>,
    ) -> Result<Verification<'c>, Rejection> {
        let goals = verification::goals(compiled.program(Objects::Implemented), wanted);
        let decision = self.decide(&compiled, &goals, SearchBounds { nodes, ..SearchBounds::default() })?;
        Ok(Verification { nodes, ..Verification::new(compiled, decision, wanted) })
    }

    /// Runs the stages that `verify::plan` gives, until the goals are decided or a search ends short.
    pub fn decide(
        &mut self,
        compiled: &Arc<Compiled<'a>>,
        goals: &BTreeSet<Goal>,
        bounds: SearchBounds,
    ) -> Result<Decision, Rejection> {
        let bounds = SearchBounds { reduces: self.budget.reduces, shortening_states: self.shortening_states, ..bounds };
        let budget = self.budget_for(compiled, bounds);
        let mut lowerings = Lowerings::new(compiled);
        let mut traits = self.traits(compiled);
        let mut stages = VecDeque::from(verify::plan(&traits, goals, bounds));
        let mut decision = Decision::default();
        while let Some(stage) = stages.pop_front() {
            if stage.is_fallback && !self.can_decide_any(&decision.open(&stage.goals)) {
                continue;
            }
            let written = lowerings.get(stage.version.as_written(), &mut self.tokens)?.expect("it has no tokens");
            let sequel = match lowerings.get(stage.version, &mut self.tokens)? {
                Some(searched) => {
                    if stage.version.atomic_inside.is_none() {
                        decision.symmetries.clone_from(&searched.symmetries);
                    }
                    let (searched, written) = (&searched.program, &written.program);
                    let confirmation =
                        Confirmation { stage: &stage, searched, written, cluster: self.cluster, budget: &budget };
                    self.search(compiled, confirmation, &mut decision)
                }
                None => {
                    traits.has_tokens = false;
                    Sequel::NewPlan
                }
            };
            match sequel {
                Sequel::NextStage if !decision.is_complete() || self.has_stopping_fault(&decision) => break,
                Sequel::NextStage => {}
                Sequel::SameStage => stages.push_front(stage),
                Sequel::NewPlan => {
                    lowerings.forget_tokens();
                    traits.has_tokens &= self.tokens.exceptions().is_some();
                    stages = verify::plan(&traits, &decision.open(goals), bounds).into();
                    stages.retain(|later| later.version.atomic_inside >= stage.version.atomic_inside);
                }
            }
        }
        Ok(self.conclude(decision, goals, bounds))
    }

    /// Pulls the events of one stage's search, and adds what they show to the decision.
    fn search(&mut self, compiled: &Arc<Compiled<'a>>, confirmation: Confirmation, decision: &mut Decision) -> Sequel {
        let Confirmation { stage, searched, budget, .. } = confirmation;
        let space = stage.space(searched, &self.races, budget);
        let mut search = StageSearch::new(stage, decision.open(&stage.goals), &space, self.cluster);
        let mut sequel = Sequel::NextStage;
        while let Some(event) = search.next() {
            match event {
                SearchEvent::Progress(states) => decision.work += states,
                SearchEvent::Refuted(witnesses) => {
                    let confirmed = confirmation.refutations(&witnesses);
                    self.tell_of_faults(&confirmed);
                    absorb(decision, confirmed, stage);
                    // A program of the user's own is searched to its end in any case, for its run-time errors.
                    let is_answered = compiled.client.is_some() && decision.open(&stage.goals).is_empty();
                    if is_answered || self.has_stopping_fault(decision) || decision.problem().is_some() {
                        search.stop();
                    }
                }
                SearchEvent::End(ended) => {
                    self.defeats_covering |= ended.is_complete() && stage.covers() && search.has_given_up();
                    absorb(decision, ended, stage);
                }
                SearchEvent::Error(failure, schedule) => absorb(decision, confirmation.error(failure, schedule), stage),
                SearchEvent::Raced => sequel = Sequel::SameStage,
                SearchEvent::Inspected(origin) => {
                    self.tokens.give_up(origin);
                    sequel = Sequel::NewPlan;
                }
            }
        }
        self.races.extend(search.races());
        if stage.version.atomic_inside.is_none() {
            decision.reached.extend(search.reached());
        }
        sequel
    }

    /// Says why the goals that are still open are so.
    fn conclude(&self, mut decision: Decision, goals: &BTreeSet<Goal>, bounds: SearchBounds) -> Decision {
        if decision.is_complete() {
            let open = decision.open(goals);
            let is_decided = !self.can_decide_any(&open);
            if is_decided {
                decision.left_out = open;
            }
            if self.has_stopping_fault(&decision) || (!is_decided && bounds.may_stop_early()) {
                decision.ending = Ending::Stopped;
            } else if !is_decided {
                // No checker gives up on the last stage of a search without bounds, so a witness could not be replayed.
                let limit = Limit::Capacity("a counterexample that is too long to write out".into());
                decision.ending = Ending::Problem { problem: Problem::limit(limit, &self.budget), atomic_inside: None };
            }
        }
        if let Some(cluster) = self.cluster
            && let Ending::Problem { problem: Problem::Limit(limit, _), .. } = &mut decision.ending
        {
            *limit = cluster.leave(limit.clone());
        }
        decision
    }

    /// A search without bounds gets a default limit if its states are known to be infinitely many. The processes of a
    /// cluster do not look into that, since they must stop at the same state whatever time each has.
    fn budget_for(&self, compiled: &Compiled, bounds: SearchBounds) -> Budget {
        if bounds.may_stop_early() || self.cluster.is_some() {
            return self.budget.clone();
        }
        infinite::budget_for(infinite::of_verdicts(compiled, bounds.nodes), &self.budget)
    }

    fn traits(&self, compiled: &Compiled) -> ProgramTraits {
        let program = compiled.program(Objects::Implemented);
        ProgramTraits {
            is_generated: program.is_generated,
            calls: compiled.client.as_ref().and_then(Client::calls_of_each),
            has_tokens: self.tokens.exceptions().is_some(),
            defeats_covering: self.defeats_covering,
            known_errors: self.known_errors.clone(),
            layers: program.implemented.iter().map(|object| object.layered.then_some(object.declaration)).collect(),
        }
    }

    /// Whether another search could decide one of these goals.
    fn can_decide_any(&self, goals: &BTreeSet<Goal>) -> bool {
        goals.iter().any(|goal| self.cluster.is_none() || verify::cluster_can_refute(&goal.property))
    }

    fn has_stopping_fault(&self, decision: &Decision) -> bool {
        self.stops_at_first && decision.has_fault()
    }

    /// Lets the line of progress say that there is something to see. That a call can starve is not worth stopping for.
    fn tell_of_faults(&self, confirmed: &Decision) {
        let mut refuted = confirmed.findings.iter().filter(|(_, finding)| finding.counterexample().is_some());
        if refuted.any(|(goal, _)| matches!(goal.property.progress(), None | Some(Verdict::DeadlockFree))) {
            self.budget.set_has_fault(true);
        }
    }

    /// Whether the program has not been seen to inspect any argument that a token can stand for.
    pub(super) fn tokens_stand_for_all(&self) -> bool {
        self.tokens.stand_for_all()
    }
}

/// Adds what one stage has found to a decision.
fn absorb(decision: &mut Decision, mut found: Decision, stage: &Stage) {
    // A report speaks of the states and the statements of the program as written.
    if stage.version.atomic_inside.is_some() {
        found.covered = None;
        found.reached = Reached::default();
    }
    decision.absorb(found);
    // The search for a shortest counterexample can instead clear the last suspect, and has then seen every state.
    let are_all_proved = !stage.goals.is_empty() && stage.goals.iter().all(|goal| decision.holds(goal));
    if are_all_proved && matches!(decision.ending, Ending::Stopped) {
        decision.ending = Ending::Complete;
    }
}
