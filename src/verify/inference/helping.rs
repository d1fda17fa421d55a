//! Runs in which some call must take effect at a step of another process, so that no `@lin;` anywhere can be right.
//!
//! They are a refutation in the game where the linearizer may place a call only at one of the call's own steps. That
//! game sees every step, so its graph defers no access.

use super::least_help::{self, Helping};
use super::sample::{self, NEAR_POSITIONS};
use crate::base::budget::{Budget, Limit};
use crate::base::numbering::Numbering;
use crate::ir::{ObjectId, Program, id};
use crate::search::explore::edges::EdgeId;
use crate::search::machine::{Pruning, Schedule};
use crate::verify::check::monitor::{Monitor, shortest_rejected};
use crate::verify::check::subject::{Subject, fault_found};
use crate::verify::safety::linearizer::{Linearizer, Notion};
use crate::verify::safety::position::PromiseId;
use crate::verify::safety::{game, refutation};

id!(
    /// A set of promises has this number in `Hindsight`. The set of the empty history is 0.
    PromiseSetId
);

/// Finds a few runs in which some call on an object needs help, or gives `None` if a bounded search finds none. The
/// search cuts a run that has more than `most_nodes` nodes.
pub fn helping(
    program: &Program,
    object: ObjectId,
    most_nodes: Option<usize>,
    budget: &Budget,
) -> Result<Option<Helping>, Limit> {
    let pruning = Pruning { defers_picks: program.is_generated, most_nodes, ..Pruning::default() };
    let Some(mut runs) = sample::find_runs(program, object, pruning, budget, refuting_runs)? else { return Ok(None) };
    let Some(mut helping) = least_help::find(program, object, &runs, budget)? else { return Ok(None) };
    // A strategy answers each promise with its shortest run, though a later run often answers earlier promises too.
    for dropped in (0..runs.len()).rev() {
        let mut others = runs.clone();
        others.remove(dropped);
        if !others.is_empty()
            && let Some(smaller) = least_help::find(program, object, &others, budget)?
        {
            runs = others;
            helping = smaller;
        }
    }
    Ok(Some(helping))
}

/// Finds runs on which no linearizer can place each call at a step of its own. One run is easier to read than a tree,
/// so it is preferred where there is one.
fn refuting_runs(subject: Subject) -> Result<Option<Vec<Schedule>>, Limit> {
    let linearizer = Linearizer::new(subject, Notion::OwnSteps);
    let Some(lost) = fault_found(game::play(subject, linearizer))? else { return Ok(None) };
    let mut hindsight = Hindsight::new(subject);
    let paths = match fault_found(shortest_rejected(subject, &mut hindsight))? {
        Some(path) => vec![path],
        None => refutation::paths(subject, lost, NEAR_POSITIONS)?,
    };
    Ok(Some(subject.schedules(&paths)))
}

/// This monitor is a linearizer that keeps all its options open, and so rejects only a run that needs help by itself.
struct Hindsight<'a> {
    linearizer: Linearizer<'a>,
    /// Each set is sorted.
    sets: Numbering<Vec<PromiseId>>,
}

impl<'a> Hindsight<'a> {
    fn new(subject: Subject<'a>) -> Hindsight<'a> {
        let mut sets = Numbering::default();
        sets.number(vec![PromiseId::INITIAL]);
        Hindsight { linearizer: Linearizer::new(subject, Notion::OwnSteps), sets }
    }
}

impl Monitor for Hindsight<'_> {
    type State = PromiseSetId;

    const ACTIVITY: &'static str = "looking for helping";

    fn step(&mut self, set: PromiseSetId, edge: EdgeId) -> Result<Option<PromiseSetId>, Limit> {
        let mut options = Vec::new();
        for &promise in &self.sets[set.0] {
            options.extend(self.linearizer.options(promise, edge)?);
        }
        if options.is_empty() {
            return Ok(None);
        }
        options.sort_unstable();
        options.dedup();
        Ok(Some(PromiseSetId(self.sets.number(options))))
    }

    fn is_as_strict(&self, earlier: PromiseSetId, later: PromiseSetId) -> bool {
        let larger = &self.sets[later.0];
        self.sets[earlier.0].iter().all(|promise| larger.binary_search(promise).is_ok())
    }

    fn size(&self) -> usize {
        self.linearizer.size()
    }
}
