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

use rustc_hash::FxHashMap;

use super::linearizer::{Linearizer, Notion, PromiseId};
use crate::search::explore::edges::{Edges, StateId};
use crate::verify::check::subject::{Subject, Undecided};

pub type Position = (StateId, PromiseId);

pub const START: Position = (StateId(0), PromiseId(0));

/// A game that the linearizer has lost.
pub struct Lost<'a> {
    pub linearizer: Linearizer<'a>,
    positions: Positions,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    /// It waits to be checked, for the sake of one position alone.
    WantedBy(u32),
    /// It waits to be checked.
    Wanted,
    /// Nothing needs it any longer, and it was never checked.
    Dropped,
    Checked,
    Lost,
}

struct Entry {
    position: Position,
    status: Status,
    /// The next of its state's positions.
    next: u32,
}

const NONE: u32 = u32::MAX;

/// Most states have one position, which is found without hashing.
struct Positions {
    entries: Vec<Entry>,
    first: Vec<u32>,
    others: FxHashMap<Position, u32>,
}

struct Game<'a> {
    linearizer: Linearizer<'a>,
    edges: &'a Edges,
    positions: Positions,
    unchecked: Vec<u32>,
}

/// `None` if the linearizer wins.
pub fn play<'a>(subject: Subject<'a>, linearizer: Linearizer<'a>) -> Result<Option<Lost<'a>>, Undecided> {
    let activity = match linearizer.notion {
        Notion::Strong => "deciding strong linearizability",
        Notion::StrongFor(_) => "deciding strong linearizability for some operations",
        Notion::Decisive => "deciding decisive linearizability",
        Notion::Marked | Notion::OwnSteps => "checking marks",
    };
    let edges = &subject.graph.edges;
    let positions =
        Positions { entries: Vec::new(), first: vec![NONE; edges.state_count()], others: FxHashMap::default() };
    let mut game = Game { linearizer, edges, positions, unchecked: vec![0] };
    game.positions.add(START, Status::Wanted);
    let (mut backwards, mut checks) = (None, 0usize);
    while let Some(number) = game.unchecked.pop() {
        checks += 1;
        if checks.is_multiple_of(256) {
            subject.poll(activity, game.positions.entries.len(), game.linearizer.size(), checks)?;
        }
        if game.check(number)? {
            continue;
        }
        if number == 0 {
            return Ok(Some(Lost { linearizer: game.linearizer, positions: game.positions }));
        }
        let state = game.positions.entries[number as usize].position.0;
        for source in backwards.get_or_insert_with(|| edges.predecessors()).of(state) {
            game.check_again(source);
        }
    }
    Ok(None)
}

impl Lost<'_> {
    /// Whether the scheduler is known to win from there.
    pub fn is_lost(&self, position: Position) -> bool {
        self.positions
            .find(position)
            .is_some_and(|number| self.positions.entries[number as usize].status == Status::Lost)
    }
}

impl Game<'_> {
    /// Finds an answer to every edge. Tells whether the position may still be won.
    fn check(&mut self, number: u32) -> Result<bool, Undecided> {
        let Entry { position: (state, promise), status, .. } = self.positions.entries[number as usize];
        if matches!(status, Status::WantedBy(parent) if self.positions.entries[parent as usize].status == Status::Lost)
        {
            self.positions.entries[number as usize].status = Status::Dropped;
            return Ok(true);
        }
        self.positions.entries[number as usize].status = Status::Checked;
        for edge in self.edges.range(state) {
            let (target, meaning) = (self.edges.target(edge), self.linearizer.rules.meaning(edge));
            let is_answered = match meaning.observation {
                0 => self.answer(number, target, promise, meaning.relocation),
                observation => {
                    let options = self.linearizer.answers_to(promise, observation)?;
                    options.iter().any(|&option| self.answer(number, target, option, meaning.relocation))
                }
            };
            if !is_answered {
                self.positions.entries[number as usize].status = Status::Lost;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Relies on an option, unless it is known to lose.
    #[inline]
    fn answer(&mut self, from: u32, target: StateId, option: PromiseId, relocation: u32) -> bool {
        let Some(promise) = self.linearizer.relocated(option, relocation) else { return false };
        let position = (target, promise);
        let number = self.positions.find(position).unwrap_or_else(|| self.positions.add(position, Status::Dropped));
        let status = &mut self.positions.entries[number as usize].status;
        match *status {
            Status::Lost => return false,
            Status::Dropped => {
                *status = Status::WantedBy(from);
                self.unchecked.push(number);
            }
            Status::WantedBy(other) if other != from => *status = Status::Wanted,
            Status::WantedBy(_) | Status::Wanted | Status::Checked => {}
        }
        true
    }

    fn check_again(&mut self, state: StateId) {
        let mut number = self.positions.first[state.index()];
        while let Some(entry) = self.positions.entries.get_mut(number as usize) {
            if entry.status == Status::Checked {
                entry.status = Status::Wanted;
                self.unchecked.push(number);
            }
            number = entry.next;
        }
    }
}

impl Positions {
    #[inline]
    fn find(&self, position: Position) -> Option<u32> {
        let number = self.first[position.0.index()];
        let first = self.entries.get(number as usize)?;
        match first.next {
            _ if first.position == position => Some(number),
            NONE => None,
            _ => self.others.get(&position).copied(),
        }
    }

    #[inline]
    fn add(&mut self, position: Position, status: Status) -> u32 {
        let (number, first) = (self.entries.len() as u32, &mut self.first[position.0.index()]);
        let next = match self.entries.get_mut(*first as usize) {
            Some(first) => {
                self.others.insert(position, number);
                std::mem::replace(&mut first.next, number)
            }
            None => std::mem::replace(first, number),
        };
        self.entries.push(Entry { position, status, next });
        number
    }
}
