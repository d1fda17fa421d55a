//! The search of one stage, which is checked as it grows, and goes on only when its next event is asked for.
//!
//! States that have not been expanded yet have no edges, so whatever refutes a goal in the part found so far refutes it
//! in the whole. The search pauses at fixed counts of states, so that no result depends on the timing of threads.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::description::Stage;
use super::exploration::Exploration;
use crate::base::budget::Limit;
use crate::ir::interpreter::Reached;
use crate::ir::{Failure, Fault, TokenOrigin};
use crate::search::cluster::Cluster;
use crate::search::explore::{Problem, SearchError};
use crate::search::machine::{Races, Schedule, Space};
use crate::verify::check::request::{Check, CheckResult};
use crate::verify::check::witness::Witness;
use crate::verify::decision::Finding;
use crate::verify::decision::{Covered, Decision, Ending};
use crate::verify::goal::Goal;

/// The search pauses after this many states, and then whenever it has doubled.
const FIRST_PAUSE: usize = 256;
/// The graph is checked each time that it has grown by this factor, which adds at most as much again to the checking.
const CHECK_RATIO: usize = 8;
/// Up to this many states, a search that learns of a race starts again. That costs less than meeting it in every state.
const LAST_RESTART: usize = 1 << 11;

/// What comes out of a search. All but the first two are its last event.
pub enum SearchEvent {
    /// This many more states have been expanded.
    Progress(usize),
    /// The graph refutes these goals, which will not be checked again. A `Confirmation` tells whether the
    /// program does.
    Refuted(BTreeMap<Goal, Witness>),
    /// The search is over. If it is complete, the decision has the goals that hold.
    End(Decision),
    /// The last step of the schedule has a run-time error.
    Error(Failure, Schedule),
    /// Some deferred accesses race, and the stage is best searched again with `races`.
    Raced,
    /// The program depends on the value behind a token, so it must be lowered without that token, or without any.
    Inspected(Option<TokenOrigin>),
}

pub struct StageSearch<'a> {
    stage: &'a Stage,
    space: &'a Space<'a>,
    /// The graph so far. It is gone once the last event is known.
    exploration: Option<Exploration<'a>>,
    /// The events that are known, and have not been asked for.
    events: VecDeque<SearchEvent>,
    /// The goals that the graph has neither refuted nor proved.
    open: BTreeSet<Goal>,
    races: Races,
    reached: Reached,
    /// The numbers of expanded states at which the search next pauses, and from which it next checks the graph.
    next_pause: usize,
    next_check: usize,
    widest_frontier: usize,
    /// The effort that the budget had been charged when the search began.
    charged_before: usize,
    /// The effort of expanding states that the budget has been charged since.
    expanding_effort: usize,
}

impl<'a> StageSearch<'a> {
    /// A search for some of a stage's goals, in a space that the stage has made. Every process of a cluster must make
    /// the same search.
    pub fn new(stage: &'a Stage, goals: BTreeSet<Goal>, space: &'a Space<'a>, cluster: Option<&'a Cluster>) -> Self {
        let mut search = StageSearch {
            stage,
            space,
            exploration: None,
            events: VecDeque::new(),
            open: goals,
            races: Races::default(),
            reached: Reached::default(),
            next_pause: FIRST_PAUSE,
            next_check: stage.limits.first_check,
            widest_frontier: 0,
            charged_before: space.budget.charged(),
            expanding_effort: 0,
        };
        match Exploration::new(space, cluster) {
            Ok(exploration) => search.exploration = Some(exploration),
            Err(error) => search.fail(error),
        }
        search
    }

    /// Ends the search at its present pause, unless it has ended already. The events so far are still given.
    pub fn stop(&mut self) {
        if self.exploration.take().is_some() {
            self.end(Ending::Stopped);
        }
    }

    /// The kinds of deferred access that have been seen to race.
    pub fn races(&self) -> &Races {
        &self.races
    }

    /// The statements that the search had come to at its last pause. How far it got after that depends on the timing of
    /// threads.
    pub fn reached(&self) -> &Reached {
        &self.reached
    }

    /// Whether a checker of safety has given up. The question makes sense only once the search is complete.
    pub fn has_given_up(&self) -> bool {
        self.open.iter().any(|goal| !goal.is_about_progress())
    }

