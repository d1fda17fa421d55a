//! Strong linearizability and its weaker kin, as a safety game.
//!
//! A position is a state of the program with one promise. The scheduler takes any edge; the linearizer answers with one
//! of its options, and loses when it has none. The object has the property exactly when the linearizer can answer for
//! ever, since its strategy then picks a linearization for every history, and keeps its promises.
//!
//! The game is solved locally (Liu and Smolka, "Simple linear-time algorithms for minimal fixed points", 1998). The
//! linearizer answers each edge with its laziest option that is not known to lose, and only those answers are explored.
//! When a position is lost, every position that may have relied on it is checked again. Once nothing is left to check,
//! the positions that were checked and not lost are closed under those answers, and so are won.

use super::linearizer::{Linearizer, Notion};
use super::position::{Position, PositionId, PromiseId};
use super::positions::LocalPositions;
use super::rules::{Meaning, ObservationId, RelocationId};
use crate::search::explore::edges::{Edges, StateId};
use crate::verify::check::subject::{Subject, Undecided};

/// A lost game knows from which positions the scheduler wins, so that a refutation can be made from it.
pub struct LostGame<'a> {
    /// The linearizer that lost still knows what the promises of the positions mean.
    pub linearizer: Linearizer<'a>,
    positions: LocalPositions<PositionStatus>,
}

#[derive(Clone, Copy, PartialEq)]
enum PositionStatus {
    /// The position waits to be checked, for the sake of one other position alone.
    WantedBy(PositionId),
    /// The position waits to be checked.
    Wanted,
    /// Nothing needs the position any longer, and it was never checked.
    Dropped,
    /// Every edge of the position had an answer when it was last checked.
    Checked,
    /// Some edge of the position has no answer left.
    Lost,
}

struct LocalGame<'a> {
    linearizer: Linearizer<'a>,
    edges: &'a Edges,
    positions: LocalPositions<PositionStatus>,
    /// These positions wait to be checked, the last one first.
    unchecked: Vec<PositionId>,
}

/// Plays the game on the subject's graph, and gives `None` if the linearizer wins.
pub fn play<'a>(subject: Subject<'a>, linearizer: Linearizer<'a>) -> Result<Option<LostGame<'a>>, Undecided> {
    let activity = match linearizer.notion {
        Notion::Strong => "deciding strong linearizability",
        Notion::StrongFor(_) => "deciding strong linearizability for some operations",
        Notion::Decisive => "deciding decisive linearizability",
        Notion::Marked | Notion::OwnSteps => "checking marks",
    };
    let edges = &subject.graph.edges;
    let mut positions = LocalPositions::new(edges.state_count());
    let start = positions.add(Position::START, PositionStatus::Wanted);
    let mut game = LocalGame { linearizer, edges, positions, unchecked: vec![start] };
    // The predecessors of the states are found only once a position is lost.
    let mut predecessors = None;
    let mut checks = 0usize;
    while let Some(id) = game.unchecked.pop() {
        checks += 1;
        if checks.is_multiple_of(256) {
            subject.poll(activity, game.positions.count(), game.linearizer.size(), checks)?;
        }
        let may_be_won = game.check(id)?;
        if may_be_won {
            continue;
        }
        if id == start {
            return Ok(Some(LostGame { linearizer: game.linearizer, positions: game.positions }));
        }
        let predecessors = predecessors.get_or_insert_with(|| edges.predecessors());
        for source in predecessors.of(game.positions.position(id).state) {
            game.check_again(source);
        }
    }
    Ok(None)
}

impl LostGame<'_> {
    /// Tells whether the scheduler is known to win from a position.
    pub fn is_lost(&self, position: Position) -> bool {
        self.positions.find(position).is_some_and(|id| self.positions[id] == PositionStatus::Lost)
    }
}

impl LocalGame<'_> {
    /// Finds an answer to every edge of a position, and tells whether the position may still be won.
    fn check(&mut self, id: PositionId) -> Result<bool, Undecided> {
        if let PositionStatus::WantedBy(parent) = self.positions[id]
            && self.positions[parent] == PositionStatus::Lost
        {
            self.positions[id] = PositionStatus::Dropped;
            return Ok(true);
        }
        self.positions[id] = PositionStatus::Checked;
        let Position { state, promise } = self.positions.position(id);
        for edge in self.edges.range(state) {
            let target = self.edges.target(edge);
            let Meaning { observation, relocation } = self.linearizer.rules.meaning(edge);
            let is_answered = if observation == ObservationId::NOTHING {
                self.answer(id, target, promise, relocation)
            } else {
                let options = self.linearizer.answers_to(promise, observation)?;
                options.iter().any(|&option| self.answer(id, target, option, relocation))
            };
            if !is_answered {
                self.positions[id] = PositionStatus::Lost;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Relies on an option unless it is known to lose, and tells whether it did.
    #[inline]
    fn answer(&mut self, from: PositionId, target: StateId, option: PromiseId, relocation: RelocationId) -> bool {
        let Some(promise) = self.linearizer.relocated(option, relocation) else { return false };
        let position = Position { state: target, promise };
        let id = match self.positions.find(position) {
            Some(id) => id,
            None => self.positions.add(position, PositionStatus::Dropped),
        };
        let status = &mut self.positions[id];
        match *status {
            PositionStatus::Lost => return false,
            PositionStatus::Dropped => {
                *status = PositionStatus::WantedBy(from);
                self.unchecked.push(id);
            }
            PositionStatus::WantedBy(other) if other != from => *status = PositionStatus::Wanted,
            PositionStatus::WantedBy(_) | PositionStatus::Wanted | PositionStatus::Checked => {}
        }
        true
    }

    /// Makes the checked positions of a state wait again, since they may have relied on one that is now lost.
    fn check_again(&mut self, state: StateId) {
        self.positions.update_state(state, |id, status| {
            if *status == PositionStatus::Checked {
                *status = PositionStatus::Wanted;
                self.unchecked.push(id);
            }
        });
    }
}
