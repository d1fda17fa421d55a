//! One search of a program, which is judged as it grows.
//!
//! States that have not been expanded yet have no edges, so whatever refutes a goal in the part found so far refutes it
//! in the whole. The search pauses at fixed counts of states, so that no result depends on the timing of threads.

use std::collections::BTreeSet;

use super::coverage::Coverage;
use super::exploration::{Convener, Exploration};
use super::finding::Goal;
use super::hearing::{Hearing, Ruling};
use super::subject::Witness;
use crate::base::budget::{Budget, Limit};
use crate::ir::Program;
use crate::search::cluster::Cluster;
use crate::search::explore::{Graph, SearchError};
use crate::search::machine::{Options, Pruning, Races, Space};

/// The search pauses here, and then whenever it has doubled.
const FIRST_PAUSE: usize = 256;
/// The graph is judged each time that it has grown by this factor, which adds at most as much again to the judging.
const JUDGING_RATIO: usize = 8;
/// Up to this many states, a search that learns of a race starts again. That costs less than meeting it in every state.
const LAST_RESTART: usize = 1 << 11;

pub struct Pass<'a> {
    pub program: &'a Program,
    pub pruning: Pruning,
    /// The states after which the graph is first judged, and after which the search ends.
    pub first_hearing: usize,
    pub most_states: usize,
    /// It also ends once it has this many times as many states as its widest frontier, and so is at least about this deep.
    pub most_depth: usize,
    /// Whether the graph may have runs that the real program lacks. Its judges then give up if it takes long.
    pub over_approximates: bool,
    pub near_positions: u32,
    pub cluster: Option<&'a Cluster>,
    pub budget: &'a Budget,
}

/// A pass's hearing of some goals.
struct Agenda<'a> {
    pass: &'a Pass<'a>,
    goals: &'a BTreeSet<Goal>,
    is_complete: bool,
}

/// Follows a pass.
pub trait Listener {
    /// Some goals are refuted in the graph, and will not be judged again. Tells whether to go on.
    fn refuted(&mut self, witnesses: Vec<(Goal, Witness)>) -> Result<bool, Limit>;

    /// This many more states have been expanded.
    fn advanced(&mut self, states: usize);
}

pub enum Outcome {
    /// `held` are the goals that are true of the whole graph.
    Complete {
        states: usize,
        held: BTreeSet<Goal>,
        /// Whether a judge of safety gave up.
        gave_up: bool,
        coverage: Vec<Coverage>,
        limit: Option<Limit>,
    },
    /// By the listener, or by `Pass::most_states`.
    Stopped,
    Failed(SearchError),
}

impl Pass<'_> {
    /// What it learns about races is left in `pruning`.
    pub fn run(&mut self, mut open: BTreeSet<Goal>, listener: &mut impl Listener) -> Outcome {
        loop {
            let mut races = Races::default();
            let outcome = self.attempt(&mut open, &mut races, listener);
            if let Some(known) = &mut self.pruning.races {
                known.extend(races);
            }
            if let Some(outcome) = outcome.transpose() {
                return outcome.unwrap_or_else(Outcome::Failed);
            }
        }
    }

    /// `None` if it is to start again.
    fn attempt(
        &self,
        open: &mut BTreeSet<Goal>,
        races: &mut Races,
        listener: &mut impl Listener,
    ) -> Result<Option<Outcome>, SearchError> {
        let space =
            Space::new(self.program, Options { events: true, ..Options::default() }, self.pruning.clone(), self.budget);
        let mut search = Exploration::new(&space, self.cluster)?;
        let (mut pause, mut hearing, mut most_waiting) = (FIRST_PAUSE, self.first_hearing, 0);
        loop {
            let (before, _) = search.progress();
            search.expand_up_to(pause.min(self.most_states))?;
            let (expanded, waiting) = search.progress();
            listener.advanced(expanded - before);
            races.clone_from(search.races());
            if waiting == 0 {
                break;
            }
            if !races.is_empty() && pause <= LAST_RESTART {
                return Ok(None);
            }
            let is_last = expanded >= self.most_states || expanded / most_waiting.max(waiting) >= self.most_depth;
            // A frontier that shrinks means that the end is near, and with it the last hearing.
            let is_ending = waiting < most_waiting && pause < 2 * hearing;
            if is_last || (pause >= hearing && !is_ending) {
                let ruling = search.hear(&Agenda { pass: self, goals: open, is_complete: false });
                let goes_on = report(&ruling, open, listener)?;
                ruling.limit.map_or(Ok(()), Err)?;
                if is_last || !goes_on {
                    return Ok(Some(Outcome::Stopped));
                }
                hearing = pause * JUDGING_RATIO;
            }
            (pause, most_waiting) = (2 * pause, most_waiting.max(waiting));
        }
        let (states, _) = search.progress();
        let ruling = search.conclude(&Agenda { pass: self, goals: open, is_complete: true });
        let held =
            ruling.witnesses.iter().filter(|(_, witness)| witness.is_none()).map(|(goal, _)| goal.clone()).collect();
        let gave_up = open.iter().any(|goal| goal.1.progress().is_none() && !ruling.witnesses.contains_key(goal));
        let limit = report(&ruling, open, listener).err().or(ruling.limit);
        Ok(Some(Outcome::Complete { states, held, gave_up, coverage: ruling.coverage, limit }))
    }
}

impl Convener for Agenda<'_> {
    fn hearing<'g>(&'g self, graph: &'g Graph, states: usize) -> Hearing<'g> {
        let Agenda { pass, goals, is_complete } = *self;
        let Pass { program, near_positions, budget, .. } = *pass;
        let may_give_up = !is_complete || pass.over_approximates || pass.most_states < usize::MAX;
        let counts_calls = pass.pruning.credits.is_some();
        Hearing { program, graph, states, goals, is_complete, may_give_up, counts_calls, near_positions, budget }
    }
}

fn report(ruling: &Ruling, open: &mut BTreeSet<Goal>, listener: &mut impl Listener) -> Result<bool, Limit> {
    let refuted: Vec<_> =
        ruling.witnesses.iter().filter_map(|(goal, witness)| Some((goal.clone(), witness.clone()?))).collect();
    open.retain(|goal| refuted.iter().all(|(other, _)| other != goal));
    if refuted.is_empty() { Ok(true) } else { listener.refuted(refuted) }
}