    /// Expands the states up to the next pause, and checks the graph if that is due.
    fn advance(&mut self, mut exploration: Exploration<'a>) -> Result<(), SearchError> {
        let most_states = self.stage.limits.states.unwrap_or(usize::MAX);
        let before = exploration.expanded();
        let affordable = self.affordable_states(&exploration);
        exploration.expand_up_to(self.next_pause.min(most_states).min(affordable))?;
        self.space.budget.charge(exploration.effort() - self.expanding_effort);
        self.expanding_effort = exploration.effort();
        let expanded = exploration.expanded();
        let waiting = exploration.waiting();
        self.events.push_back(SearchEvent::Progress(expanded - before));
        self.races.clone_from(exploration.races());
        self.reached = exploration.reached(self.space)?;
        if waiting == 0 {
            let result = exploration.check_last(&self.check(expanded, true));
            self.conclude(expanded, result);
            return Ok(());
        }
        if !self.races.is_empty() && self.next_pause <= LAST_RESTART {
            self.events.push_back(SearchEvent::Raced);
            return Ok(());
        }

        // A frontier that shrinks means that the end is near, and with it the last check.
        let is_ending = waiting < self.widest_frontier && self.next_pause < 2 * self.next_check;
        self.widest_frontier = self.widest_frontier.max(waiting);
        let is_too_deep = self.stage.limits.depth.is_some_and(|depth| expanded / self.widest_frontier >= depth);
        let is_last = expanded >= most_states.min(affordable) || is_too_deep;
        if is_last || (self.next_pause >= self.next_check && !is_ending) {
            let result = exploration.check(&self.check(expanded + waiting, false));
            self.refute(result.witnesses);
            if let Some(limit) = result.limit {
                return Err(limit.into());
            }
            self.next_check = self.next_pause * CHECK_RATIO;
        }
        self.next_pause *= 2;
        if is_last {
            self.end(Ending::Stopped);
        } else {
            self.exploration = Some(exploration);
        }
        Ok(())
    }

    /// How many states the search can have expanded when its effort is used up, going by what those so far have taken.
    fn affordable_states(&self, exploration: &Exploration) -> usize {
        let expanded = exploration.expanded();
        let spent = match exploration {
            Exploration::Local(_) => self.space.budget.charged() - self.charged_before,
            // The processes of a cluster must stop at the same state, and each has done only its share of the checks.
            Exploration::Distributed(..) => exploration.effort(),
        };
        match self.stage.limits.effort {
            Some(effort) if expanded > 0 => expanded + effort.saturating_sub(spent) / (spent / expanded).max(1),
            _ => usize::MAX,
        }
    }

    fn check(&self, states: usize, is_complete: bool) -> Check<'_> {
        Check {
            program: self.space.shape.program,
            goals: &self.open,
            states,
            is_complete,
            may_give_up: !is_complete || self.stage.limits.may_give_up,
            most_effort: self.stage.limits.effort,
            counts_calls: self.stage.reductions.call_budget.is_some(),
            takes_shortcuts: self.stage.reductions.takes_shortcuts,
            near_positions: self.stage.limits.near_positions,
            budget: self.space.budget,
        }
    }

    /// Makes an event of the goals that have witnesses, and gives the others.
    fn refute(&mut self, witnesses: BTreeMap<Goal, Option<Witness>>) -> BTreeSet<Goal> {
        let mut refuted = BTreeMap::new();
        let mut unrefuted = BTreeSet::new();
        for (goal, witness) in witnesses {
            match witness {
                Some(witness) => _ = refuted.insert(goal, witness),
                None => _ = unrefuted.insert(goal),
            }
        }
        if !refuted.is_empty() {
            self.open.retain(|goal| !refuted.contains_key(goal));
            self.events.push_back(SearchEvent::Refuted(refuted));
        }
        unrefuted
    }

    /// Ends a complete search, in which whatever is not refuted holds.
    fn conclude(&mut self, states: usize, result: CheckResult) {
        let held = self.refute(result.witnesses);
        self.open.retain(|goal| !held.contains(goal));
        self.events.push_back(SearchEvent::End(Decision {
            findings: held.into_iter().map(|goal| (goal, Finding::Holds)).collect(),
            covered: Some(Covered { states, objects: result.coverage }),
            ending: result.limit.map_or(Ending::Complete, |limit| self.ending_at(limit)),
            ..Decision::default()
        }));
    }

    fn fail(&mut self, error: SearchError) {
        match error {
            SearchError::Limit(limit) => self.end(self.ending_at(limit)),
            SearchError::Failure { failure: Failure { fault: Fault::Inspected(origin), .. }, .. } => {
                self.events.push_back(SearchEvent::Inspected(origin));
            }
            SearchError::Failure { failure, schedule } => self.events.push_back(SearchEvent::Error(failure, schedule)),
        }
    }

    fn end(&mut self, ending: Ending) {
        self.events.push_back(SearchEvent::End(Decision { ending, ..Decision::default() }));
    }

    fn ending_at(&self, limit: Limit) -> Ending {
        let problem = Problem::limit(limit, self.space.budget);
        Ending::Problem { problem, atomic_inside: self.stage.version.atomic_inside }
    }
}

impl Iterator for StageSearch<'_> {
    type Item = SearchEvent;

    fn next(&mut self) -> Option<SearchEvent> {
        if self.events.is_empty() {
            let exploration = self.exploration.take()?;
            if let Err(error) = self.advance(exploration) {
                self.fail(error);
            }
        }
        self.events.pop_front()
    }
}
