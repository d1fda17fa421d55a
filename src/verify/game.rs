//! Strong linearizability, as a safety game.
//!
//! A position is a state of the program with one configuration. The scheduler takes any step; the linearizer answers
//! with one of its options, and loses when it has none. The object is strongly linearizable exactly when the linearizer
//! can answer for ever, since its strategy is then a prefix-preserving linearization.
//!
//! The game is solved on the fly, depth first, taking a position that is still open to be won. A loss is always final.
//! If a position that was taken to be won turns out lost, the wins are forgotten and the search runs again.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Subject;
use super::rules::{ConfigId, Rules};
use crate::base::budget::Limit;
use crate::search::explore::edges::StateId;

pub type Position = (StateId, ConfigId);

pub const START: Position = (StateId(0), ConfigId(0));

/// For the linearizer.
#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Open,
    /// Open, and some win rests on it.
    Assumed,
    Won,
    Lost,
}

/// A game that the linearizer has lost.
pub struct Lost<'a> {
    pub rules: Rules<'a>,
    pub statuses: FxHashMap<Position, Status>,
}

struct Frame {
    position: Position,
    /// The edges that have not been tried yet.
    edges: std::ops::Range<u32>,
    /// Where the edge under way leads, and the answers to it that are not known to lose, the next one last.
    target: StateId,
    options: SmallVec<[ConfigId; 4]>,
    is_answered: bool,
}

/// `None` if the linearizer wins.
pub fn play(subject: Subject) -> Result<Option<Lost>, Limit> {
    let mut rules = Rules::new(subject, false);
    let mut statuses = FxHashMap::default();
    loop {
        let is_settled = sweep(subject, &mut rules, &mut statuses)?;
        if statuses[&START] == Status::Lost {
            return Ok(Some(Lost { rules, statuses }));
        }
        if is_settled {
            return Ok(None);
        }
        statuses.retain(|_, status| *status == Status::Lost);
    }
}

/// Tells whether every assumption held.
fn sweep(subject: Subject, rules: &mut Rules, statuses: &mut FxHashMap<Position, Status>) -> Result<bool, Limit> {
    let edges = &subject.graph.edges;
    let open = |position: Position| {
        let range = edges.range(position.0);
        Frame {
            position,
            edges: range.start as u32..range.end as u32,
            target: position.0,
            options: SmallVec::new(),
            is_answered: true,
        }
    };
    let mut is_settled = true;
    statuses.insert(START, Status::Open);
    let mut path = vec![open(START)];
    while let Some(frame) = path.last_mut() {
        let status = if frame.is_answered {
            let Some(edge) = frame.edges.next() else {
                statuses.insert(frame.position, Status::Won);
                path.pop();
                continue;
            };
            (frame.target, frame.is_answered) = (edges.target(edge as usize), false);
            frame.options = rules.options(frame.position.1, edge as usize)?;
            frame.options.reverse();
            continue;
        } else if let Some(&option) = frame.options.last() {
            statuses.get_mut(&(frame.target, option)).ok_or((frame.target, option))
        } else {
            is_settled &= statuses.insert(frame.position, Status::Lost) != Some(Status::Assumed);
            path.pop();
            continue;
        };
        match status {
            Ok(Status::Lost) => drop(frame.options.pop()),
            Ok(Status::Won) => frame.is_answered = true,
            Ok(status) => {
                // A step that changes nothing assumes nothing.
                if (frame.target, frame.options[frame.options.len() - 1]) != frame.position {
                    *status = Status::Assumed;
                }
                frame.is_answered = true;
            }
            Err(position) => {
                if statuses.len() == statuses.capacity() {
                    subject.budget.reserve(statuses.len() * 32)?;
                }
                statuses.insert(position, Status::Open);
                path.push(open(position));
                if statuses.len().is_multiple_of(1 << 14) {
                    subject.budget.check_states("deciding strong linearizability", statuses.len())?;
                }
            }
        }
    }
    Ok(is_settled)
}
